use graph_compiler::node::*;

use super::quantiser::{quantised, steps_of};
use crate::knobs::whole;

declare! {
    /// Lowers the sample rate and the bit depth, with all the aliasing and grit that come of it.
    Crusher in "Mirror7";
    inputs {
        /// The sound.
        left: Signal,
        /// If unpatched, the same as the left.
        right: Option<Signal>,
        /// How often a sample is taken. It is held until the next.
        rate: Control = knob(24_000.0).within(500.0, 192_000.0).hz(),
        /// From −1 to 1 there are 2 to this power of levels, less one.
        bits: Control = whole(14.0, 2.0, 16.0),
    }
    outputs {
        /// The left channel.
        left_out: Signal,
        /// The right channel.
        right_out: Signal,
    }
}

#[derive(Default)]
pub struct Crusher {
    /// The share of a hold that is left.
    wait: f32,
    held: [f32; 2],
}

impl Node for Crusher {
    const DESCRIPTION: Description = Description::PLAIN.runs_by_frame();

    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, _: &Options) {
        let (dry, steps) =
            ([inputs.left, inputs.right.unwrap_or(inputs.left)], steps_of(inputs.bits.latest()));
        for frame in block.live_frames() {
            let step = (inputs.rate[frame] / block.sample_rate_hz).clamp(0.0, 1.0);
            if self.wait <= step / 2.0 {
                (self.wait, self.held) = (self.wait + 1.0, dry.map(|side| quantised(side[frame], steps)));
            }
            self.wait -= step;
            [outputs.left_out[frame], outputs.right_out[frame]] = self.held;
        }
    }
}
