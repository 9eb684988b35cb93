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

const CLIENT_NAME: &str = "Reedbed";

/// Which MIDI ports to use.
#[derive(Clone, Debug, Default, PartialEq, clap::Args, serde::Serialize, serde::Deserialize)]
#[serde(default)]
pub struct PortChoice {
    /// Listen only to the MIDI inputs whose name contains this [default: all]
    #[arg(long, value_name = "NAME")]
    pub midi_port: Option<String>,
    /// Send MidiOut's notes to the port whose name contains this [default: a port of Reedbed's own]
    #[arg(long, value_name = "NAME")]
    pub midi_out_port: Option<String>,
}

pub fn is_called(name: &str, wanted: &str) -> bool {
    name.to_lowercase().contains(&wanted.to_lowercase())
}
