use graph_compiler::node::step::*;

use crate::dsp::math::log2;
use crate::knobs::share;

choices! {
    pub enum Warp { Linear, Sqrt, Log }
}

declare_stepped! {
    /// Blends noise into a voice. A little is enough to give it lungs.
    BreathTurbulence in "Calamus";
    inputs {
        /// The pitched sound.
        voice_in: Signal,
        /// The noise, usually from a NoiseColorFilter.
        noise_in: Signal,
        /// At 0 only the voice, at 1 only the noise.
        blend: Control = share(0.1),
    }
    outputs {
        /// The blend.
        signal_out: Signal,
    }
    options {
        /// The noise's share is the blend b itself, √b, or log₁₀(1 + 9b).
        blend_curve: Warp = Warp::Sqrt,
    }
}

impl Stepped for BreathTurbulence {
    const DESCRIPTION: Description = Description::PLAIN.can_rest();

    type State<S: Simd> = ();

    #[inline(always)]
    fn step<S: Simd>(_: &mut (), _: &Context<S>, inputs: Inputs<S>) -> Outputs<S> {
        let noise_share = inputs.blend_curve.pick(
            #[inline(always)]
            |curve| match curve {
                Warp::Linear => inputs.blend,
                Warp::Sqrt => inputs.blend.max(0.0).sqrt(),
                Warp::Log => (1.0 + 9.0 * inputs.blend.max(0.0)).map(log2) * std::f32::consts::LOG10_2,
            },
        );
        Outputs { signal_out: inputs.voice_in.lerp(inputs.noise_in, noise_share) }
    }
}
