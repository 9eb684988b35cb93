use graph_compiler::node::*;

use crate::dsp::math::lerp;
use crate::dsp::simd::each;
use crate::knobs::share;

choices! {
    pub enum Warp { Linear, Sqrt, Log }
}

declare! {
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

#[derive(Default)]
pub struct BreathTurbulence;

impl Node for BreathTurbulence {
    const DESCRIPTION: Description = Description::PLAIN.vectorised().fills_outputs().can_rest();

    #[inline(always)]
    fn process(&mut self, _: &Block, inputs: Inputs, outputs: Outputs, options: &Options) {
        let noise_shares = match options.blend_curve {
            Warp::Linear => *inputs.blend.samples(),
            Warp::Sqrt => inputs.blend.map(|blend| blend.max(0.0).sqrt()),
            Warp::Log => inputs.blend.map(|blend| (1.0 + 9.0 * blend.max(0.0)).log10()),
        };
        *outputs.signal_out =
            each(|frame| lerp(inputs.voice_in[frame], inputs.noise_in[frame], noise_shares[frame]));
    }
}
