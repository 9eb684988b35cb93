//! Widgets that know nothing of the document.

pub mod bars;
pub mod chord;
pub mod curve;
pub mod grains;
pub mod knob;
pub mod landscape;
pub mod number;
pub mod plane;
pub mod plots;
pub mod script;
mod taper;

use eframe::egui::text::{CCursor, CCursorRange};
use eframe::egui::{Id, Key, Rect, Response, Sense, TextEdit, Ui, WidgetInfo, WidgetType};

/// An area that takes input, with a name for screen readers.
pub fn named_area(ui: &Ui, rect: Rect, id: Id, sense: Sense, name: impl Fn() -> String) -> Response {
    named(ui.interact(rect, id, sense), name)
}

pub fn named(response: Response, name: impl Fn() -> String) -> Response {
    response.widget_info(|| WidgetInfo::labeled(WidgetType::Other, true, name()));
    response
}

/// Names an area that shows a value.
pub fn named_with_value(
    response: Response,
    name: impl Fn() -> String,
    value: impl Fn() -> String,
) -> Response {
    response.widget_info(|| WidgetInfo {
        current_text_value: Some(value()),
        ..WidgetInfo::labeled(WidgetType::Other, true, name())
    });
    response
}

/// Gives a text field the keyboard, with all its text selected.
pub fn focus_and_select(ui: &Ui, id: Id) {
    let mut state = TextEdit::load_state(ui.ctx(), id).unwrap_or_default();
    let all = CCursorRange::two(CCursor::new(0), CCursor::new(usize::MAX / 2));
    state.cursor.set_char_range(Some(all));
    state.store(ui.ctx(), id);
    ui.memory_mut(|memory| memory.request_focus(id));
}

/// A line of text that shows `current` until it is typed in. Gives the new text on Enter or on leaving it.
pub fn committed_text(ui: &mut Ui, id: Id, name: &str, current: &str, width: f32) -> Option<String> {
    let mut text = ui.data(|data| data.get_temp(id.with("draft"))).unwrap_or_else(|| current.to_owned());
    let response = named(ui.add(TextEdit::singleline(&mut text).id(id).desired_width(width)), || name.into());
    if response.gained_focus() {
        focus_and_select(ui, id);
    }
    if response.has_focus() {
        ui.data_mut(|data| data.insert_temp(id.with("draft"), text));
        return None;
    }
    ui.data_mut(|data| data.remove::<String>(id.with("draft")));
    (response.lost_focus() && text != current && !ui.input(|input| input.key_pressed(Key::Escape)))
        .then_some(text)
}
