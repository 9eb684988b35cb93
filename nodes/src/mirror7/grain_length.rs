use graph_compiler::node::*;

use super::ratios::PHI;
use super::sequences::Sequences;
use super::stage::playable;
use super::timing::{USUAL_LENGTH_S, limited_length_s};
use crate::knobs::share;

declare! {
    /// Gives each grain a length, spread evenly in ratio about a base. A note becomes a grain.
    GrainLength in "Mirror7";
    inputs {
        /// Grains or notes.
        grains: Trigger,
        /// The length in the middle. No grain is under 8 frames or over 4 s.
        base_length: Control = knob(USUAL_LENGTH_S).within(0.001, 2.0).seconds(),
        /// Lengths lie within φ to this power of the base, either way.
        len_phi: Control = share(0.8),
    }
    outputs {
        /// The grains.
        out: Trigger,
    }
}

#[derive(Default)]
pub struct GrainLength {
    sequences: Sequences,
}

impl Node for GrainLength {
    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, _: &Options) {
        for onset in inputs.grains.iter().filter(|event| event.is_onset()) {
            let ([draw, ..], mut grain) =
                (self.sequences.next(block.seed), onset.with_kind(EventKind::Impulse));
            let length_s =
                inputs.base_length[grain.frame] * PHI.powf((2.0 * draw - 1.0) * inputs.len_phi[grain.frame]);
            grain.duration_s = Some(limited_length_s(length_s, block.sample_rate_hz));
            outputs.out.push(playable(grain));
        }
    }
}
