//! Finding audio hosts and devices.

use cpal::traits::{DeviceTrait, HostTrait};
use cpal::{Device, Host, HostId};

use crate::failure::Result;

#[derive(Clone, Debug, Default, PartialEq, clap::Args, serde::Serialize, serde::Deserialize)]
#[serde(default)]
pub struct DeviceChoice {
    /// The audio system, such as alsa, pulseaudio or jack [default: the first that works]
    #[arg(long, value_name = "NAME")]
    pub host: Option<String>,
    /// The output device: its id, or part of its name
    #[arg(long, value_name = "NAME")]
    pub device: Option<String>,
    /// The device that feeds AudioIn: its id, or part of its name
    #[arg(long, value_name = "NAME")]
    pub input_device: Option<String>,
}

/// ALSA's library prints its own complaints about missing hardware; we report those in our own words.
pub fn quieten_libraries() {
    #[cfg(target_os = "linux")]
    drop(alsa::Output::local_error_handler());
    // cpal sees to JACK's library, but only once it has used it.
    #[cfg(all(target_os = "linux", feature = "jack-midi"))]
    if jack::jack_sys::library().is_ok() {
        jack::set_logger(jack::LoggerType::None);
    }
}

/// The hosts to try, best first: a JACK server runs only where it is wanted.
pub fn host_ids(wanted: Option<&str>) -> Result<Vec<HostId>> {
    quieten_libraries();
    let mut ids = cpal::ALL_HOSTS.to_vec();
    ids.sort_by_key(|id| {
        ["JACK", "PulseAudio"].iter().position(|name| *name == id.name()).unwrap_or(usize::MAX)
    });
    let Some(wanted) = wanted else { return Ok(ids) };
    let names: Vec<_> = ids.iter().map(|id| id.name().to_lowercase()).collect();
    match names.iter().position(|name| name.starts_with(&wanted.to_lowercase())) {
        Some(index) => Ok(vec![ids[index]]),
        None => Err(format!("there is no audio host `{wanted}`; choose one of {}", names.join(", ")).into()),
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Direction {
    Input,
    Output,
}

pub fn list(host: &Host, direction: Direction) -> Vec<Device> {
    let devices = match direction {
        Direction::Input => host.input_devices().map(Iterator::collect),
        Direction::Output => host.output_devices().map(Iterator::collect),
    };
    devices.unwrap_or_default()
}

pub fn id_of(device: &Device) -> String {
    device.id().map_or_else(|_| device.to_string(), |id| id.id().into())
}

/// The device that `wanted` names, or the host's default.
pub(super) fn find(
    host: &Host,
    direction: Direction,
    wanted: Option<&str>,
) -> std::result::Result<Device, String> {
    let Some(wanted) = wanted else {
        let default = if direction == Direction::Input {
            host.default_input_device()
        } else {
            host.default_output_device()
        };
        return default.ok_or_else(|| "no device".into());
    };
    let devices = list(host, direction);
    let by_id = devices.iter().find(|device| id_of(device) == wanted);
    let by_name =
        || devices.iter().find(|device| device.to_string().to_lowercase().contains(&wanted.to_lowercase()));
    by_id.or_else(by_name).cloned().ok_or_else(|| format!("no device is called `{wanted}`"))
}

impl DeviceChoice {
    /// Fills the gaps from `other`, unless that is about another audio system.
    pub fn or(self, other: &Self) -> Self {
        if self.host.is_some() && self.host != other.host {
            return self;
        }
        let Self { host, device, input_device } = other.clone();
        Self { host, device: self.device.or(device), input_device: self.input_device.or(input_device) }
    }
}
