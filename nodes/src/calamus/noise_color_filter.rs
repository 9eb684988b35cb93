use graph_compiler::node::step::*;

use crate::dsp::filter::svf::Response;
use crate::dsp::filter::sweep::SweptSvf;
use crate::dsp::random::LaneNoise;

declare_stepped! {
    /// Coloured noise, from dark breath to a hiss.
    NoiseColorFilter in "Calamus";
    inputs {
        /// A source to use in place of its own white noise.
        noise_in: Option<Signal> = Knob::PLAIN.folded(),
        /// The filter's cutoff: 100 Hz is a rumble, 2 kHz a "sh" and 8 kHz an "s".
        color: Control = knob(2000.0).within(100.0, 12_000.0).hz(),
        /// The filter's resonance.
        filter_q: Control = knob(1.0).within(0.5, 10.0).log(),
    }
    outputs {
        /// The noise.
        noise_out: Signal,
    }
    options {
        /// Which side of `color` passes.
        filter_type: Response = Response::Highpass,
        /// Makes white noise while `noise_in` is unpatched.
        use_internal: bool = true,
    }
}

impl Stepped for NoiseColorFilter {
    const DESCRIPTION: Description = Description::PLAIN.can_rest();

    type State<S: Simd> = (LaneNoise<S>, SweptSvf<S>);

    #[inline(always)]
    fn tune<S: Simd>((_, svf): &mut Self::State<S>, context: &Context<S>, inputs: Inputs<S>) {
        svf.tune(inputs.color, inputs.filter_q, context);
        svf.choose(inputs.filter_type);
    }

    #[inline(always)]
    fn step<S: Simd>(
        (white, svf): &mut Self::State<S>,
        context: &Context<S>,
        inputs: Inputs<S>,
    ) -> Outputs<S> {
        let noise = white.next(inputs.use_internal & !inputs.noise_in.is_patched, context);
        Outputs { noise_out: svf.tick(inputs.noise_in.or(noise)) }
    }
}
