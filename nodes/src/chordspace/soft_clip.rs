use graph_compiler::node::*;

use crate::dsp::math::tanh;

declare! {
    /// Rounds off peaks with a tanh curve, which adds odd harmonics. It has no delay.
    SoftClip in "ChordSpace";
    inputs {
        /// The sound.
        left: Signal,
        /// If unpatched, the same as the left.
        right: Option<Signal>,
        /// The gain of a quiet sound.
        drive: Control = knob(1.0).within(0.1, 30.0).unit(Unit::Gain).log(),
        /// The level that it nears and never passes.
        ceiling: Control = knob(1.0).within(0.01, 1.0).unit(Unit::Gain).log(),
    }
    outputs {
        /// The left channel.
        left_out: Signal,
        /// The right channel.
        right_out: Signal,
    }
}

#[derive(Default)]
pub struct SoftClip;

impl Node for SoftClip {
    const DESCRIPTION: Description = Description::PLAIN.can_rest();

    fn process(&mut self, _: &Block, inputs: Inputs, outputs: Outputs, _: &Options) {
        for (out, dry) in
            [(outputs.left_out, inputs.left), (outputs.right_out, inputs.right.unwrap_or(inputs.left))]
        {
            for frame in FRAMES {
                let ceiling = inputs.ceiling[frame].max(1e-9);
                out[frame] = ceiling * tanh(dry[frame] * inputs.drive[frame] / ceiling);
            }
        }
    }
}
