use graph_compiler::node::*;

declare! {
    /// The sound of a microphone or other input device, or in a render of a file.
    AudioIn in "Basic";
    inputs {
        /// The left channel as it arrives.
        left_feed: Signal = Knob::fed_by(Feed::AudioLeft),
        /// The right channel as it arrives.
        right_feed: Signal = Knob::fed_by(Feed::AudioRight),
    }
    outputs {
        /// The left channel.
        left: Signal,
        /// The right channel; the same as the left if the source is mono.
        right: Signal,
    }
}

#[derive(Default)]
pub struct AudioIn;

impl Node for AudioIn {
    fn process(&mut self, _: &Block, inputs: Inputs, outputs: Outputs, _: &Options) {
        (*outputs.left, *outputs.right) = (*inputs.left_feed, *inputs.right_feed);
    }
}
