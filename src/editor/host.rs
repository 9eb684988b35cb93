//! All that the editor needs of the program around it.

use std::path::{Path, PathBuf};

use egui::{Context, ViewportCommand};

use crate::instrument::Instrument;
use crate::preferences::Preferences;
use crate::worker::Worker;

/// A device's or port's id, as Preferences stores it, and its display name.
pub type Named = (String, String);

/// What can be chosen in Preferences.
#[derive(Default)]
pub struct DeviceList {
    pub audio_systems: Vec<Named>,
    pub outputs: Vec<Named>,
    pub inputs: Vec<Named>,
    pub midi_inputs: Vec<Named>,
    pub midi_outputs: Vec<Named>,
}

pub struct DeviceStatus {
    /// The output and its timing, or else why there is none.
    pub audio: Result<String, String>,
    /// What the device was asked for, and did not grant.
    pub refusals: Vec<String>,
    pub dropouts: u32,
    /// Whether the editor is a plugin's. The devices, the window and the keeping of unsaved work are then its host's.
    pub is_guest: bool,
    /// `None` if the system has no MIDI service.
    pub midi_inputs: Option<Vec<String>>,
}

/// The defaults are those of a host with no devices and no dialogs.
pub trait Host: Send {
    /// Has the instrument play on the devices of `preferences`. Called at the start, and when preferences change.
    fn connect(&mut self, instrument: &mut Instrument, preferences: &Preferences);

    /// Called a few times a second. Returns what the user should be told.
    fn poll(&mut self, _instrument: &mut Instrument) -> Vec<String> {
        Vec::new()
    }

    fn status(&self) -> DeviceStatus {
        DeviceStatus {
            audio: Err("none has been opened".into()),
            refusals: Vec::new(),
            dropouts: 0,
            is_guest: false,
            midi_inputs: None,
        }
    }

    /// Lists the audio devices of `audio_system`, or of every system if that is `None`. May be slow.
    fn list_devices(&self, _audio_system: Option<&str>) -> DeviceList {
        DeviceList::default()
    }

    /// The system's file dialog. With a `name_to_save`, it chooses a file to write.
    fn choose_file(
        &self,
        _folder: &Path,
        _extensions: &[&str],
        _name_to_save: Option<&str>,
    ) -> Option<PathBuf> {
        None
    }

    /// Called before the user's choice of another patch takes the place of the document.
    fn close_document(&mut self) {}

    fn copy(&self, context: &Context, text: String) {
        context.copy_text(text);
    }

    /// The clipboard's text is to arrive as an [`egui::Event::Paste`].
    fn request_paste(&self, context: &Context) {
        context.send_viewport_cmd(ViewportCommand::RequestPaste);
    }
}

/// Plays the instrument unheard, on a timer.
#[derive(Default)]
pub struct NoDevices(Option<Worker>);

impl Host for NoDevices {
    fn connect(&mut self, instrument: &mut Instrument, _: &Preferences) {
        self.0.get_or_insert_with(|| instrument.start_timer().0);
    }
}
