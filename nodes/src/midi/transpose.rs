use graph_compiler::node::*;

use super::latest_pitch::LatestPitch;
use crate::dsp::notes::map_notes::map_notes;
use crate::dsp::notes::note::transposed;

declare! {
    /// Moves notes up or down, held ones too. Before a Tuning, it moves them by steps of the scale.
    Transpose in "MIDI";
    inputs {
        /// The notes.
        notes: Trigger,
        /// How far.
        semitones: Control = knob(0.0).within(-48.0, 48.0).unit(Unit::Semitones).taper(Taper::Whole),
        /// How much further, in hundredths of a semitone.
        cents: Control = knob(0.0).within(-100.0, 100.0),
    }
    outputs {
        /// The moved notes.
        out: Trigger,
        /// The pitch of the latest one.
        pitch: Control = Knob::PLAIN.hz(),
    }
}

#[derive(Default)]
pub struct Transpose {
    latest: LatestPitch,
}

impl Node for Transpose {
    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, _: &Options) {
        map_notes(inputs.notes, outputs.out, |event| {
            Some(transposed(event, inputs.semitones[event.frame] + inputs.cents[event.frame] / 100.0))
        });
        self.latest.follow(block, outputs.out, outputs.pitch);
    }
}
