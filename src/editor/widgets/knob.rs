//! The field that shows and sets one input.

use std::ops::Range;

use egui::*;
use graph_compiler::Value;
use graph_compiler::node::{Knob, Taper, Unit};

use super::accessibility::named_area;
use super::dial::{self, Face};
use super::number;
use super::taper::Scale;
use super::text::{Change, Draft, DraftField, focus_and_select, has_cursor};
use crate::editor::labels::label;
use crate::editor::theme::{self, colours, paint_within};
use crate::editor::tokens::{size, text};

const FINE_RATIO: f32 = 0.1;
/// An arrow key turns a knob as far as a drag of this length.
const KEY_STEP_POINTS: f32 = 6.0;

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
    /// The lowest and highest value that its cables can give it.
    pub reach: Option<(f32, f32)>,
    /// Words a value, in place of the knob's unit.
    pub wording: Option<&'a dyn Fn(f32) -> String>,
    pub zoom: f32,
    /// Draws it large in this colour, as a panel does: a dial, a switch or a menu.
    pub accent: Option<Color32>,
}

/// A value in its unit, or the name of a choice.
pub fn shown(knob: &Knob, value: f32) -> String {
    knob.choices
        .get((value + 0.5) as usize)
        .map_or_else(|| number::display(value, knob.unit), |name| label(name))
}

/// `None` resets the knob to its default.
pub type KnobChange = Change<Option<f32>>;

/// The value when a drag began, and how far it has gone since.
#[derive(Clone, Copy)]
struct Drag(f32, f32);

impl<'a> KnobField<'a> {
    /// One with no cables, at a zoom of 1.
    pub fn new(id: Id, name: &'a dyn Fn() -> String, label: &'a str, knob: &'a Knob, value: f32) -> Self {
        let (live, is_overridden, reach, wording) = Default::default();
        Self {
            id,
            name,
            label,
            knob,
            limits: knob.range,
            value,
            live,
            is_overridden,
            reach,
            wording,
            zoom: 1.0,
            accent: None,
        }
    }

    /// `extend_menu` adds to the menu that a right click opens.
    pub fn show(
        self,
        ui: &mut Ui,
        rect: Rect,
        extend_menu: impl FnOnce(&mut Ui),
    ) -> (Response, Option<KnobChange>) {
        let entry_id = self.id.with("entry");
        // What was refused stays, to be mended.
        if has_cursor(ui.ctx(), entry_id)
            || Draft::load(ui.ctx()).is_some_and(|draft| draft.field == entry_id)
        {
            if self.accent.is_none() {
                return self.type_value(ui, rect, entry_id);
            }
            self.paint(ui.painter(), rect, true);
            return self.type_value(ui, dial::value_rect(rect, self.zoom), entry_id);
        }
        let is_selector = !self.knob.choices.is_empty();
        let response =
            ui.interact(rect, self.id, if is_selector { Sense::click() } else { Sense::click_and_drag() });
        self.describe(&response);
        self.paint(ui.painter(), rect, response.hovered() || response.dragged());
        if response.has_focus() {
            ui.painter().rect_stroke(rect, size::ROUNDING, (1.0, colours().dim_text));
        } else if self.accent.is_some() && (response.clicked() || response.drag_stopped()) {
            response.request_focus();
        }

        let mut change = match self.knob.choices {
            [] => self.drag(ui, &response),
            [_, _] if self.accent.is_some() => {
                response.clicked().then_some(KnobChange::Made(Some(1.0 - self.value.round().min(1.0))))
            }
            choices => {
                let allowed =
                    self.limits.0.ceil() as usize..(self.limits.1 as usize).min(choices.len() - 1) + 1;
                choose(ui, &response, choices, allowed, self.value as usize)
                    .map(|index| KnobChange::Made(Some(index as f32)))
            }
        };
        change = change.or(self.step(ui, &response).map(|value| KnobChange::Made(Some(value))));
        let is_entered =
            response.has_focus() && ui.input_mut(|input| input.consume_key(Modifiers::NONE, Key::Enter));
        let mut wants_typing = (response.double_clicked() || is_entered) && !is_selector;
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

    fn describe(&self, response: &Response) {
        let is_slider = self.accent.is_some() && self.knob.choices.is_empty();
        response.widget_info(|| WidgetInfo {
            current_text_value: Some(
                self.text(self.live.filter(|_| self.accent.is_none()).unwrap_or(self.value)),
            ),
            value: is_slider.then_some(self.value.into()),
            selected: (self.accent.is_some() && self.knob.choices.len() == 2).then_some(self.value >= 0.5),
            ..WidgetInfo::labeled(
                match self.knob.choices.len() {
                    _ if self.accent.is_none() => WidgetType::Other,
                    0 => WidgetType::Slider,
                    2 => WidgetType::Checkbox,
                    _ => WidgetType::ComboBox,
                },
                true,
                (self.name)(),
            )
        });
        response.ctx.accesskit_node_builder(response.id, |node| {
            node.set_min_numeric_value(self.limits.0.into());
            node.set_max_numeric_value(self.limits.1.into());
            [accesskit::Action::Increment, accesskit::Action::Decrement]
                .into_iter()
                .for_each(|action| node.add_action(action));
        });
    }

    /// The value that the arrow keys, Home and End, or a screen reader ask for.
    fn step(&self, ui: &Ui, response: &Response) -> Option<f32> {
        let has_focus = response.has_focus();
        if has_focus {
            let arrows = EventFilter { horizontal_arrows: true, vertical_arrows: true, ..Default::default() };
            ui.memory_mut(|memory| memory.set_focus_lock_filter(self.id, arrows));
        }
        let (steps, end, is_fine) = ui.input(|input| {
            let keys = |keys: &[Key]| {
                keys.iter().filter(|_| has_focus).map(|&key| input.num_presses(key)).sum::<usize>()
            };
            let asked = |action| input.num_accesskit_action_requests(self.id, action);
            let up = keys(&[Key::ArrowUp, Key::ArrowRight]) + asked(accesskit::Action::Increment);
            let down = keys(&[Key::ArrowDown, Key::ArrowLeft]) + asked(accesskit::Action::Decrement);
            let end = [(Key::Home, self.limits.0), (Key::End, self.limits.1)]
                .into_iter()
                .find(|&(key, _)| keys(&[key]) > 0);
            (up as f32 - down as f32, end, input.modifiers.shift)
        });
        let scale = Scale::new(self.knob, self.limits);
        let value = match end.filter(|_| !scale.is_unbounded()) {
            Some((_, end)) => end,
            None if steps == 0.0 => return None,
            None if self.knob.taper == Taper::Whole || !self.knob.choices.is_empty() => {
                (self.value.round() + steps).clamp(self.limits.0, self.limits.1)
            }
            None => scale.dragged(
                self.value,
                steps * KEY_STEP_POINTS * if is_fine { FINE_RATIO } else { 1.0 },
                is_fine,
            ),
        };
        (value != self.value).then_some(value)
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
                field.font(theme::font(text::FIELD * self.zoom)).margin(vec2(4.0, 1.0))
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
        self.wording.map_or_else(|| shown(self.knob, value), |wording| wording(value))
    }

    fn paint(&self, painter: &Painter, rect: Rect, is_hot: bool) {
        let scale = Scale::new(self.knob, self.limits);
        if let Some(accent) = self.accent {
            let share = |value: f32| scale.share(value);
            let face = Face {
                label: self.label,
                value: &self.text(self.value),
                choices: self.knob.choices.len(),
                share: share(self.value),
                origin: share(0.0),
                live: self.live.map(share),
                reach: self.reach.map(|(low, high)| (share(low), share(high))),
                accent,
                is_hot,
            };
            return face.paint(painter, rect, self.zoom);
        }
        let has_bar = self.knob.choices.is_empty() && !scale.is_unbounded();
        // Under the pointer, the field shows the value that a drag would change.
        let live = self.live.filter(|_| !is_hot);
        let shows_cable = !is_hot && (live.is_some() || self.is_overridden);
        let x_of = |value: f32| lerp(rect.x_range(), scale.share(value));
        let text = if shows_cable && live.is_none() {
            "patched".into()
        } else {
            self.text(live.unwrap_or(self.value))
        };
        let ink = if shows_cable || self.wording.is_some() { colours().control } else { colours().text };
        paint_field(painter, rect, is_hot, (self.label, &text, ink), self.zoom);
        // The track runs under the text, and never through it.
        let track = |from: f32, to: f32, more: f32, colour| {
            let xs = Rangef::new(x_of(from), x_of(to)).as_positive().expand(more * self.zoom);
            let ys = Rangef::point(rect.bottom() - 2.0 * self.zoom + 1.2)
                .expand(size::TRACK / 2.0 * self.zoom.min(2.0 * self.zoom - 0.7));
            painter.rect_filled(Rect::from_x_y_ranges(xs, ys), 1.0, colour);
        };
        if has_bar {
            if !self.is_overridden {
                track(
                    0.0,
                    self.value,
                    0.5,
                    if self.wording.is_some() { colours().control } else { colours().track },
                );
            }
            self.reach.into_iter().for_each(|(low, high)| track(low, high, 0.5, colours().control));
            self.live.into_iter().for_each(|live| track(live, live, 3.5, colours().selected));
        }
    }
}

fn paint_field(
    painter: &Painter,
    rect: Rect,
    is_hot: bool,
    (label, value, ink): (&str, &str, Color32),
    zoom: f32,
) {
    painter.rect_filled(
        rect,
        (size::ROUNDING - 1.0) * zoom,
        if is_hot { colours().well } else { colours().field },
    );
    let (inner, font_size) = (
        rect.shrink2(vec2(size::PADDING * zoom, 0.0)).translate(vec2(0.0, -zoom.min(1.0))),
        text::FIELD * zoom,
    );
    let value_rect = paint_within(painter, inner, Align2::RIGHT_CENTER, value, font_size, ink);
    paint_within(
        painter,
        inner.with_max_x(value_rect.left() - 3.0),
        Align2::LEFT_CENTER,
        label,
        font_size,
        colours().dim_text,
    );
}

/// A field that opens a list of names. Returns the index of one that is picked.
pub fn choice_field(
    ui: &mut Ui,
    rect: Rect,
    id: Id,
    (name, option): (&dyn Fn() -> String, &str),
    choices: &[&str],
    current: usize,
    zoom: f32,
) -> Option<usize> {
    let response = named_area(ui, rect, id, Sense::click(), name);
    let value = label(choices.get(current).unwrap_or(&"?"));
    paint_field(ui.painter(), rect, response.hovered(), (&label(option), &value, colours().text), zoom);
    choose(ui, &response, choices, 0..choices.len(), current)
}

fn choose(
    ui: &Ui,
    opener: &Response,
    choices: &[&str],
    allowed: Range<usize>,
    current: usize,
) -> Option<usize> {
    let popup = opener.id.with("choices");
    if opener.clicked() && ui.input(|input| input.modifiers.is_none()) {
        ui.memory_mut(|memory| memory.toggle_popup(popup));
    }
    let is_low = opener.rect.center().y > ui.ctx().screen_rect().center().y;
    let side = if is_low { AboveOrBelow::Above } else { AboveOrBelow::Below };
    let list = |ui: &mut Ui| {
        ui.set_min_width(120.0);
        let height = ui.ctx().screen_rect().height() / 2.0 - 30.0;
        let items = |ui: &mut Ui| {
            allowed.fold(None, |picked, index| {
                ui.selectable_label(index == current, label(choices[index]))
                    .clicked()
                    .then_some(index)
                    .or(picked)
            })
        };
        ScrollArea::vertical().max_height(height).min_scrolled_height(height).show(ui, items).inner
    };
    popup_above_or_below_widget(ui, popup, opener, side, PopupCloseBehavior::CloseOnClick, list).flatten()
}

/// Like [`end_fields`], for a range whose lower end comes first.
pub fn limit_fields(
    ui: &mut Ui,
    id: Id,
    name: &str,
    limits: (f32, f32),
    unit: Unit,
    field: fn(&mut Ui, Id, &str, &str, f32) -> Option<String>,
) -> Option<Result<(f32, f32), String>> {
    let in_order =
        |(min, max)| if min <= max { Ok((min, max)) } else { Err("The lower limit comes first.".into()) };
    Some(end_fields(ui, id, name, limits, unit, field)?.and_then(in_order))
}

/// Draws `field` for each end of a range. Returns the range that was typed, or why it is invalid.
pub fn end_fields(
    ui: &mut Ui,
    id: Id,
    name: &str,
    limits: (f32, f32),
    unit: Unit,
    field: fn(&mut Ui, Id, &str, &str, f32) -> Option<String>,
) -> Option<Result<(f32, f32), String>> {
    let end = |ui: &mut Ui, label: &str, value: f32| {
        ui.label(label);
        let typed = field(
            ui,
            id.with(label),
            &format!("{name} {label}"),
            &Value::from(number::rounded(value, 6)).to_string(),
            62.0,
        );
        typed.map(|text| number::parse(&text, unit))
    };
    let (min, max) = ui.horizontal(|ui| (end(ui, "from", limits.0), end(ui, "to", limits.1))).inner;
    min.map(|min| min.map(|min| (min, limits.1))).or(max.map(|max| max.map(|max| (limits.0, max))))
}
