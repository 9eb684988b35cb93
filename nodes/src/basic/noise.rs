use graph_compiler::node::*;

use crate::dsp::random::WhiteNoise;
use crate::knobs::gain;

declare! {
    /// White noise.
    Noise in "Basic";
    inputs {
        /// Its peak level.
        level: Control = gain(1.0, 1.0),
    }
    outputs {
        /// The noise.
        out: Signal,
    }
}

#[derive(Default)]
pub struct Noise {
    white: WhiteNoise,
}

impl Node for Noise {
    const DESCRIPTION: Description = Description::PLAIN.vectorised().can_rest().runs_by_frame();

    #[inline(always)]
    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, _: &Options) {
        self.white.fill_live(block, outputs.out);
        FRAMES.for_each(|frame| outputs.out[frame] *= inputs.level[frame]);
    }
}
