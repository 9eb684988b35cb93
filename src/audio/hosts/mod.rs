//! The audio systems: listing their devices, and opening streams on them.

#[cfg(target_os = "linux")]
mod alsa_pcm;
mod portable;
#[cfg(target_os = "linux")]
mod pulse;
#[cfg(target_os = "linux")]
mod stream_thread;

use std::sync::Arc;

use super::capture::CaptureSender;
use super::player::Player;
use super::status::Status;

/// What other programs see us as.
#[cfg(target_os = "linux")]
const CLIENT_NAME: &str = "Reedbed";

/// The error is a cause, to follow the name of a host or a device.
type Result<T> = std::result::Result<T, String>;

#[derive(Clone, Copy, PartialEq)]
pub enum Host {
    Cpal(cpal::HostId),
    #[cfg(target_os = "linux")]
    PulseAudio,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Direction {
    Input,
    Output,
}

pub struct Listing {
    pub id: String,
    pub name: String,
}

/// A device that cannot keep to the rate or the buffer runs with others.
pub(super) struct Request {
    pub direction: Direction,
    /// The host's default, if absent.
    pub device: Option<String>,
    pub sample_rate_hz: Option<u32>,
    pub buffer_frames: u32,
}

/// Our end of a stream.
pub(super) enum Endpoint {
    Output(Box<Player>),
    Input(CaptureSender),
}

/// Makes the endpoint, given the device's sample rate. If it is called again, the earlier one was not used.
pub(super) type Prepare<'a> = &'a mut dyn FnMut(u32) -> Result<Endpoint>;

/// Runs until dropped.
pub(super) struct Stream {
    pub device_name: String,
    _running: Box<dyn Send>,
}

impl Endpoint {
    fn status(&self) -> Arc<Status> {
        Arc::clone(match self {
            Self::Output(player) => player.status(),
            Self::Input(sender) => &sender.status,
        })
    }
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

impl Host {
    /// Best first: a JACK server runs only where it is wanted.
    #[cfg(target_os = "linux")]
    pub fn all() -> Vec<Self> {
        vec![Self::Cpal(cpal::HostId::Jack), Self::PulseAudio, Self::Cpal(cpal::HostId::Alsa)]
    }

    #[cfg(not(target_os = "linux"))]
    pub fn all() -> Vec<Self> {
        cpal::ALL_HOSTS.iter().copied().map(Self::Cpal).collect()
    }

    /// The hosts to try.
    pub fn called(wanted: Option<&str>) -> Result<Vec<Self>> {
        let all = Self::all();
        let Some(wanted) = wanted else { return Ok(all) };
        let names: Vec<_> = all.iter().map(|host| host.name().to_lowercase()).collect();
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

    /// Whether its inputs and outputs all run on one clock.
    pub(super) fn has_one_clock(self) -> bool {
        self.name() == "JACK"
    }

    pub fn list(self, direction: Direction) -> Result<Vec<Listing>> {
        quieten_libraries();
        match self {
            Self::Cpal(id) => portable::list(id, direction),
            #[cfg(target_os = "linux")]
            Self::PulseAudio => pulse::list(direction),
        }
    }

    pub(super) fn open(self, request: &Request, prepare: Prepare) -> Result<Stream> {
        quieten_libraries();
        match self {
            Self::Cpal(id) => match portable::find(id, request)? {
                Some(device) => portable::open(&device, request, prepare),
                #[cfg(target_os = "linux")]
                None if id == cpal::HostId::Alsa => alsa_pcm::open(request, prepare),
                None => Err(request.not_found()),
            },
            #[cfg(target_os = "linux")]
            Self::PulseAudio => pulse::open(request, prepare),
        }
    }
}

impl Request {
    fn not_found(&self) -> String {
        self.device.as_ref().map_or("no device".into(), |wanted| format!("no device is called `{wanted}`"))
    }
}

/// The device whose id is `wanted`, or else the first with that in its name.
fn choose<T>(mut devices: Vec<T>, describe: impl Fn(&T) -> Listing, wanted: &str) -> Option<T> {
    let listings: Vec<_> = devices.iter().map(describe).collect();
    let by_name = || listings.iter().position(|one| one.name.to_lowercase().contains(&wanted.to_lowercase()));
    Some(devices.swap_remove(listings.iter().position(|one| one.id == wanted).or_else(by_name)?))
}
