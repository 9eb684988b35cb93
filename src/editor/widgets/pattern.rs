//! A `Pattern`'s drum grid or piano roll.

use egui::*;
use reedbed_nodes::PatternNote;

use super::accessibility::named_area;
use super::number;
use super::plots::Plot;
use crate::editor::theme::colours;
use crate::pitch::key_name;

const LABEL_WIDTH: f32 = 62.0;
/// From the bottom up, with their General MIDI keys.
const DRUMS: [(u8, &str); 7] = [
    (36, "Kick"),
    (38, "Snare"),
    (39, "Clap"),
    (42, "Hat"),
    (46, "Open hat"),
    (45, "Low tom"),
    (50, "High tom"),
];
const ROLL_KEYS: u8 = 25;
const MOST_STEPS_DRAWN: usize = 256;
const HELP: &str = "Click to add or remove a note. Drag one sideways for its length, or up and down for its key or, on drums, its velocity. Right-click it for the rest.";

pub struct PatternView<'a> {
    pub node: &'a str,
    pub is_drums: bool,
    pub steps: usize,
    /// In steps.
    pub playhead: f32,
}

/// The step and the key of a cell.
type Cell = (u16, u8);

/// What is remembered between frames.
#[derive(Clone, Copy, Default)]
struct Memory {
    /// The note that is being dragged, or whose menu is open.
    held: Option<Cell>,
    /// The piano roll's lowest key, once it has been shown. It must not move as notes are added.
    lowest_key: Option<u8>,
}

struct Layout {
    rect: Rect,
    /// From the bottom up.
    keys: Vec<u8>,
    cell: Vec2,
    steps: usize,
}

impl Layout {
    fn cell_at(&self, at: Pos2) -> Cell {
        let [column, row] =
            [(at.x - self.rect.left()) / self.cell.x, (self.rect.bottom() - at.y) / self.cell.y];
        ((column as usize).min(self.steps - 1) as u16, self.keys[(row as usize).min(self.keys.len() - 1)])
    }

    fn row(&self, row: usize) -> Rect {
        let bottom = self.rect.bottom() - self.cell.y * row as f32;
        Rect::from_x_y_ranges(self.rect.x_range(), bottom - self.cell.y..=bottom)
    }

    fn x(&self, step: f32) -> f32 {
        self.rect.left() + self.cell.x * step
    }
}

impl PatternView<'_> {
    /// Edits `notes` in place.
    pub fn show(&self, ui: &Ui, plot: &Plot, notes: &mut Vec<PatternNote>) {
        let id = Id::new(("pattern", self.node));
        let mut memory: Memory = ui.data(|data| data.get_temp(id)).unwrap_or_default();
        let (labels, rect) = plot.rect.split_left_right_at_x(plot.rect.left() + LABEL_WIDTH * plot.zoom);
        let keys = if self.is_drums {
            memory.lowest_key = None;
            drum_keys(notes)
        } else {
            self.roll_keys(ui, plot, labels, notes, &mut memory)
        };
        let steps = self.steps.clamp(1, MOST_STEPS_DRAWN);
        let layout = Layout { rect, cell: rect.size() / vec2(steps as f32, keys.len() as f32), keys, steps };
        let response =
            named_area(ui, rect, id, Sense::click_and_drag(), || format!("pattern of {}", self.node));
        self.edit(ui, &response, &layout, notes, &mut memory);
        self.paint_grid(plot, &layout);
        self.paint_notes(plot, &layout, notes);
        ui.data_mut(|data| data.insert_temp(id, memory));
        let margin = labels.shrink2(vec2(0.0, 20.0 * plot.zoom));
        ui.interact(margin, id.with("help"), Sense::hover()).on_hover_text(HELP);
    }

    /// Two octaves, with a button above and below to move them.
    fn roll_keys(
        &self,
        ui: &Ui,
        plot: &Plot,
        labels: Rect,
        notes: &[PatternNote],
        memory: &mut Memory,
    ) -> Vec<u8> {
        let lowest = memory
            .lowest_key
            .get_or_insert_with(|| notes.iter().map(|note| note.key / 12 * 12).min().unwrap_or(48));
        let shown = *lowest..*lowest + ROLL_KEYS;
        for (corner, name, arrow, shift) in
            [(Align2::LEFT_TOP, "up", "⏶", 12), (Align2::LEFT_BOTTOM, "down", "⏷", -12)]
        {
            let rect = corner.align_size_within_rect(Vec2::splat(20.0 * plot.zoom), labels);
            let button = named_area(ui, rect, Id::new((name, self.node)), Sense::click(), || {
                format!("octave {name} in {}", self.node)
            });
            let hides_notes = notes
                .iter()
                .any(|note| if shift > 0 { note.key >= shown.end } else { note.key < shown.start });
            plot.text(
                rect.center(),
                Align2::CENTER_CENTER,
                arrow,
                15.0,
                if hides_notes { colours().trigger } else { colours().dim_text },
            );
            if button.clicked() {
                *lowest = lowest.saturating_add_signed(shift);
            }
        }
        *lowest = (*lowest).min(108);
        (*lowest..(*lowest + ROLL_KEYS).min(128)).collect()
    }

    fn edit(
        &self,
        ui: &Ui,
        response: &Response,
        layout: &Layout,
        notes: &mut Vec<PatternNote>,
        memory: &mut Memory,
    ) {
        let covering = |notes: &[PatternNote], (step, key): Cell| {
            notes.iter().rposition(|note| {
                note.key == key && note.step <= step && f32::from(step - note.step) < note.length_steps
            })
        };
        let pointer = response.interact_pointer_pos();
        let is_grabbed = response.drag_started_by(PointerButton::Primary);
        let origin = if is_grabbed { ui.input(|input| input.pointer.press_origin()) } else { pointer };
        if let Some(cell) = origin
            .filter(|_| is_grabbed || response.clicked() || response.secondary_clicked())
            .map(|at| layout.cell_at(at))
        {
            match covering(notes, cell) {
                Some(index) if response.clicked() => drop(notes.remove(index)),
                None if !response.secondary_clicked() => notes.push(PatternNote::new(cell.0, cell.1)),
                _ => {}
            }
            memory.held = covering(notes, cell).map(|index| (notes[index].step, notes[index].key));
        }
        let Some(index) = notes.iter().position(|note| Some((note.step, note.key)) == memory.held) else {
            return;
        };
        if let Some((step, key)) =
            pointer.filter(|_| response.dragged_by(PointerButton::Primary)).map(|at| layout.cell_at(at))
        {
            let is_taken = notes.iter().any(|other| (other.step, other.key) == (notes[index].step, key));
            let (note, grabbed) = (
                &mut notes[index],
                ui.input(|input| input.pointer.press_origin()).map(|at| layout.cell_at(at).0),
            );
            if grabbed != Some(step)
                || pointer.is_some_and(|at| layout.cell_at(at - response.drag_delta()).0 != step)
            {
                note.length_steps = f32::from(step.saturating_sub(note.step) + 1);
            } else if self.is_drums {
                note.velocity =
                    number::rounded((note.velocity - response.drag_delta().y / 100.0).clamp(0.05, 1.0), 2);
            }
            if !self.is_drums && !is_taken {
                (note.key, memory.held) = (key, Some((note.step, key)));
            }
        }
        response.context_menu(|ui| {
            let note = &mut notes[index];
            ui.add(Slider::new(&mut note.velocity, 0.0..=1.0).max_decimals(2).text("Velocity"));
            ui.add(Slider::new(&mut note.chance, 0.0..=1.0).max_decimals(2).text("Chance"));
            ui.add(
                Slider::new(&mut note.length_steps, 0.1..=layout.steps as f32)
                    .clamping(SliderClamping::Edits)
                    .logarithmic(true)
                    .max_decimals(2)
                    .text("Steps"),
            );
            ui.checkbox(&mut note.is_tied, "Tie to the next");
        });
    }

    fn paint_grid(&self, plot: &Plot, layout: &Layout) {
        let painter = plot.painter;
        painter.rect_filled(layout.rect, 0.0, colours().well);
        for (row, &key) in layout.keys.iter().enumerate() {
            let (rect, name) = (layout.row(row), key_name(key));
            if if self.is_drums { row % 2 == 0 } else { !name.contains('#') } {
                painter.rect_filled(rect.shrink2(vec2(0.0, 0.3)), 0.0, colours().panel);
            }
            if self.is_drums || key % 12 == 0 {
                let label =
                    DRUMS.iter().find(|drum| self.is_drums && drum.0 == key).map_or(&*name, |drum| drum.1);
                plot.text(
                    rect.left_center() - vec2(5.0 * plot.zoom, 0.0),
                    Align2::RIGHT_CENTER,
                    label,
                    11.5,
                    colours().text,
                );
            }
        }
        for step in 1..layout.steps {
            let colour = if step % 4 == 0 { colours().dim_text.gamma_multiply(0.6) } else { colours().grid };
            painter.vline(layout.x(step as f32), layout.rect.y_range(), Stroke::new(1.0, colour));
        }
    }

    /// A note is as bright as its velocity, and as full as its chance.
    fn paint_notes(&self, plot: &Plot, layout: &Layout, notes: &[PatternNote]) {
        let painter = plot.painter.with_clip_rect(layout.rect);
        for note in notes {
            let Some(row) = layout.keys.iter().position(|&key| key == note.key) else { continue };
            let (start, row) = (f32::from(note.step), layout.row(row));
            let rect =
                Rect::from_x_y_ranges(layout.x(start)..=layout.x(start + note.length_steps), row.y_range());
            let (rect, colour) = (
                rect.shrink2(vec2(1.5, 0.06 * row.height())),
                colours().well.lerp_to_gamma(colours().trigger, 0.3 + 0.7 * note.velocity),
            );
            painter.rect_stroke(rect, 1.0, Stroke::new(1.0, colour));
            painter.rect_filled(rect.with_min_y(rect.bottom() - note.chance * rect.height()), 1.0, colour);
            if note.is_tied {
                painter.circle_filled(
                    rect.right_center() + vec2(1.5, 0.0),
                    3.0 * plot.zoom,
                    colours().selected,
                );
            }
        }
        painter.vline(layout.x(self.playhead), layout.rect.y_range(), Stroke::new(1.5, colours().selected));
    }
}

/// The usual drums, and then any other keys that have notes.
fn drum_keys(notes: &[PatternNote]) -> Vec<u8> {
    let usual = DRUMS.map(|(key, _)| key);
    let others = std::collections::BTreeSet::from_iter(
        notes.iter().map(|note| note.key).filter(|key| !usual.contains(key)),
    );
    usual.into_iter().chain(others).collect()
}
