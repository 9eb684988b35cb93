//! The devices and dialogs of the window's editor.

use std::path::{Path, PathBuf};

use crate::devices::DeviceManager;
use crate::devices::midi::{inputs, output};
use crate::devices::systems::{AudioSystem, Direction};
use crate::editor::{DeviceList, DeviceStatus, Host};
use crate::instrument::Instrument;
use crate::preferences::{DeviceChoice, PortChoice, Preferences};

#[derive(Default)]
pub struct WindowHost {
    devices: DeviceManager,
    /// The devices named on the command line. They override the preferences until the user changes those.
    flags: DeviceChoice,
    /// The preferences at the last `connect`.
    audio: Option<DeviceChoice>,
    ports: Option<PortChoice>,
}

impl WindowHost {
    pub fn new(flags: DeviceChoice) -> Self {
        Self { flags, ..Self::default() }
    }
}

impl Host for WindowHost {
    fn connect(&mut self, instrument: &mut Instrument, preferences: &Preferences) {
        let Preferences { devices, ports, .. } = preferences;
        if self.audio.replace(devices.clone()).as_ref() != Some(devices) {
            self.devices.switch_to(instrument, std::mem::take(&mut self.flags).or(devices));
        }
        if self.ports.replace(ports.clone()).as_ref() != Some(ports) {
            self.devices.connect_midi(instrument, ports.clone());
        }
    }

    fn poll(&mut self, instrument: &mut Instrument) -> Vec<String> {
        self.devices.poll(instrument)
    }

    fn status(&self) -> DeviceStatus {
        let device = self.devices.device();
        DeviceStatus {
            audio: device.map(|device| format!("{}, {}", device.name, device.timing())).map_err(Into::into),
            refusals: device.map(|device| device.refusals()).unwrap_or_default(),
            is_guest: false,
            dropouts: self.devices.dropouts(),
            midi_inputs: self.devices.midi_input_names(),
        }
    }

    fn list_devices(&self, audio_system: Option<&str>) -> DeviceList {
        let [outputs, inputs] = [Direction::Output, Direction::Input].map(|direction| {
            let systems = AudioSystem::matching(audio_system).unwrap_or_default().into_iter();
            let devices = systems.flat_map(|system| system.list(direction).unwrap_or_default());
            devices.map(|device| (device.id, device.name)).collect()
        });
        let [midi_inputs, midi_outputs] = [inputs::names(), output::names()]
            .map(|names| names.unwrap_or_default().into_iter().map(|name| (name.clone(), name)).collect());
        let audio_systems = AudioSystem::all()
            .iter()
            .map(|system| (system.name().to_lowercase(), system.name().into()))
            .collect();
        DeviceList { audio_systems, outputs, inputs, midi_inputs, midi_outputs }
    }

    fn choose_file(&self, folder: &Path, extensions: &[&str], name_to_save: Option<&str>) -> Option<PathBuf> {
        let dialog =
            rfd::FileDialog::new().set_directory(folder).add_filter(extensions.join(", "), extensions);
        match name_to_save {
            Some(name) => dialog.set_file_name(name).save_file(),
            None => dialog.pick_file(),
        }
    }
}
