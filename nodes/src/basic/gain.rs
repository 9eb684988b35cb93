use graph_compiler::node::step::*;

use crate::knobs::gain;

declare_stepped! {
    /// Makes a sound louder or quieter. With an envelope on `gain`, it is a voice's amplifier, or VCA.
    Gain in "Basic";
    inputs {
        /// The sound.
        r#in: Signal,
        /// What it is multiplied by.
        gain: Control = gain(1.0, 4.0),
    }
    outputs {
        /// The sound at its new level.
        out: Signal,
    }
}

impl Stepped for Gain {
    const DESCRIPTION: Description = Description::PLAIN.can_rest().faders(&[["in", "gain"]]);

    type State<S: Simd> = ();

    #[inline(always)]
    fn step<S: Simd>(_: &mut (), _: &Context<S>, inputs: Inputs<S>) -> Outputs<S> {
        Outputs { out: inputs.r#in * inputs.gain }
    }
}
