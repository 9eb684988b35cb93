use graph_compiler::node::*;

use crate::dsp::simd::each;
use crate::knobs::gain;

declare! {
    /// Makes a sound louder or quieter. With an envelope on `gain`, it is a voice's amplifier, or VCA.
    Gain in "Basic";
    inputs {
        /// The sound.
        r#in: Signal,
        /// What it is multiplied by.
        gain: Control = gain(1.0, 4.0),
    }
    outputs {
        /// The sound at its new level.
        out: Signal,
    }
}

#[derive(Default)]
pub struct Gain;

impl Node for Gain {
    const DESCRIPTION: Description =
        Description::PLAIN.vectorised().fills_outputs().can_rest().faders(&[["in", "gain"]]);

    #[inline(always)]
    fn process(&mut self, _: &Block, inputs: Inputs, outputs: Outputs, _: &Options) {
        let gains = inputs.gain.map(|gain| gain);
        *outputs.out = each(|frame| inputs.r#in[frame] * gains[frame]);
    }
}
