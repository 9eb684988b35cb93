use graph_compiler::node::step::*;

use crate::dsp::filter::sweep::{CUTOFF, SweptSvf, tangent};
use crate::dsp::math::gain_of_decibels;

choices! {
    pub enum Mode { Lowpass, Highpass, Bandpass, Notch, Allpass, Peak, LowShelf, HighShelf }
}

declare_stepped! {
    /// A resonant 12 dB filter, or VCF, whose cutoff can be swept at audio rate.
    Filter in "Basic" draws FilterResponse;
    inputs {
        /// The sound.
        r#in: Signal,
        /// The corner or centre frequency.
        cutoff: Control = CUTOFF,
        /// Resonance: 0.707 is flat, and higher values ring.
        q: Control = knob(0.707).within(0.1, 50.0).log(),
        /// The boost or cut of a peak or a shelf.
        gain: Control = knob(6.0).within(-36.0, 36.0).unit(Unit::Decibels).folded(),
    }
    outputs {
        /// The filtered sound.
        out: Signal,
    }
    options {
        /// Which frequencies pass. The band-pass has unity gain at its centre. The all-pass only turns the phase, by half a cycle there.
        mode: Mode = Mode::Lowpass,
    }
}

impl Stepped for Filter {
    const DESCRIPTION: Description = Description::PLAIN.can_rest();

    type State<S: Simd> = SweptSvf<S>;

    #[inline(always)]
    fn tune<S: Simd>(svf: &mut Self::State<S>, context: &Context<S>, inputs: Inputs<S>) {
        let ([sin, cos], mode) = (tangent(inputs.cutoff, context), inputs.mode);
        let plain = [Mode::Lowpass, Mode::Highpass, Mode::Bandpass, Mode::Notch];
        if !mode.is_from(Mode::Allpass).any() {
            svf.tune_to([sin, cos], inputs.q);
            return svf.choose_among(plain, mode);
        }
        std::hint::cold_path();
        // These have the responses of Robert Bristow-Johnson's cookbook.
        let (is_peak, is_low, is_high) =
            (mode.is(Mode::Peak), mode.is(Mode::LowShelf), mode.is(Mode::HighShelf));
        let root = (0.5 * inputs.gain.max(-240.0).min(240.0)).map(gain_of_decibels);
        let (gain, one, zero) = (root * root, root.like(1.0), root.like(0.0));
        let angle = [sin * is_high.select(root.sqrt(), 1.0), cos * is_low.select(root.sqrt(), 1.0)];
        svf.tune_to(angle, inputs.q * is_peak.select(root, 1.0));
        svf.choose_among(plain, mode);
        svf.mix_in(mode.is(Mode::Allpass), [one, -2.0 * one, zero]);
        svf.mix_in(is_peak, [one, gain - 1.0, zero]);
        svf.mix_in(is_low, [one, root - 1.0, gain - 1.0]);
        svf.mix_in(is_high, [gain, root - gain, 1.0 - gain]);
    }

    #[inline(always)]
    fn step<S: Simd>(svf: &mut Self::State<S>, _: &Context<S>, inputs: Inputs<S>) -> Outputs<S> {
        Outputs { out: svf.tick(inputs.r#in) }
    }
}
