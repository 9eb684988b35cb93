//! Widgets that know nothing of the document.

mod accessibility;
pub mod bars;
pub mod chord;
pub mod curve;
pub mod diagram;
pub mod dial;
pub mod grains;
pub mod knob;
pub mod landscape;
pub mod number;
pub mod pad;
pub mod pattern;
pub mod plane;
pub mod plots;
pub mod script;
pub mod search;
pub mod steps;
pub mod taper;
pub mod text;
pub mod wave;

pub use accessibility::{named, named_area, named_with_value};
use egui::Context;

/// A callback with which another thread can wake the window.
pub fn repainter(context: &Context) -> impl Fn() + Send + Sync + use<> {
    let context = context.clone();
    move || context.request_repaint()
}
