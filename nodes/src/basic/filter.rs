use graph_compiler::node::step::*;

use crate::dsp::filter::svf::Response;
use crate::dsp::filter::sweep::SweptSvf;

declare_stepped! {
    /// A resonant 12 dB filter, or VCF, whose cutoff can be swept at audio rate.
    Filter in "Basic";
    inputs {
        /// The sound.
        r#in: Signal,
        /// The corner or centre frequency.
        cutoff: Control = knob(1000.0).within(10.0, 24_000.0).hz(),
        /// Resonance: 0.707 is flat, and higher values ring.
        q: Control = knob(0.707).within(0.1, 50.0).log(),
    }
    outputs {
        /// The filtered sound.
        out: Signal,
    }
    options {
        /// Which frequencies pass. The band-pass has unity gain at its centre.
        mode: Response = Response::Lowpass,
    }
}

impl Stepped for Filter {
    const DESCRIPTION: Description = Description::PLAIN.can_rest();

    type State<S: Simd> = SweptSvf<S>;

    #[inline(always)]
    fn tune<S: Simd>(svf: &mut Self::State<S>, context: &Context<S>, inputs: Inputs<S>) {
        svf.tune(inputs.cutoff, inputs.q, context);
        svf.choose(inputs.mode);
    }

    #[inline(always)]
    fn step<S: Simd>(svf: &mut Self::State<S>, _: &Context<S>, inputs: Inputs<S>) -> Outputs<S> {
        Outputs { out: svf.tick(inputs.r#in) }
    }
}
