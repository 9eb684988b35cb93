//! The editor of an instrument. It knows only egui, and asks its [`Host`] for the rest.
//!
//! Each frame, the canvas, the inspector and the panels draw a [`screen::Screen`] and leave intents in it.
//! [`Editor`] then carries those out: edits go to the document, and from there to the engine.

mod actions;
mod app;
mod autosave;
mod canvas;
mod command;
mod controls;
mod fields;
mod filing;
mod fonts;
mod host;
mod input;
mod inspector;
pub mod key_labels;
mod layout;
mod panels;
mod picture;
mod scene;
mod screen;
mod theme;
mod typing;
mod widgets;

pub use app::Editor;
pub use host::{DeviceList, DeviceStatus, Host, NoDevices};
pub use layout::laid_out;
