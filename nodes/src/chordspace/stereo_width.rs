use graph_compiler::node::step::*;

use crate::knobs::gain;

declare_stepped! {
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

impl Stepped for StereoWidth {
    const DESCRIPTION: Description = Description::PLAIN.can_rest();

    type State<S: Simd> = ();

    #[inline(always)]
    fn step<S: Simd>(_: &mut (), _: &Context<S>, inputs: Inputs<S>) -> Outputs<S> {
        let (left, right) = (inputs.left, inputs.right.or(inputs.left));
        let (middle, side) = ((left + right) * 0.5 * inputs.middle, (left - right) * 0.5 * inputs.width);
        Outputs { left_out: middle + side, right_out: middle - side }
    }
}
