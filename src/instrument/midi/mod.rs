//! MIDI. Files and ports go through one decoder, so a performance renders as it was played.

mod channel;
mod channel_set;
mod clock;
mod cue_queue;
mod decoder;
pub mod encoder;
pub mod file_player;
pub mod file_reader;
pub mod file_writer;
pub mod learn;
mod live_input;
mod pairing;
mod parser;
mod short_notes;
mod source;
#[cfg(test)]
pub mod tests;
mod track;
mod zones;

pub use channel::{EXPRESSION, PAN, VOLUME};
pub use channel_set::ChannelSet;
pub use cue_queue::CueQueue;
pub use decoder::{Decoder, Tuning};
pub use live_input::{LiveCue, LiveInput};
pub use source::Expression;
