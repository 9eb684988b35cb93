//! Preferences, in `preferences.ron`.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use graph_compiler::{Quota, Quotas, Threads, read_text};
use serde::{Deserialize, Serialize};

use super::devices::{DeviceChoice, PortChoice};
use crate::failure::{Failure, Result};
use crate::files::{set_aside, write_whole};

const FILE_NAME: &str = "preferences.ron";
const FORMAT: u32 = 1;
const MOST_RECENT_FILES: usize = 10;
pub const SCALES: std::ops::RangeInclusive<f32> = 0.6..=2.5;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Preferences {
    format: u32,
    pub devices: DeviceChoice,
    pub ports: PortChoice,
    /// Whether MIDI inputs are taken as MPE without being told so.
    pub mpe: bool,
    /// How many threads render. Without it, as many as are needed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub threads: Option<usize>,
    pub interface_scale: f32,
    pub interface_sounds: bool,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub light_theme: bool,
    /// The limits that a new node is given: by kind, then by input.
    pub default_limits: BTreeMap<String, BTreeMap<String, (f32, f32)>>,
    /// By name. Only the quotas that differ from their defaults.
    pub quotas: BTreeMap<String, u32>,
    pub recent_files: Vec<PathBuf>,
}

impl Default for Preferences {
    fn default() -> Self {
        let (devices, ports, mpe, default_limits, recent_files) = Default::default();
        Self {
            format: FORMAT,
            devices,
            ports,
            mpe,
            threads: None,
            interface_scale: 1.0,
            interface_sounds: false,
            light_theme: false,
            default_limits,
            quotas: BTreeMap::new(),
            recent_files,
        }
    }
}

impl Preferences {
    /// Also gives a message if the file had to be set aside.
    pub fn load(folder: &Path) -> (Self, Option<String>) {
        let cause = match Self::read(folder) {
            Ok(loaded) => return (loaded, None),
            Err(cause) => cause,
        };
        let aside = set_aside(&folder.join(FILE_NAME));
        let message =
            format!("The preferences could not be read: {cause}. They are kept as {}.", aside.display());
        (Self::default(), Some(message))
    }

    /// Unlike [`load`](Self::load), leaves a damaged file where it is.
    pub fn read(folder: &Path) -> std::result::Result<Self, String> {
        let path = folder.join(FILE_NAME);
        if !path.is_file() {
            return Ok(Self::default());
        }
        let text = read_text(&path).map_err(|cause| format!("{}: {cause}", path.display()))?;
        let mut loaded: Self = ron::from_str(&text).map_err(|cause| format!("{}:{cause}", path.display()))?;
        loaded.devices.discard_out_of_range();
        loaded.threads.take_if(|count| !(1..=Threads::MOST).contains(count));
        loaded.interface_scale =
            Some(loaded.interface_scale).filter(|scale| SCALES.contains(scale)).unwrap_or(1.0);
        let is_sound = |&mut (min, max): &mut (f32, f32)| min.is_finite() && max.is_finite() && min <= max;
        loaded.default_limits.values_mut().for_each(|inputs| inputs.retain(|_, limits| is_sound(limits)));
        Ok(loaded)
    }

    pub fn threads(&self) -> Threads {
        self.threads.map_or(Threads::AsNeeded, Threads::Exactly)
    }

    pub fn quotas(&self) -> Quotas {
        let chosen = Quota::ALL.iter().filter_map(|&quota| Some((quota, *self.quotas.get(quota.name())?)));
        chosen.fold(Quotas::default(), |quotas, (quota, value)| quotas.with(quota, value))
    }

    /// Preferences from a newer version are used as far as they are understood, and never rewritten.
    pub fn save(&self, folder: &Path) -> Result<()> {
        if self.format > FORMAT {
            return Ok(());
        }
        let path = folder.join(FILE_NAME);
        std::fs::create_dir_all(folder).map_err(|cause| Failure::writing(&path, cause))?;
        let text = ron::ser::to_string_pretty(self, Default::default());
        write_whole(&path, &text.map_err(|cause| Failure::writing(&path, cause))?)
    }

    pub fn remember_file(&mut self, path: &Path) {
        // RON holds only Unicode.
        if path.to_str().is_some() {
            self.recent_files.retain(|recent| recent != path);
            self.recent_files.insert(0, path.into());
            self.recent_files.truncate(MOST_RECENT_FILES);
        }
    }
}
