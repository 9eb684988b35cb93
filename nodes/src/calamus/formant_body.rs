use graph_compiler::node::batch::{Batch, Batched};
use graph_compiler::node::*;

use crate::dsp::math::lerp;
use crate::dsp::simd::each;
use crate::dsp::svf::{Response, Svf};
use crate::dsp::sweep::{Aligned, Sweep, Track};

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

#[derive(Default)]
pub struct Throat {
    first: Sweep,
    second: Sweep,
    direct: Aligned,
    direct_mix: Track,
    balance: Track,
}

impl Node for FormantBody {
    const IS_VECTORISED: bool = true;
    const BATCH: Option<Batch> = Batch::of::<Self>();

    #[inline(always)]
    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, options: &Options) {
        self.alone(block, inputs, outputs, options);
    }
}

impl Batched for FormantBody {
    type Lane = Throat;

    #[inline(always)]
    fn prepare(&mut self, block: &Block, inputs: Inputs, _: &Options, throat: &mut Throat) {
        let sound = inputs.signal_in;
        throat.first.set(block, self.first, sound, [inputs.f1_freq, inputs.f1_q], Response::Bandpass);
        throat.second.set(block, self.second, sound, [inputs.f2_freq, inputs.f2_q], Response::Bandpass);
        throat.direct.0 = throat.first.sound.0;
        throat.direct_mix.follow(inputs.direct_mix, |share| share);
        throat.balance.follow(inputs.f1_f2_balance, |share| share);
    }

    fn run(throats: &mut [Throat]) {
        Sweep::run(throats, |throat| &mut throat.first);
        Sweep::run(throats, |throat| &mut throat.second);
    }

    #[inline(always)]
    fn finish(&mut self, Throat { first, second, direct, direct_mix, balance }: &Throat, outputs: Outputs) {
        (self.first, self.second) = (first.filter, second.filter);
        let (direct_mix, balance) = (direct_mix.frames(), balance.frames());
        let vowel: Signal = each(|frame| lerp(second.sound.0[frame], first.sound.0[frame], balance[frame]));
        *outputs.signal_out = each(|frame| lerp(vowel[frame], direct.0[frame], direct_mix[frame]));
    }
}
