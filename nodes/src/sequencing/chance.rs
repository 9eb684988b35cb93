use graph_compiler::node::*;

use crate::dsp::notes::map_notes::split_notes;
use crate::dsp::random::unipolar;
use crate::dsp::timing::tick_counter::TickCounter;
use crate::knobs::share;

declare! {
    /// A Bernoulli gate: tosses a coin for each tick or note, and sends it one way or the other.
    Chance in "Sequencing";
    inputs {
        /// The ticks or notes.
        r#in: Trigger,
        /// The share that passes.
        probability: Control = share(0.5),
    }
    outputs {
        /// Those that pass.
        out: Trigger,
        /// The rest.
        others: Trigger,
    }
}

#[derive(Default)]
pub struct Chance {
    counter: TickCounter,
}

impl Node for Chance {
    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, _: &Options) {
        split_notes(inputs.r#in, [outputs.out, outputs.others], |event| {
            // The notes of a pattern's chord share their tick.
            let toss = self.counter.count(event) << 7 | u32::from(event.key.unwrap_or(0));
            unipolar(block.seed, toss) < inputs.probability[event.frame]
        });
    }
}
