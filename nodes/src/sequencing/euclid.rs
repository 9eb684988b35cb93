use graph_compiler::node::*;

use crate::dsp::timing::tick_counter::TickCounter;
use crate::knobs::whole;

declare! {
    /// A Euclidean rhythm: passes some of a clock's ticks, spread as evenly as they can be.
    Euclid in "Sequencing" draws Rhythm;
    inputs {
        /// Each tick or note is a step.
        clock: Trigger,
        /// The steps before it repeats.
        steps: Control = whole(8.0, 1.0, 64.0),
        /// How many of them pass.
        hits: Control = whole(3.0, 0.0, 64.0),
        /// Moves the hits later by this many steps.
        rotation: Control = whole(0.0, 0.0, 63.0),
        /// Makes the next step the first.
        reset: Trigger = Knob::PLAIN.folded(),
    }
    outputs {
        /// The hits.
        out: Trigger,
        /// The other steps.
        others: Trigger = Knob::PLAIN.folded(),
        /// The latest step, counted from 0.
        playhead: Control = Knob::PLAIN.folded(),
        /// An array with 1 for each step that is a hit, and 0 for the others.
        rhythm: Control = Knob::PLAIN.array().folded(),
    }
}

#[derive(Default)]
pub struct Euclid {
    counter: TickCounter,
    step: f32,
}

impl Node for Euclid {
    fn process(&mut self, _: &Block, inputs: Inputs, outputs: Outputs, _: &Options) {
        let whole = |input: &Control, frame: usize| input[frame].round().clamp(0.0, 65_536.0) as i64;
        let steps_at = |frame| whole(inputs.steps, frame).max(1);
        // A step is a hit when the line `step * hits / steps` has just passed a whole number.
        let hit_number = |step: i64, frame: usize| {
            let (steps, rotation) = (steps_at(frame), whole(inputs.rotation, frame));
            let passed =
                |step: i64| ((step - rotation) * whole(inputs.hits, frame).min(steps)).div_euclid(steps);
            (passed(step) > passed(step - 1)).then(|| (passed(step - 1) - passed(-1)) as u32)
        };
        outputs.playhead.set(self.step);
        self.counter.count_each(
            inputs.clock,
            inputs.reset,
            [outputs.out, outputs.others],
            |number, frame| {
                self.step = (i64::from(number) % steps_at(frame)) as f32;
                outputs.playhead.set_from(frame, self.step);
                hit_number(number.into(), frame)
            },
        );
        if outputs.rhythm.is_read() {
            outputs.rhythm.set_array(steps_at(0) as usize, |rhythm| {
                rhythm
                    .iter_mut()
                    .zip(0..)
                    .for_each(|(hit, step)| *hit = hit_number(step, 0).is_some().into());
            });
        }
    }

    fn points(setup: &Setup) -> usize {
        setup.upper_limit("steps").round().max(1.0) as usize
    }
}
