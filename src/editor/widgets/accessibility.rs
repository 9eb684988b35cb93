//! Names and values for screen readers. The tests find widgets by them too.

use egui::{Id, Rect, Response, Sense, Ui, WidgetInfo, WidgetType};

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
