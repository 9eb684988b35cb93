use graph_compiler::node::step::*;

use crate::dsp::math::tanh;

declare_stepped! {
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

impl Stepped for SoftClip {
    const DESCRIPTION: Description = Description::PLAIN.can_rest();

    type State<S: Simd> = ();

    #[inline(always)]
    fn step<S: Simd>(_: &mut (), _: &Context<S>, inputs: Inputs<S>) -> Outputs<S> {
        let Inputs { left, right, drive, ceiling } = inputs;
        let ceiling = ceiling.max(1e-9);
        Outputs {
            left_out: ceiling * (left * drive / ceiling).map(tanh),
            right_out: ceiling * (right.or(left) * drive / ceiling).map(tanh),
        }
    }
}
