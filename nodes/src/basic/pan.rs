use graph_compiler::node::step::*;

use crate::dsp::math::pan_gains;

declare_stepped! {
    /// Places a sound between the speakers, at constant power.
    Pan in "Basic";
    inputs {
        /// The sound.
        r#in: Signal,
        /// From −1 (left) to 1 (right). In the middle each side is 3 dB down.
        pan: Control = knob(0.0).within(-1.0, 1.0),
    }
    outputs {
        /// The left channel.
        left: Signal,
        /// The right channel.
        right: Signal,
    }
}

impl Stepped for Pan {
    const DESCRIPTION: Description = Description::PLAIN.can_rest();

    type State<S: Simd> = ();

    #[inline(always)]
    fn step<S: Simd>(_: &mut (), _: &Context<S>, inputs: Inputs<S>) -> Outputs<S> {
        Outputs {
            left: inputs.r#in
                * inputs.pan.map(
                    #[inline(always)]
                    |pan| pan_gains(pan)[0],
                ),
            right: inputs.r#in
                * inputs.pan.map(
                    #[inline(always)]
                    |pan| pan_gains(pan)[1],
                ),
        }
    }
}
