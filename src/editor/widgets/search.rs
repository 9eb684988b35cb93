//! A box to type in, over a list to pick from.

use egui::*;

use super::accessibility::named;
use super::text::without_backticks;
use crate::editor::theme::{colours, dim, paint_within};
use crate::editor::tokens::{size, text};

const LIST_HEIGHT: f32 = 304.0;

#[derive(Default)]
pub struct Search {
    pub query: String,
    chosen: usize,
    /// The query that `chosen` is for.
    listed_for: Option<String>,
    /// Whether Up, Down and Enter were pressed in this frame.
    keys: [bool; 3],
}

pub struct Hit<'a> {
    /// For screen readers.
    pub name: String,
    pub title: String,
    pub tag: String,
    pub help: &'a str,
    pub colour: Color32,
}

impl Search {
    pub fn show_field(&mut self, ui: &mut Ui, name: &str, hint: &str) {
        self.keys = [Key::ArrowUp, Key::ArrowDown, Key::Enter]
            .map(|key| ui.input_mut(|input| input.consume_key(Modifiers::NONE, key)));
        let field = TextEdit::singleline(&mut self.query).hint_text(dim(hint)).desired_width(f32::INFINITY);
        named(ui.add(field), || name.into()).request_focus();
        // The Space that opened it also arrives as text.
        self.query = self.query.trim_start().into();
    }

    /// Goes back to the top of the list.
    pub fn refine(&mut self) {
        self.listed_for = None;
    }

    /// The index of the marked hit.
    pub fn chosen(&self) -> usize {
        self.chosen
    }

    /// Whether Up or Down was pressed. If `stays`, that does not move the mark.
    pub fn take_step_if(&mut self, stays: bool) -> bool {
        let is_stepped = self.keys[0] || self.keys[1];
        self.keys[..2].iter_mut().for_each(|key| *key &= !stays);
        is_stepped
    }

    /// Returns the index of the one that is picked. The list leaves `other_height` of the screen to what is around it.
    pub fn show_hits(&mut self, ui: &mut Ui, hits: &[Hit], other_height: f32) -> Option<usize> {
        let ([up, down, enter], is_refined) =
            (self.keys, self.listed_for.replace(self.query.clone()).as_ref() != Some(&self.query));
        let stepped = (self.chosen + usize::from(down)).saturating_sub(usize::from(up));
        self.chosen = if is_refined { 0 } else { stepped.min(hits.len().saturating_sub(1)) };
        let mut picked = enter.then_some(self.chosen);
        let height = LIST_HEIGHT.min(ui.ctx().screen_rect().height() - other_height);
        ScrollArea::vertical()
            .max_height(height)
            .min_scrolled_height(height)
            .auto_shrink(false)
            .animated(false)
            .show(ui, |ui| {
                ui.spacing_mut().item_spacing.y = 0.0;
                for (index, hit) in hits.iter().enumerate() {
                    let response = hit.show(ui, index == self.chosen);
                    if index == self.chosen && (up || down || is_refined) {
                        response.scroll_to_me(None);
                    }
                    picked = picked.or(response.clicked().then_some(index));
                }
                if hits.is_empty() {
                    ui.label(dim("Nothing matches."));
                }
            });
        picked.filter(|&index| index < hits.len())
    }
}

impl Hit<'_> {
    fn show(&self, ui: &mut Ui, is_chosen: bool) -> Response {
        let height = if self.help.is_empty() { 24.0 } else { 38.0 };
        let (rect, response) = ui.allocate_exact_size(vec2(ui.available_width(), height), Sense::click());
        let (painter, help) = (ui.painter(), without_backticks(self.help));
        if is_chosen || response.hovered() {
            painter.rect_filled(
                rect,
                size::ROUNDING,
                if is_chosen { colours().field_fill } else { colours().field },
            );
        }
        if ui.is_rect_visible(rect) {
            let (stripe, room) =
                (rect.shrink(size::PADDING).with_max_x(rect.left() + 9.0), rect.shrink2(vec2(15.0, 3.0)));
            painter.rect_filled(stripe, 2.0, self.colour);
            let tag =
                paint_within(painter, room, Align2::RIGHT_TOP, &self.tag, text::SMALL, colours().dim_text);
            paint_within(
                painter,
                room.with_max_x(tag.left()),
                Align2::LEFT_TOP,
                &self.title,
                text::TITLE,
                colours().text,
            );
            paint_within(painter, room, Align2::LEFT_BOTTOM, &help, text::SMALL, colours().dim_text);
        }
        let response = named(response, || self.name.clone());
        if help.is_empty() { response } else { response.on_hover_text(help) }
    }
}

/// How far a title is from what was typed, if it matches at all: 0 for the same, 2 for its start, and 4 or more for the
/// rest. Letters may be skipped, which costs less at the start of a word.
pub fn distance(query: &str, title: &str) -> Option<usize> {
    let (wanted, whole) = (joined(query), joined(title));
    let mut letters = title.chars().scan(' ', |before, letter| {
        let starts_word = letter.is_uppercase() || !std::mem::replace(before, letter).is_alphanumeric();
        Some((letter, starts_word))
    });
    let cost_of = |wanted: char| {
        let (skipped, (_, starts_word)) =
            letters.by_ref().enumerate().find(|(_, (letter, _))| letter.to_lowercase().eq([wanted]))?;
        Some(if skipped == 0 {
            0
        } else if starts_word {
            1
        } else {
            4
        })
    };
    let scattered = wanted.chars().map(cost_of).sum::<Option<usize>>().filter(|&cost| cost <= 9);
    let within = whole.find(&wanted).map(|at| {
        if whole == wanted {
            0
        } else if at == 0 {
            2
        } else {
            4
        }
    });
    within.or(scattered.map(|cost| 5 + cost))
}

/// In small letters, without what parts its words.
pub fn joined(text: &str) -> String {
    text.to_lowercase().replace([' ', '_', '-'], "")
}
