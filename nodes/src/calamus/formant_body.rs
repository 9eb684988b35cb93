use graph_compiler::node::step::*;

use crate::dsp::filter::sweep::SweptSvf;
use crate::knobs::share;

declare_stepped! {
    /// A throat: two resonances that make a vowel. Add another for the third and fourth formants.
    FormantBody in "Calamus" draws Formants;
    inputs {
        /// The sound.
        signal_in: Signal,
        /// The first formant. It rises as the mouth opens: 700 Hz for "ah", 300 Hz for "ee".
        f1_freq: Control = knob(500.0).within(200.0, 1000.0).hz(),
        /// The second formant. It rises as the tongue moves forward: 1220 Hz for "ah", 2300 Hz for "ee".
        f2_freq: Control = knob(1500.0).within(500.0, 3000.0).hz(),
        /// The sharpness of the first formant.
        f1_q: Control = knob(8.0).within(1.0, 20.0).log().folded(),
        /// The sharpness of the second formant.
        f2_q: Control = knob(10.0).within(1.0, 20.0).log().folded(),
        /// At 0 only the formants, at 1 only the sound as it came.
        direct_mix: Control = share(0.3),
        /// At 0 only the second formant, at 1 only the first.
        f1_f2_balance: Control = share(0.6).folded(),
    }
    outputs {
        /// The vowel.
        signal_out: Signal,
    }
}

impl Stepped for FormantBody {
    const DESCRIPTION: Description = Description::PLAIN.can_rest();

    type State<S: Simd> = (SweptSvf<S>, SweptSvf<S>);

    #[inline(always)]
    fn tune<S: Simd>((first, second): &mut Self::State<S>, context: &Context<S>, inputs: Inputs<S>) {
        first.tune(inputs.f1_freq, inputs.f1_q, context);
        second.tune(inputs.f2_freq, inputs.f2_q, context);
    }

    #[inline(always)]
    fn step<S: Simd>((first, second): &mut Self::State<S>, _: &Context<S>, inputs: Inputs<S>) -> Outputs<S> {
        let (first, second) = (first.tick_bandpass(inputs.signal_in), second.tick_bandpass(inputs.signal_in));
        Outputs {
            signal_out: second.lerp(first, inputs.f1_f2_balance).lerp(inputs.signal_in, inputs.direct_mix),
        }
    }
}
