//! What the editor asks of the program around it. A plugin opens no device and no port.

use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicU32};

use graph_compiler::Threads;
use reedbed::editor::{DeviceStatus, Host};
use reedbed::instrument::Instrument;
use reedbed::preferences::Preferences;

use crate::files::ProjectFiles;
use crate::link::Link;

/// Between the session and the editor that it holds.
#[derive(Default)]
pub struct Shared {
    pub files: ProjectFiles,
    /// It is 0 while the plugin is not active.
    pub sample_rate_hz: AtomicU32,
    pub is_new_patch: AtomicBool,
    pub keeps_refused_state: AtomicBool,
}

pub struct EditorHost {
    link: Arc<Link>,
    shared: Arc<Shared>,
    wants_osc: bool,
}

impl EditorHost {
    pub fn new(link: Arc<Link>, shared: Arc<Shared>) -> Self {
        Self { link, shared, wants_osc: false }
    }
}

impl Host for EditorHost {
    fn connect(&mut self, instrument: &mut Instrument, preferences: &Preferences) {
        // The host shares out the cores.
        instrument.threads = Threads::Exactly(1);
        self.link.is_mpe.store(preferences.mpe, SeqCst);
    }

    fn poll(&mut self, instrument: &mut Instrument) -> Vec<String> {
        self.wants_osc = instrument.program().0.nodes_of("OscIn").next().is_some();
        Vec::new()
    }

    fn status(&self) -> DeviceStatus {
        let mut line = match self.shared.sample_rate_hz.load(SeqCst) {
            0 => "The host has switched this plugin off.".into(),
            hz => format!("Playing in the host at {hz} Hz."),
        };
        if self.shared.keeps_refused_state.load(SeqCst) {
            line += " The project's own state was not loaded. Changing this patch replaces it.";
        } else if self.wants_osc {
            line += " A plugin receives no OSC.";
        }
        DeviceStatus { audio: Ok(line), refusals: Vec::new(), dropouts: 0, is_guest: true, midi_inputs: None }
    }

    fn close_document(&mut self) {
        self.shared.files.replace(Default::default());
        self.shared.is_new_patch.store(true, SeqCst);
    }
}
