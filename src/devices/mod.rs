//! Audio devices through cpal, MIDI ports through midir, and OSC sockets.

mod callback;
mod capture;
mod input;
mod libraries;
mod manager;
pub mod midi;
mod osc;
mod output;
mod priority;
mod status;
pub mod systems;

pub use manager::DeviceManager;
