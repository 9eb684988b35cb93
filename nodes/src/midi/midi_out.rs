use graph_compiler::node::*;

use super::inputs::{CHANNEL, channel_of};
use crate::dsp::notes::map_notes::map_notes;

declare! {
    /// Plays notes on another instrument, over MIDI.
    MidiOut in "MIDI";
    inputs {
        /// The notes to send.
        notes: Trigger,
        /// At 0 they go as MPE, each bent to its exact pitch. On a channel from 1 to 16 they go as the nearest keys.
        channel: Control = CHANNEL,
    }
    outputs {
        /// The notes that are sent.
        sent: Trigger = Knob::PLAIN.folded().sent_out(),
    }
}

#[derive(Default)]
pub struct MidiOut;

impl Node for MidiOut {
    fn process(&mut self, _: &Block, inputs: Inputs, outputs: Outputs, _: &Options) {
        map_notes(inputs.notes, outputs.sent, |mut event| {
            event.channel = channel_of(inputs.channel);
            Some(event)
        });
    }
}
