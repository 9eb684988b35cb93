use graph_compiler::node::*;

use crate::dsp::timing::tick_counter::TickCounter;
use crate::knobs::whole;

declare! {
    /// A clock divider: passes one tick or note out of every few.
    Divider in "Sequencing";
    inputs {
        /// The ticks or notes.
        clock: Trigger,
        /// One in this many passes.
        every: Control = whole(2.0, 1.0, 64.0),
        /// Which of them passes, counted from 0.
        offset: Control = whole(0.0, 0.0, 63.0),
        /// Makes the next tick the first.
        reset: Trigger = Knob::PLAIN.folded(),
    }
    outputs {
        /// Those that pass.
        out: Trigger,
        /// The rest.
        others: Trigger = Knob::PLAIN.folded(),
    }
}

#[derive(Default)]
pub struct Divider {
    counter: TickCounter,
}

impl Node for Divider {
    fn process(&mut self, _: &Block, inputs: Inputs, outputs: Outputs, _: &Options) {
        self.counter.count_each(
            inputs.clock,
            inputs.reset,
            [outputs.out, outputs.others],
            |number, frame| {
                let every = (inputs.every[frame].round() as u32).max(1);
                (number % every == inputs.offset[frame].round() as u32 % every).then_some(number / every)
            },
        );
    }
}
