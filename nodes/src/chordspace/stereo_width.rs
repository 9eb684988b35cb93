use graph_compiler::node::*;

use crate::knobs::gain;

declare! {
    /// Narrows or widens a stereo sound, by its middle and its sides.
    StereoWidth in "ChordSpace";
    inputs {
        /// The left channel.
        left: Signal,
        /// If unpatched, the same as the left.
        right: Option<Signal>,
        /// The gain of the difference between them: 0 is mono, and 1 changes nothing.
        width: Control = knob(1.0).within(0.0, 3.0),
        /// The gain of what they share.
        middle: Control = gain(1.0, 2.0).folded(),
    }
    outputs {
        /// The left channel.
        left_out: Signal,
        /// The right channel.
        right_out: Signal,
    }
}

#[derive(Default)]
pub struct StereoWidth;

impl Node for StereoWidth {
    const DESCRIPTION: Description = Description::PLAIN.can_rest();

    fn process(&mut self, _: &Block, inputs: Inputs, outputs: Outputs, _: &Options) {
        let (left, right) = (inputs.left, inputs.right.unwrap_or(inputs.left));
        for frame in FRAMES {
            let middle = (left[frame] + right[frame]) / 2.0 * inputs.middle[frame];
            let side = (left[frame] - right[frame]) / 2.0 * inputs.width[frame];
            (outputs.left_out[frame], outputs.right_out[frame]) = (middle + side, middle - side);
        }
    }
}
