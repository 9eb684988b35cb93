//! MIDI and OSC. Files and ports go through one decoder, so a performance renders as it was played.

mod channel;
mod channel_set;
mod clock;
mod decoder;
pub mod encoder;
mod file_player;
pub mod file_reader;
pub mod file_writer;
pub mod inputs;
mod keys;
pub mod learn;
pub mod osc;
pub mod output;
mod pairing;
mod ports;
mod short_notes;
mod source;
#[cfg(test)]
mod tests;
mod track;
mod wire;
mod zones;

pub use channel::{EXPRESSION, PAN, VOLUME};
pub use channel_set::ChannelSet;
pub use decoder::{Decoder, Tuning};
pub use keys::{Keys, Stamped};
pub use ports::{PortChoice, is_called, is_chosen};

const CLIENT_NAME: &str = "Reedbed";
