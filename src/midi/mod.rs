//! MIDI from files and from ports, through one decoder.

mod decoder;
pub mod file;
pub mod ports;

pub use decoder::{Decoder, Message};
