//! MIDI ports.

pub mod inputs;
pub mod output;
pub mod ports;
