//! What the user has chosen, for every host.

mod devices;
mod file;
mod folders;

pub use devices::{DeviceChoice, PortChoice, RATES_HZ, USUAL_BUFFER_FRAMES};
pub use file::{Preferences, SCALES};
pub use folders::Folders;
