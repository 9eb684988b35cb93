use graph_compiler::node::*;

use super::inputs::{CHANNEL, channel_of, nearest_whole};
use crate::dsp::notes::map_notes::map_notes;
use crate::knobs::whole;
use crate::tuning::nearest_key;

declare! {
    /// Passes only the notes of one channel or range of keys, as for a keyboard split.
    NoteFilter in "MIDI";
    inputs {
        /// The notes.
        notes: Trigger,
        /// From 1 to 16, or 0 for any.
        channel: Control = CHANNEL,
        /// The lowest key that passes; middle C is 60. A note with no key counts as the nearest.
        lowest: Control = whole(0.0, 0.0, 127.0),
        /// The highest key that passes.
        highest: Control = whole(127.0, 0.0, 127.0),
    }
    outputs {
        /// Those that pass.
        out: Trigger,
    }
}

#[derive(Default)]
pub struct NoteFilter;

impl Node for NoteFilter {
    fn process(&mut self, _: &Block, inputs: Inputs, outputs: Outputs, _: &Options) {
        let (channel, keys) =
            (channel_of(inputs.channel), nearest_whole(inputs.lowest)..=nearest_whole(inputs.highest));
        map_notes(inputs.notes, outputs.out, |event| {
            let key = event.key.unwrap_or_else(|| nearest_key(event.hz).0);
            (keys.contains(&key) && (channel.is_none() || channel == event.channel)).then_some(event)
        });
    }
}
