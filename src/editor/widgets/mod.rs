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
pub mod text;

use egui::{Context, Id, Rect, Response, Sense, Ui, WidgetInfo, WidgetType};
pub use text::{committed_text, focus_and_select};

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

/// For another thread to wake the window with.
pub fn repainter(context: &Context) -> impl Fn() + Send + Sync + use<> {
    let context = context.clone();
    move || context.request_repaint()
}
