//! What every audio system is asked for, and what it gives.

use std::sync::Arc;

use crate::devices::callback::OutputCallback;
use crate::devices::capture::CaptureSender;
use crate::devices::status::StreamStatus;

/// The error is a cause, to follow the name of an audio system or a device.
pub type Result<T> = std::result::Result<T, String>;

#[derive(Clone, Copy, PartialEq)]
pub enum Direction {
    Input,
    Output,
}

pub struct Listing {
    pub id: String,
    pub name: String,
}

/// A device that cannot keep to the rate or the buffer runs with its own values.
pub struct Request {
    pub direction: Direction,
    /// `None` for the audio system's default.
    pub device: Option<String>,
    pub sample_rate_hz: Option<u32>,
    pub buffer_frames: u32,
    /// The channels that the patch uses; at least 2.
    pub channels: usize,
}

/// Our end of a stream.
pub enum Endpoint {
    Output(Box<OutputCallback>),
    Input(CaptureSender),
}

/// Makes the endpoint, given the device's sample rate. A second call means that the first endpoint was not used.
pub type Prepare<'a> = &'a mut dyn FnMut(u32) -> Result<Endpoint>;

/// Runs until dropped.
pub struct Stream {
    pub device_name: String,
    pub(super) _running: Box<dyn Send>,
}

impl Endpoint {
    pub(super) fn status(&self) -> Arc<StreamStatus> {
        Arc::clone(match self {
            Self::Output(output) => &output.status,
            Self::Input(sender) => &sender.status,
        })
    }
}

impl Request {
    pub(super) fn not_found(&self) -> String {
        self.device.as_ref().map_or("no device".into(), |wanted| format!("no device is called `{wanted}`"))
    }
}

/// The device whose id is `wanted`, or else the first with that in its name.
pub(super) fn choose<T>(mut devices: Vec<T>, describe: impl Fn(&T) -> Listing, wanted: &str) -> Option<T> {
    let listings: Vec<_> = devices.iter().map(describe).collect();
    let by_name = || listings.iter().position(|one| one.name.to_lowercase().contains(&wanted.to_lowercase()));
    Some(devices.swap_remove(listings.iter().position(|one| one.id == wanted).or_else(by_name)?))
}
