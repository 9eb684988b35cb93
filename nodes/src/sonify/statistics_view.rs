use graph_compiler::node::*;

use super::tick::tick;

declare! {
    /// Plots the last 20 seconds of the six statistics that drive the instruments, smoothed as a Route smooths them.
    StatisticsView in "Sonification" draws Histories;
    inputs {
        /// From a RootStatistics.
        median_r: Control = knob(0.0),
        /// From a RootStatistics.
        spread: Control = knob(0.0),
        /// From a RootStatistics.
        e_med: Control = knob(0.0),
        /// From a RootStatistics.
        e_hi: Control = knob(0.0),
        /// From a RootStatistics.
        coherence: Control = knob(0.0),
        /// From a RootStatistics, which has smoothed it already.
        encounters: Control = knob(0.0),
    }
    outputs {
        /// The same, smoothed by 0.1 a tick.
        median_r_out: Control = Knob::PLAIN.folded(),
        /// The same, smoothed by 0.1 a tick.
        spread_out: Control = Knob::PLAIN.folded(),
        /// The same, smoothed by 0.1 a tick.
        e_med_out: Control = Knob::PLAIN.folded(),
        /// The same, smoothed by 0.1 a tick.
        e_hi_out: Control = Knob::PLAIN.folded(),
        /// The same, smoothed by 0.1 a tick.
        coherence_out: Control = Knob::PLAIN.folded(),
        /// The same, unchanged.
        encounters_out: Control = Knob::PLAIN.folded(),
    }
}

const ALPHA: f32 = 0.1;

#[derive(Default)]
pub struct StatisticsView {
    /// `None` until the first tick, so that a plot's scale does not reach down to 0.
    smoothed: [Option<f32>; 5],
}

impl Node for StatisticsView {
    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, _: &Options) {
        let ports = [
            (inputs.median_r, outputs.median_r_out),
            (inputs.spread, outputs.spread_out),
            (inputs.e_med, outputs.e_med_out),
            (inputs.e_hi, outputs.e_hi_out),
            (inputs.coherence, outputs.coherence_out),
        ];
        let tick = tick(block);
        for ((input, output), smoothed) in ports.into_iter().zip(&mut self.smoothed) {
            output.set(smoothed.unwrap_or(input[0]));
            if let Some(frame) = tick {
                let next = smoothed.map_or(input[frame], |last| last + ALPHA * (input[frame] - last));
                output.set_from(frame, *smoothed.insert(next));
            }
        }
        outputs.encounters_out.copy_from(inputs.encounters);
    }
}
