use graph_compiler::node::*;

use crate::dsp::math::pan_gains;

declare! {
    /// Places a sound between the speakers, at constant power.
    Pan in "Basic";
    inputs {
        /// The sound.
        r#in: Signal,
        /// From −1 (left) to 1 (right). In the middle each side is 3 dB down.
        pan: Control = knob(0.0).within(-1.0, 1.0),
    }
    outputs {
        /// The left channel.
        left: Signal,
        /// The right channel.
        right: Signal,
    }
}

#[derive(Default)]
pub struct Pan;

impl Node for Pan {
    const DESCRIPTION: Description = Description::PLAIN.can_rest();

    fn process(&mut self, _: &Block, inputs: Inputs, outputs: Outputs, _: &Options) {
        let gain_towards = |side: usize| inputs.pan.map(|pan| pan_gains(pan)[side]);
        let (left_gains, right_gains) = (gain_towards(0), gain_towards(1));
        for frame in FRAMES {
            outputs.left[frame] = inputs.r#in[frame] * left_gains[frame];
            outputs.right[frame] = inputs.r#in[frame] * right_gains[frame];
        }
    }
}
