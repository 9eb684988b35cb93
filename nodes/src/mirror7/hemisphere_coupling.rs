use graph_compiler::node::*;

use super::stage::{Stage, coupling_share, length_s, pan_of};
use crate::dsp::math::lerp;
use crate::knobs::share;

declare! {
    /// Pulls each grain towards the mirror image of the one before, the more so after a long gap.
    HemisphereCoupling in "Mirror7";
    inputs {
        /// Grains or notes.
        grains: Trigger,
        /// The share of the way after a long gap. With no gap it is 35% of this.
        coupling: Control = share(0.6),
    }
    outputs {
        /// The grains.
        out: Trigger,
    }
}

#[derive(Default)]
pub struct HemisphereCoupling {
    stage: Stage,
    /// The last grain's pan and length.
    last: Option<(f32, f32)>,
}

impl Node for HemisphereCoupling {
    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, _: &Options) {
        self.stage.pass(block, inputs.grains, outputs.out, |grain, gap_s| {
            if let Some((last_pan, last_length_s)) = self.last {
                let share = coupling_share(inputs.coupling[grain.frame], gap_s, last_length_s);
                grain.pan = Some(lerp(pan_of(grain), -last_pan, share));
            }
            self.last = Some((pan_of(grain), length_s(grain)));
        });
    }
}
