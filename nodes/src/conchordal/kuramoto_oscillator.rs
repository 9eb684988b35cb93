use graph_compiler::node::*;

use super::bands::kuramoto_pull;
use crate::dsp::notes::note::impulse;
use crate::knobs::{BIPOLAR, UNIPOLAR};
use crate::tuning::MIDDLE_C_HZ;

declare! {
    /// A beat that falls in with another, if that is near its own rate.
    KuramotoOscillator in "Conchordal";
    inputs {
        /// The phase to follow, in turns: from NeuralRhythms, or from another of these.
        leader: Option<Signal>,
        /// Its rate when left alone.
        rate: Control = knob(6.0).within(0.01, 100.0).hz(),
        /// It locks to a leader whose rate is within this of its own.
        coupling: Control = knob(2.0).within(0.0, 20.0).hz(),
    }
    outputs {
        /// Rises from 0 to 1 in each beat.
        phase: Control = UNIPOLAR,
        /// A cosine of that.
        out: Control = BIPOLAR,
        /// An impulse on each beat.
        beats: Trigger,
    }
}

#[derive(Default)]
pub struct KuramotoOscillator {
    turns: f64,
}

impl Node for KuramotoOscillator {
    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, _: &Options) {
        let (phases, swings) = (outputs.phase.samples_mut(), outputs.out.samples_mut());
        for frame in block.live_frames() {
            phases[frame] = self.turns.rem_euclid(1.0) as f32;
            swings[frame] = (phases[frame] * std::f32::consts::TAU).cos();
            let pull = inputs.leader.map_or(0.0, |leader| kuramoto_pull(leader[frame], phases[frame]));
            self.turns += f64::from(inputs.rate[frame] + inputs.coupling[frame] * pull) * block.frame_s();
            if self.turns >= 1.0 {
                self.turns = self.turns.fract();
                outputs.beats.push(impulse(block, frame, MIDDLE_C_HZ));
            } else if self.turns < -1.0 {
                self.turns += 1.0;
            }
        }
    }
}
