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
    options {
        /// The channel of the device or file that `left` gives, from 1 to 31. `right` gives the next.
        channel: FirstChannel = Whole(1),
    }
}

#[derive(Default)]
pub struct AudioIn;

impl Node for AudioIn {
    fn process(&mut self, _: &Block, inputs: Inputs, outputs: Outputs, _: &Options) {
        (*outputs.left, *outputs.right) = (*inputs.left_feed, *inputs.right_feed);
    }
}
