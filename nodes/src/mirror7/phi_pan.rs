use graph_compiler::node::*;

use super::ratios::{PHI, step_within_one};
use super::stage::{Stage, pan_of};
use crate::dsp::math::lerp;
use crate::knobs::share;

declare! {
    /// Sends each grain to the other side, φ times as far out as the last; or φ times nearer, where that would be too far.
    PhiPan in "Mirror7";
    inputs {
        /// Grains or notes.
        grains: Trigger,
        /// From a grain's own pan at 0, to that place at 1.
        amount: Control = share(1.0),
        /// What stands for φ.
        ratio: Control = knob(PHI).within(1.0, 2.5),
    }
    outputs {
        /// The grains.
        out: Trigger,
    }
}

pub const LEAST_PAN: f32 = 0.05;

#[derive(Default)]
pub struct PhiPan {
    stage: Stage,
    last_pan: Option<f32>,
}

impl Node for PhiPan {
    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, _: &Options) {
        self.stage.pass(block, inputs.grains, outputs.out, |grain, _| {
            let (own, ratio) = (pan_of(grain), inputs.ratio[grain.frame].max(1.0));
            let place = self.last_pan.map_or(own, |last| -step_within_one(last, ratio));
            let pan =
                lerp(own, place.abs().clamp(LEAST_PAN, 1.0).copysign(place), inputs.amount[grain.frame])
                    .clamp(-1.0, 1.0);
            (grain.pan, self.last_pan) = (Some(pan), Some(pan));
        });
    }
}
