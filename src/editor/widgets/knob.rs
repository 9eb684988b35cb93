//! The field that shows and sets one input.

use egui::*;
use graph_compiler::Value;
use graph_compiler::node::{Knob, Unit};

use super::accessibility::{named_area, named_with_value};
use super::number;
use super::taper::Scale;
use super::text::{Change, DraftField, focus_and_select, has_cursor};
use crate::editor::theme::{self, paint_text};

const FINE_RATIO: f32 = 0.1;

pub struct KnobField<'a> {
    pub id: Id,
    /// The input's full name, for screen readers.
    pub name: &'a dyn Fn() -> String,
    pub label: &'a str,
    pub knob: &'a Knob,
    pub limits: (f32, f32),
    pub value: f32,
    /// The value after the input's cables have acted on it.
    pub live: Option<f32>,
    /// Whether a cable takes the place of the value.
    pub is_overridden: bool,
    pub zoom: f32,
}

/// `None` resets the knob to its default.
pub type KnobChange = Change<Option<f32>>;

/// The value when a drag began, and how far it has gone since.
#[derive(Clone, Copy)]
struct Drag(f32, f32);

impl KnobField<'_> {
    /// `extend_menu` adds to the menu that a right click opens.
    pub fn show(
        self,
        ui: &mut Ui,
        rect: Rect,
        extend_menu: impl FnOnce(&mut Ui),
    ) -> (Response, Option<KnobChange>) {
        let entry_id = self.id.with("entry");
        if has_cursor(ui.ctx(), entry_id) {
            return self.type_value(ui, rect, entry_id);
        }
        let is_selector = !self.knob.choices.is_empty();
        let response =
            ui.interact(rect, self.id, if is_selector { Sense::click() } else { Sense::click_and_drag() });
        let response = named_with_value(response, self.name, || self.text(self.live.unwrap_or(self.value)));
        self.paint(ui.painter(), rect, response.hovered() || response.dragged());

        let mut change = if is_selector {
            choose(ui, &response, self.knob.choices, self.value as usize)
                .map(|index| KnobChange::Made(Some(index as f32)))
        } else {
            self.drag(ui, &response)
        };
        let mut wants_typing = response.double_clicked() && !is_selector;
        if response.clicked() && ui.input(|input| input.modifiers.alt || input.modifiers.command) {
            change = Some(KnobChange::Made(None));
        }
        response.context_menu(|ui| {
            if !is_selector && ui.button("Type a value").clicked() {
                wants_typing = true;
                ui.close_menu();
            }
            if ui.button(format!("Reset to {}", self.text(self.knob.default))).clicked() {
                change = Some(KnobChange::Made(None));
                ui.close_menu();
            }
            extend_menu(ui);
        });
        if wants_typing {
            focus_and_select(ui, entry_id);
        }
        (if is_selector { response } else { response.on_hover_cursor(CursorIcon::ResizeHorizontal) }, change)
    }

    fn drag(&self, ui: &Ui, response: &Response) -> Option<KnobChange> {
        if !response.dragged_by(PointerButton::Primary) {
            return None;
        }
        let (is_fine, delta) = (ui.input(|input| input.modifiers.shift), response.drag_delta());
        let drag = ui.data_mut(|data| {
            if response.drag_started() {
                data.insert_temp(self.id, Drag(self.value, 0.0));
            }
            let drag = data.get_temp_mut_or(self.id, Drag(self.value, 0.0));
            drag.1 += (delta.x - delta.y) * if is_fine { FINE_RATIO } else { 1.0 };
            *drag
        });
        let value = Scale::new(self.knob, self.limits).dragged(drag.0, drag.1, is_fine);
        if value == self.limits.0 || value == self.limits.1 {
            // Turning back from an end takes effect at once.
            let is_pushing = (value == self.limits.1) == (drag.1 > 0.0);
            ui.data_mut(|data| is_pushing.then(|| data.insert_temp(self.id, Drag(value, 0.0))));
        }
        (value != self.value).then_some(KnobChange::Made(Some(value)))
    }

    fn type_value(&self, ui: &mut Ui, rect: Rect, id: Id) -> (Response, Option<KnobChange>) {
        let (name, current) = ((self.name)(), Value::from(self.value).to_string());
        let layout = Layout::centered_and_justified(Direction::TopDown);
        let (response, text) = DraftField { id, name: &name, current: &current, is_multiline: false }
            .show(&mut ui.new_child(UiBuilder::new().max_rect(rect).layout(layout)), |field| {
                field.font(FontId::proportional(12.5 * self.zoom.max(0.9))).margin(vec2(4.0, 1.0))
            });
        let within_limits = |value| {
            if (self.limits.0..=self.limits.1).contains(&value) {
                return Ok(Some(value));
            }
            let (min, max) = (self.text(self.limits.0), self.text(self.limits.1));
            Err(format!("{} runs from {min} to {max}. Right-click it to widen its limits.", self.label))
        };
        let change = response
            .changed()
            .then(|| KnobChange::Typed(number::parse(&text, self.knob.unit).and_then(within_limits)));
        (response, change)
    }

    fn text(&self, value: f32) -> String {
        self.knob
            .choices
            .get((value + 0.5) as usize)
            .map_or_else(|| number::display(value, self.knob.unit), |&name| name.into())
    }

    fn paint(&self, painter: &Painter, rect: Rect, is_hot: bool) {
        let scale = Scale::new(self.knob, self.limits);
        let has_bar = self.knob.choices.is_empty() && !scale.is_unbounded();
        // Under the pointer, the field shows the value that a drag would change.
        let live = self.live.filter(|_| !is_hot);
        let shows_cable = !is_hot && (live.is_some() || self.is_overridden);
        let x_of = |value: f32| lerp(rect.x_range(), scale.share(value));
        let bar = has_bar.then(|| Rangef::new(x_of(0.0), x_of(self.value)).as_positive());
        let text = if shows_cable && live.is_none() {
            "patched".into()
        } else {
            self.text(live.unwrap_or(self.value))
        };
        let colour = if shows_cable { theme::CONTROL } else { theme::TEXT };
        paint_field(painter, rect, bar, is_hot, (self.label, &text, colour), self.zoom);
        if let Some(live) = self.live.filter(|_| has_bar) {
            let mark = Rect::from_center_size(
                pos2(x_of(live), rect.bottom() - 1.5 * self.zoom),
                vec2(5.0, 3.0) * self.zoom,
            );
            painter.line_segment(
                [pos2(x_of(self.value), mark.center().y), mark.center()],
                Stroke::new(self.zoom, theme::CONTROL),
            );
            painter.rect_filled(mark, 1.0, theme::CONTROL);
        }
    }
}

fn paint_field(
    painter: &Painter,
    rect: Rect,
    bar: Option<Rangef>,
    is_hot: bool,
    (label, value, colour): (&str, &str, Color32),
    zoom: f32,
) {
    let rounding = 3.0 * zoom;
    painter.rect_filled(rect, rounding, if is_hot { theme::WELL } else { theme::FIELD });
    if let Some(bar) = bar.filter(|bar| bar.span() > 0.5) {
        painter.rect_filled(Rect::from_x_y_ranges(bar, rect.y_range()), rounding, theme::FIELD_FILL);
    }
    let (inner, size) = (rect.shrink2(vec2(5.0 * zoom, 0.0)), 12.0 * zoom);
    let value_rect = paint_text(painter, inner.right_center(), Align2::RIGHT_CENTER, value, size, colour);
    let clipped = painter.with_clip_rect(rect.with_max_x(value_rect.left() - 3.0 * zoom));
    paint_text(&clipped, inner.left_center(), Align2::LEFT_CENTER, label, size, Color32::from_gray(0xc8));
}

/// A field that opens a list of names. Returns the index of one that is picked.
pub fn choice_field(
    ui: &mut Ui,
    rect: Rect,
    id: Id,
    (name, label): (&dyn Fn() -> String, &str),
    choices: &[&str],
    current: usize,
    zoom: f32,
) -> Option<usize> {
    let response = named_area(ui, rect, id, Sense::click(), name);
    let value = choices.get(current).unwrap_or(&"?");
    paint_field(ui.painter(), rect, None, response.hovered(), (label, value, theme::TEXT), zoom);
    choose(ui, &response, choices, current)
}

fn choose(ui: &Ui, opener: &Response, choices: &[&str], current: usize) -> Option<usize> {
    let popup = opener.id.with("choices");
    if opener.clicked() && ui.input(|input| input.modifiers.is_none()) {
        ui.memory_mut(|memory| memory.toggle_popup(popup));
    }
    let is_low = opener.rect.center().y > ui.ctx().screen_rect().center().y;
    let side = if is_low { AboveOrBelow::Above } else { AboveOrBelow::Below };
    let list = |ui: &mut Ui| {
        ui.set_min_width(120.0);
        (0..choices.len()).fold(None, |picked, index| {
            ui.selectable_label(index == current, choices[index]).clicked().then_some(index).or(picked)
        })
    };
    popup_above_or_below_widget(ui, popup, opener, side, PopupCloseBehavior::CloseOnClick, list).flatten()
}

/// Draws `field` for each end of a range. Returns the range that was typed, or why it is invalid.
pub fn limit_fields(
    ui: &mut Ui,
    id: Id,
    name: &str,
    limits: (f32, f32),
    unit: Unit,
    field: fn(&mut Ui, Id, &str, &str, f32) -> Option<String>,
) -> Option<Result<(f32, f32), String>> {
    let end = |ui: &mut Ui, label: &str, value: f32| {
        ui.label(label);
        let typed =
            field(ui, id.with(label), &format!("{name} {label}"), &Value::from(value).to_string(), 62.0);
        typed.map(|text| number::parse(&text, unit))
    };
    let (min, max) = ui.horizontal(|ui| (end(ui, "from", limits.0), end(ui, "to", limits.1))).inner;
    let typed =
        min.map(|min| min.map(|min| (min, limits.1))).or(max.map(|max| max.map(|max| (limits.0, max))))?;
    Some(typed.and_then(
        |(min, max)| if min <= max { Ok((min, max)) } else { Err("The lower limit comes first.".into()) },
    ))
}
