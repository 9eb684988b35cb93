use graph_compiler::node::*;

use crate::dsp::math::{phase_from_turns, sin_phase, turns_from_phase};
use crate::dsp::phasor::Phasor;
use crate::dsp::random;

choices! {
    pub enum Shape { Sine, Triangle, Saw, Square, Random }
}

declare! {
    /// A slow wave for moving other inputs. It starts in the middle, rising.
    Lfo in "Basic";
    inputs {
        /// Cycles a second.
        rate: Control = knob(1.0).within(0.0, 100.0).hz(),
        /// How far into the cycle it starts.
        phase: Control = knob(0.0).within(0.0, 1.0).folded(),
        /// Starts the cycle again.
        reset: Trigger = Knob::PLAIN.folded(),
    }
    outputs {
        /// The wave from 0 to 1.
        out: Control,
        /// The wave from −1 to 1.
        bipolar: Control,
    }
    options {
        /// The waveform. Random holds a new value for each cycle.
        shape: Shape = Shape::Sine,
    }
}

#[derive(Default)]
pub struct Lfo {
    phasor: Phasor,
}

impl Node for Lfo {
    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, options: &Options) {
        let steps = inputs.rate.map(|hz| Phasor::step(f64::from(hz) * block.frame_s()));
        let mut positions = [self.phasor; BLOCK_FRAMES];
        for frame in block.live_frames() {
            if inputs.reset.has_onset_at(frame) {
                self.phasor.restart();
            }
            positions[frame] = self.phasor;
            self.phasor.advance(steps[frame]);
        }

        let offsets = inputs.phase.map(|turns| phase_from_turns(turns.into()));
        let phase = |frame: usize| positions[frame].phase().wrapping_add(offsets[frame]);
        let turns_ahead =
            |frame: usize, quarters: u32| turns_from_phase(phase(frame).wrapping_add(quarters << 30));
        let wave: Signal = match options.shape {
            Shape::Sine => std::array::from_fn(|frame| sin_phase(phase(frame)).clamp(-1.0, 1.0)),
            Shape::Triangle => std::array::from_fn(|frame| 1.0 - (4.0 * turns_ahead(frame, 1) - 2.0).abs()),
            Shape::Saw => std::array::from_fn(|frame| 2.0 * turns_ahead(frame, 2) - 1.0),
            Shape::Square => {
                std::array::from_fn(|frame| if turns_ahead(frame, 0) < 0.5 { 1.0 } else { -1.0 })
            }
            Shape::Random => std::array::from_fn(|frame| {
                let has_wrapped = phase(frame) < offsets[frame];
                random::bipolar(block.seed, positions[frame].cycle().wrapping_add(has_wrapped.into()).into())
            }),
        };
        *outputs.bipolar.samples_mut() = wave;
        *outputs.out.samples_mut() = wave.map(|value| 0.5 + 0.5 * value);
    }
}
