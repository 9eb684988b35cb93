use graph_compiler::node::*;

use super::tick::{TICKS_PER_S, tick};
use crate::knobs::{UNIPOLAR, share};

choices! {
    pub enum Normalisation { RunMax, Fixed }
}

declare! {
    /// Brings any value to between 0 and 1, and smooths it. It reads 60 times a second, and slides to each result over the next tick.
    Route in "Sonification";
    inputs {
        /// The value, as from RootStatistics.
        r#in: Control = knob(0.0).within(-1e12, 1e12).log().through(),
        /// The share of the way that it moves at each tick. At 0.1 it goes 63% of the way in 158 ms.
        alpha: Control = knob(0.1).within(0.01, 1.0).log(),
        /// If Fixed, the value that gives 1.
        reference: Control = knob(1.0).within(0.0001, 100_000.0).log().folded(),
        /// Where it starts from.
        start: Control = share(0.0).folded(),
    }
    outputs {
        /// From 0 to 1.
        out: Control = UNIPOLAR,
    }
    options {
        /// RunMax divides by the greatest size so far, which sinks by 3% a second. Fixed divides by `reference`.
        normalisation: Normalisation = Normalisation::RunMax,
        /// Whether 0 gives 0.5, so that a negative value can give less.
        bipolar: bool = false,
    }
}

const PEAK_DECAY: f32 = 0.9995;
/// A larger value does not count as the running maximum, since it would take ten minutes to decay.
const OUTLIER: f32 = 1e6;

pub struct Route {
    greatest: f32,
    /// The last two results.
    results: Option<[f32; 2]>,
    since_tick_frames: f32,
}

impl Default for Route {
    fn default() -> Self {
        Self { greatest: 0.001, results: None, since_tick_frames: 0.0 }
    }
}

impl Node for Route {
    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, options: &Options) {
        let ([from, to], tick) = (self.results.get_or_insert([inputs.start[0]; 2]), tick(block));
        for (frame, out) in outputs.out.samples_mut().iter_mut().enumerate() {
            if tick == Some(frame) {
                let size = inputs.r#in[frame].abs();
                self.greatest =
                    (self.greatest * PEAK_DECAY).max(if size < OUTLIER { size } else { 0.0 }).max(1e-20);
                let full = if options.normalisation == Normalisation::Fixed {
                    inputs.reference[frame].max(1e-20)
                } else {
                    self.greatest.max(size)
                };
                let share = if options.bipolar {
                    0.5 + 0.5 * inputs.r#in[frame] / full
                } else {
                    inputs.r#in[frame] / full
                };
                (*from, *to) =
                    (*to, *to + inputs.alpha[frame].clamp(0.0, 1.0) * (share.clamp(0.0, 1.0) - *to));
                self.since_tick_frames = 0.0;
            }
            *out = *from
                + (*to - *from)
                    * (self.since_tick_frames * TICKS_PER_S as f32 / block.sample_rate_hz).min(1.0);
            self.since_tick_frames += 1.0;
        }
    }
}
