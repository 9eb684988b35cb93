//! The audio systems: listing their devices, and opening streams on them.

#[cfg(target_os = "linux")]
mod alsa_pcm;
mod cpal_device;
#[cfg(target_os = "linux")]
mod pulse;
mod stream;
#[cfg(target_os = "linux")]
mod stream_thread;

pub use stream::{Direction, Endpoint, Listing, Request, Stream};
use stream::{Prepare, Result};

use super::libraries::quieten_libraries;

#[derive(Clone, Copy, PartialEq)]
pub enum AudioSystem {
    Cpal(cpal::HostId),
    #[cfg(target_os = "linux")]
    PulseAudio,
}

impl AudioSystem {
    /// Best first: a JACK server runs only where it is wanted.
    #[cfg(target_os = "linux")]
    pub fn all() -> Vec<Self> {
        vec![Self::Cpal(cpal::HostId::Jack), Self::PulseAudio, Self::Cpal(cpal::HostId::Alsa)]
    }

    #[cfg(not(target_os = "linux"))]
    pub fn all() -> Vec<Self> {
        cpal::ALL_HOSTS.iter().copied().map(Self::Cpal).collect()
    }

    /// The first system whose name starts with `wanted`, or all of them if none is wanted.
    pub fn matching(wanted: Option<&str>) -> Result<Vec<Self>> {
        let all = Self::all();
        let Some(wanted) = wanted else { return Ok(all) };
        let names: Vec<_> = all.iter().map(|system| system.name().to_lowercase()).collect();
        match names.iter().position(|name| name.starts_with(&wanted.to_lowercase())) {
            Some(index) => Ok(vec![all[index]]),
            None => Err(format!("there is no audio host `{wanted}`; choose one of {}", names.join(", "))),
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Cpal(id) => id.name(),
            #[cfg(target_os = "linux")]
            Self::PulseAudio => "PulseAudio",
        }
    }

    /// Whether the system's inputs and outputs all run on one clock.
    pub(super) fn has_one_clock(self) -> bool {
        self.name() == "JACK"
    }

    pub fn list(self, direction: Direction) -> Result<Vec<Listing>> {
        quieten_libraries();
        match self {
            Self::Cpal(id) => cpal_device::list(id, direction),
            #[cfg(target_os = "linux")]
            Self::PulseAudio => pulse::list(direction),
        }
    }

    pub(super) fn open(self, request: &Request, prepare: Prepare) -> Result<Stream> {
        quieten_libraries();
        match self {
            Self::Cpal(id) => match cpal_device::find(id, request)? {
                Some(device) => cpal_device::open(&device, request, prepare),
                #[cfg(target_os = "linux")]
                None if id == cpal::HostId::Alsa => alsa_pcm::open(request, prepare),
                None => Err(request.not_found()),
            },
            #[cfg(target_os = "linux")]
            Self::PulseAudio => pulse::open(request, prepare),
        }
    }
}
