use graph_compiler::node::*;

use super::inputs::{SMOOTHING, nearest_whole};
use crate::dsp::modulation::smoother::Smoother;
use crate::dsp::notes::note::impulse;
use crate::knobs::whole;
use crate::tuning::MIDDLE_C_HZ;

declare! {
    /// A number from Open Sound Control messages. Its UDP port is open only while the node is patched.
    OscIn in "MIDI";
    inputs {
        /// Which of a message's arguments to take, from 1.
        argument: Control = whole(1.0, 1.0, 16.0),
        /// The value until a message comes.
        rest: Control = knob(0.0).folded(),
        /// The time to cover 63% of a step.
        smoothing: Control = SMOOTHING,
    }
    outputs {
        /// The latest value.
        out: Control,
        /// An impulse for each message. One with no arguments has the value 1.
        received: Trigger,
    }
    options {
        /// The address that messages must have.
        address: String = String::from("/reedbed"),
        /// The UDP port.
        port: u16 = 9000,
        /// Also hears other computers: anyone on the network can then send to it.
        network: bool = false,
    }
}

#[derive(Default)]
pub struct OscIn {
    smoother: Smoother,
}

impl Node for OscIn {
    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, options: &Options) {
        let argument = nearest_whole(inputs.argument).saturating_sub(1);
        let dial = Dial::osc(options.port, options.network, &options.address, argument);
        block.dials.follow(dial, inputs.rest.latest(), outputs.out);
        self.smoother.smooth(outputs.out, inputs.smoothing, block);
        for (frame, _) in block.dials.moves(dial) {
            outputs.received.push(impulse(block, frame, MIDDLE_C_HZ));
        }
    }
}
