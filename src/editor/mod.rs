//! The editor. Public only for the tests and benchmarks, which drive it without a window.
//!
//! Each frame, the canvas, the inspector and the panels draw a [`screen::Screen`] and leave intents in it.
//! [`Editor`] then carries those out: edits go to the document, and from there to the engine.

mod actions;
mod app;
mod canvas;
mod command;
mod controls;
mod document;
mod fields;
mod filing;
mod fonts;
mod input;
mod inspector;
mod key_labels;
mod layout;
mod live;
mod panels;
mod picture;
mod scene;
mod screen;
mod storage;
mod theme;
mod typing;
mod widgets;
mod window;

use std::path::Path;

pub use app::Editor;
pub use document::{Document, Edit, Element};
use eframe::egui::ViewportBuilder;
use graph_compiler::Registry;
pub use storage::Folders;
pub(crate) use storage::preferences::Preferences;

use crate::audio::DeviceChoice;
use crate::failure::Result;
use crate::files::open_patch;

pub(crate) fn run(registry: Registry, patch: Option<&Path>, devices: DeviceChoice) -> Result<()> {
    let patch = open_patch(&registry, patch.unwrap_or(Path::new("ba-ba")))?;
    let viewport = ViewportBuilder::default()
        .with_app_id("reedbed")
        .with_inner_size([1440.0, 880.0])
        .with_min_inner_size([720.0, 480.0]);
    let options = eframe::NativeOptions { viewport, ..Default::default() };
    let create = |creation: &eframe::CreationContext| {
        let editor = Editor::new(&creation.egui_ctx, registry, &patch, Folders::of_user(), Some(devices));
        Ok(Box::new(window::Window::new(editor, &creation.egui_ctx)) as Box<dyn eframe::App>)
    };
    eframe::run_native("Reedbed", options, Box::new(create)).map_err(|cause| {
        // The library's message may start with the place in its own source.
        let cause = cause.to_string();
        format!(
            "cannot open a window: {}; `reedbed render` and `reedbed play` need none",
            cause.rsplit(": ").next().unwrap_or_default().trim_end_matches('.')
        )
        .into()
    })
}
