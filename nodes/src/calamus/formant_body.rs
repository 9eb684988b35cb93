use graph_compiler::node::batch::Batched;
use graph_compiler::node::*;

use crate::dsp::filter::lanes::{Blocks, LaneControls};
use crate::dsp::filter::svf::{Response, Svf};
use crate::dsp::filter::sweep::Sweeps;
use crate::dsp::math::lerp;
use crate::dsp::simd::each;
use crate::knobs::share;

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
        direct_mix: Control = share(0.3),
        /// At 0 only the second formant, at 1 only the first.
        f1_f2_balance: Control = share(0.6).folded(),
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
pub struct FormantLanes {
    first: Sweeps,
    second: Sweeps,
    direct: Blocks,
    direct_mix: LaneControls,
    balance: LaneControls,
}

impl Node for FormantBody {
    const DESCRIPTION: Description = Description::PLAIN.vectorised().fills_outputs().can_rest();

    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, options: &Options) {
        self.alone(block, inputs, outputs, options);
    }
}

impl Batched for FormantBody {
    type Lanes = FormantLanes;

    #[inline(always)]
    fn prepare(&mut self, block: &Block, inputs: Inputs, _: &Options, lanes: &mut FormantLanes, lane: usize) {
        let sound = inputs.signal_in;
        lanes.first.set(lane, block, self.first, sound, [inputs.f1_freq, inputs.f1_q], Response::Bandpass);
        lanes.second.set(lane, block, self.second, sound, [inputs.f2_freq, inputs.f2_q], Response::Bandpass);
        lanes.direct.0[lane] = lanes.first.sounds.0[lane];
        lanes.direct_mix.follow(lane, inputs.direct_mix);
        lanes.balance.follow(lane, inputs.f1_f2_balance);
    }

    fn run(lanes: &mut FormantLanes, count: usize) {
        lanes.first.run(count);
        lanes.second.run(count);
    }

    #[inline(always)]
    fn finish(&mut self, lanes: &FormantLanes, lane: usize, outputs: Outputs) {
        (self.first, self.second) = (lanes.first.filter(lane), lanes.second.filter(lane));
        let (first, second) = (&lanes.first.sounds.0[lane], &lanes.second.sounds.0[lane]);
        let (direct_mix, balance) = (lanes.direct_mix.frames(lane), lanes.balance.frames(lane));
        *outputs.signal_out = each(|frame| {
            let formants = lerp(second[frame], first[frame], balance[frame]);
            lerp(formants, lanes.direct.0[lane][frame], direct_mix[frame])
        });
    }
}
