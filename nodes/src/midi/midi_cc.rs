use graph_compiler::node::*;

use super::inputs::{CHANNEL, SMOOTHING, channel_of, nearest_whole};
use crate::dsp::modulation::smoother::Smoother;
use crate::knobs::{UNIPOLAR, share, whole};

declare! {
    /// The position of a MIDI controller, such as a knob, wheel or pedal.
    MidiCc in "MIDI";
    inputs {
        /// Its number: 1 is the modulation wheel, 2 breath and 11 expression.
        controller: Control = whole(1.0, 0.0, 127.0),
        /// From 1 to 16, or 0 for any.
        channel: Control = CHANNEL,
        /// The position until it is first moved.
        rest: Control = share(0.0).folded(),
        /// The time to cover 63% of a step.
        smoothing: Control = SMOOTHING,
    }
    outputs {
        /// The position, from 0 to 1.
        out: Control = UNIPOLAR,
    }
    options {
        /// For controllers 0 to 31, takes seven more bits from the one 32 above.
        fine: bool = false,
    }
}

#[derive(Default)]
pub struct MidiCc {
    smoother: Smoother,
}

impl Node for MidiCc {
    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, options: &Options) {
        let number = nearest_whole(inputs.controller);
        let source =
            if options.fine && number < 32 { ControllerId::Cc14(number) } else { ControllerId::Cc(number) };
        let dial = Dial::Controller { channel: channel_of(inputs.channel), source };
        block.dials.follow(dial, inputs.rest.latest(), outputs.out);
        self.smoother.smooth(outputs.out, inputs.smoothing, block);
    }
}
