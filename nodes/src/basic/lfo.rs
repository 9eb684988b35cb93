use graph_compiler::node::*;

use crate::dsp::math::{phase_from_turns, sin_phase, turns_from_phase};
use crate::dsp::phasor::Phasor;
use crate::dsp::random;
use crate::dsp::simd::each;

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
    const IS_VECTORISED: bool = true;

    #[inline(always)]
    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, options: &Options) {
        let wave = self.wave(block, &inputs, options.shape);
        *outputs.bipolar.samples_mut() = wave;
        *outputs.out.samples_mut() = each(|frame| 0.5 + 0.5 * wave[frame]);
    }
}

impl Lfo {
    #[inline(always)]
    fn wave(&mut self, block: &Block, inputs: &Inputs, shape: Shape) -> Signal {
        let offsets = inputs.phase.map(|turns| phase_from_turns(turns.into()));
        let is_plain = shape != Shape::Random && inputs.reset.is_empty();
        let phases = if is_plain && let Some(phases) = self.phasor.run_steadily(inputs.rate, block) {
            phases
        } else {
            let positions = self.positions(block, inputs);
            if shape == Shape::Random {
                return each(|frame| {
                    let has_wrapped = positions[frame].phase().checked_add(offsets[frame]).is_none();
                    random::bipolar(
                        block.seed,
                        positions[frame].cycle().wrapping_add(has_wrapped.into()).into(),
                    )
                });
            }
            each(|frame| positions[frame].phase())
        };
        let phase = |frame: usize| phases[frame].wrapping_add(offsets[frame]);
        let turns_ahead =
            |frame: usize, quarters: u32| turns_from_phase(phase(frame).wrapping_add(quarters << 30));
        match shape {
            Shape::Triangle => each(|frame| 1.0 - (4.0 * turns_ahead(frame, 1) - 2.0).abs()),
            Shape::Saw => each(|frame| 2.0 * turns_ahead(frame, 2) - 1.0),
            Shape::Square => each(|frame| if turns_ahead(frame, 0) < 0.5 { 1.0 } else { -1.0 }),
            Shape::Sine | Shape::Random => each(|frame| sin_phase(phase(frame)).clamp(-1.0, 1.0)),
        }
    }

    fn positions(&mut self, block: &Block, inputs: &Inputs) -> [Phasor; BLOCK_FRAMES] {
        let steps = inputs.rate.map(|hz| Phasor::step(f64::from(hz) * block.frame_s()));
        let mut positions = [self.phasor; BLOCK_FRAMES];
        for frame in block.live_frames() {
            if inputs.reset.has_onset_at(frame) {
                self.phasor.restart();
            }
            positions[frame] = self.phasor;
            self.phasor.advance(steps[frame]);
        }
        positions
    }
}
