//! The editor of an instrument. It knows only egui, and asks its [`Host`] for the rest.
//!
//! Each frame, the canvas or the play view, the inspector and the bars read a [`draw_context::DrawContext`] and leave intents in it.
//! [`Editor`] then carries out the intents: edits go to the document, and from there to the engine.

mod app;
mod autosave;
mod canvas;
mod catalogue;
mod command;
mod draw_context;
mod fields;
mod fonts;
mod host;
mod input;
mod inspector;
mod intent;
pub mod key_labels;
mod labels;
mod layout;
mod library;
mod node_path;
mod panels;
mod pictures;
mod play;
mod problem;
mod routing;
mod scene;
mod templates;
mod theme;
mod tokens;
mod widgets;

pub use app::{Editor, Place};
pub use host::{DeviceList, DeviceStatus, Host, NoDevices};
pub use labels::title;
pub use layout::laid_out;
pub use widgets::number;
