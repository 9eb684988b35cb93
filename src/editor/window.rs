//! The editor in a real window.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use eframe::egui::{Context, RawInput};

use super::Editor;
use crate::worker::{Worker, lock};

const UPKEEP_INTERVAL: Duration = Duration::from_millis(250);

pub(super) struct Window {
    /// A hidden window draws no frames, and on Wayland its thread is stopped until it shows again.
    /// Dropped first, so that the editor ends on the window's thread.
    _upkeep: Worker,
    editor: Arc<Mutex<Editor>>,
}

impl Window {
    pub fn new(editor: Editor, context: &Context) -> Self {
        #[cfg(target_os = "linux")]
        {
            let context = context.clone();
            std::thread::spawn(move || super::key_labels::ask_system(&context));
        }
        let editor = Arc::new(Mutex::new(editor));
        let (shared, context) = (Arc::downgrade(&editor), context.clone());
        let upkeep = Worker::repeat(move || {
            lock(&*shared.upgrade()?).keep_up(&context);
            Some(UPKEEP_INTERVAL)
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
            // Without it, winit composes them itself.
            context.output_mut(|output| output.ime = None);
        }
    }
}
