use graph_compiler::node::*;

use super::inputs::{CHANNEL, SMOOTHING, channel_of};
use crate::dsp::modulation::smoother::Smoother;
use crate::knobs::BIPOLAR;

declare! {
    /// The position of the pitch wheel. Notes are bent already; this is for moving anything else.
    MidiBend in "MIDI";
    inputs {
        /// From 1 to 16, or 0 for any.
        channel: Control = CHANNEL,
        /// The time to cover 63% of a step.
        smoothing: Control = SMOOTHING,
    }
    outputs {
        /// The position, from −1 to 1.
        out: Control = BIPOLAR,
    }
}

#[derive(Default)]
pub struct MidiBend {
    smoother: Smoother,
}

impl Node for MidiBend {
    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, _: &Options) {
        block.dials.follow(Dial::Bend { channel: channel_of(inputs.channel) }, 0.0, outputs.out);
        self.smoother.smooth(outputs.out, inputs.smoothing, block);
    }
}
