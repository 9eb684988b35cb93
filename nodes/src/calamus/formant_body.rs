use graph_compiler::node::*;

use crate::dsp::math::lerp;
use crate::dsp::svf::{Response, Svf, Tuning};

declare! {
    /// A throat: two resonances that make a vowel. Add another for the third and fourth formants.
    FormantBody in "Calamus";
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
        direct_mix: Control = knob(0.3).within(0.0, 1.0),
        /// At 0 only the second formant, at 1 only the first.
        f1_f2_balance: Control = knob(0.6).within(0.0, 1.0).folded(),
    }
    outputs {
        /// The vowel.
        signal_out: Signal,
    }
}

#[derive(Default)]
pub struct FormantBody {
    first: Svf,
    second: Svf,
}

impl Node for FormantBody {
    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, _: &Options) {
        let first_tunings = Tuning::follow(inputs.f1_freq, inputs.f1_q, block.sample_rate_hz);
        let second_tunings = Tuning::follow(inputs.f2_freq, inputs.f2_q, block.sample_rate_hz);
        for frame in block.live_frames() {
            let direct = inputs.signal_in[frame];
            let first = self.first.tick(direct, first_tunings[frame], Response::Bandpass);
            let second = self.second.tick(direct, second_tunings[frame], Response::Bandpass);
            let vowel = lerp(second, first, inputs.f1_f2_balance[frame]);
            outputs.signal_out[frame] = lerp(vowel, direct, inputs.direct_mix[frame]);
        }
    }
}
