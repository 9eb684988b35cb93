//! The editor in a window of its own.

mod desktop;
mod host;
#[cfg(target_os = "linux")]
mod keyboard;

use std::path::Path;
use std::sync::{Arc, Mutex};

use egui::{Context, RawInput, ViewportBuilder};
use graph_compiler::Registry;
use host::WindowHost;

use crate::editor::Editor;
use crate::failure::Result;
use crate::files::open_patch;
use crate::preferences::{DeviceChoice, Folders};
use crate::worker::{Worker, lock};

pub fn run(registry: Registry, patch: Option<&Path>, devices: DeviceChoice) -> Result<()> {
    let patch = open_patch(&registry, patch.unwrap_or(Path::new("ba-ba")))?;
    let viewport = ViewportBuilder::default()
        .with_app_id("reedbed")
        .with_icon(
            eframe::icon_data::from_png_bytes(include_bytes!("../../packaging/reedbed.png"))
                .unwrap_or_default(),
        )
        .with_inner_size([1440.0, 880.0])
        .with_min_inner_size([720.0, 480.0]);
    let options = eframe::NativeOptions {
        viewport,
        event_loop_builder: Some(Box::new(desktop::configure)),
        ..Default::default()
    };
    let create = |creation: &eframe::CreationContext| {
        desktop::leave_own_console();
        let host = Box::new(WindowHost::new(devices));
        let editor = Editor::new(&creation.egui_ctx, registry, &patch, Folders::of_user(), host);
        Ok(Box::new(Window::new(editor, &creation.egui_ctx)) as Box<dyn eframe::App>)
    };
    eframe::run_native("Reedbed", options, Box::new(create)).map_err(|cause| {
        // The library's message may start with the place in its own source.
        let cause = cause.to_string();
        let cause = cause.rsplit(": ").next().unwrap_or_default().trim_end_matches('.');
        format!("cannot open a window: {cause}; `reedbed render` and `reedbed play` need none").into()
    })
}

struct Window {
    /// Polls the editor, since a hidden window draws no frames, and on Wayland its thread is stopped.
    /// Dropped first, so that the editor ends on the window's thread.
    _upkeep: Worker,
    editor: Arc<Mutex<Editor>>,
}

impl Window {
    fn new(editor: Editor, context: &Context) -> Self {
        #[cfg(target_os = "linux")]
        {
            let context = context.clone();
            std::thread::spawn(move || keyboard::read_labels(&context));
        }
        let editor = Arc::new(Mutex::new(editor));
        let (shared, context) = (Arc::downgrade(&editor), context.clone());
        let upkeep = Worker::repeat(move || {
            lock(&*shared.upgrade()?).keep_up(&context);
            Some(Editor::UPKEEP_INTERVAL)
        });
        Self { _upkeep: upkeep, editor }
    }
}

impl eframe::App for Window {
    fn raw_input_hook(&mut self, context: &Context, input: &mut RawInput) {
        lock(&self.editor).prepare_input(context, input);
    }

    fn update(&mut self, context: &Context, _: &mut eframe::Frame) {
        lock(&self.editor).frame(context);
        if cfg!(target_os = "linux") {
            // egui asks for the input method, which then takes the dead keys, but ignores what it gives on Linux.
            // With no input method, winit composes dead keys itself.
            context.output_mut(|output| output.ime = None);
        }
    }
}
