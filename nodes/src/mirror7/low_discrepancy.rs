use graph_compiler::node::*;

use super::sequences::Sequences;
use super::stage::{Stage, pan_of};
use crate::dsp::math::lerp;
use crate::knobs::{UNIPOLAR, gain, share};

declare! {
    /// Scatters grains in place and level, by sequences that never bunch as random numbers do.
    LowDiscrepancy in "Mirror7";
    inputs {
        /// Grains or notes.
        grains: Trigger,
        /// From a grain's own pan at 0, to anywhere at 1.
        pan_spread: Control = share(1.0),
        /// What the velocity of the loudest is multiplied by.
        level: Control = gain(0.55, 1.0),
        /// The others have a number from 0 to 1 to this power.
        level_spread: Control = knob(0.35).within(0.0, 3.0),
    }
    outputs {
        /// The grains.
        out: Trigger,
        /// From 0 to 1, stepping by 1/φ at each grain.
        phi: Control = UNIPOLAR,
        /// Stepping by 1/√2. It sets the level.
        root_two: Control = UNIPOLAR.folded(),
        /// Stepping by 1 over the plastic number. It sets the pan.
        plastic: Control = UNIPOLAR.folded(),
    }
}

#[derive(Default)]
pub struct LowDiscrepancy {
    stage: Stage,
    sequences: Sequences,
    latest: [f32; 3],
}

impl Node for LowDiscrepancy {
    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, _: &Options) {
        let mut draws = [outputs.phi, outputs.root_two, outputs.plastic];
        draws.iter_mut().zip(self.latest).for_each(|(out, draw)| out.set(draw));
        self.stage.pass(block, inputs.grains, outputs.out, |grain, _| {
            self.latest = self.sequences.next(block.seed);
            let ([_, loudness, place], frame) = (self.latest, grain.frame);
            grain.velocity *= inputs.level[frame] * loudness.powf(inputs.level_spread[frame].max(0.0));
            grain.pan =
                Some(lerp(pan_of(grain), 2.0 * place - 1.0, inputs.pan_spread[frame]).clamp(-1.0, 1.0));
            draws.iter_mut().zip(self.latest).for_each(|(out, draw)| out.set_from(frame, draw));
        });
    }
}
