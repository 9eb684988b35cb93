use std::sync::LazyLock;

use graph_compiler::node::*;

use crate::dsp::band_limit::EDGES;
use crate::dsp::math::{phase_from_turns, sin_phase, turns_from_phase};
use crate::dsp::phasor::Phasor;
use crate::dsp::wave::{HALF_CYCLE, Shape, triangle_at};

declare! {
    /// A VCO: sine, saw, square, triangle or pulse, from −1 to 1 and free of aliasing.
    Oscillator in "Basic";
    inputs {
        /// Its frequency.
        pitch: Control = knob(220.0).within(0.0, 20_000.0).hz(),
        /// The share of each cycle for which a Pulse is high.
        width: Control = knob(0.25).within(0.0, 1.0).folded(),
    }
    outputs {
        /// The wave.
        out: Signal,
    }
    options {
        /// The waveform.
        shape: Shape = Shape::Sine,
    }
}

#[derive(Default)]
pub struct Oscillator {
    phasor: Phasor,
}

impl Node for Oscillator {
    const IS_VECTORISED: bool = true;

    fn new(_: &Setup) -> Self {
        LazyLock::force(&EDGES);
        Self::default()
    }

    #[inline(always)]
    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, options: &Options) {
        let turns = level(inputs.pitch).map(|hz| f64::from(hz) * block.frame_s());
        let (Some(turns @ 0.0..0.49), Some(width @ 0.0..=1.0), 0) =
            (turns, level(inputs.width), block.live_frames().start)
        else {
            return self.follow(block, inputs, outputs, options);
        };
        let motion = (self.phasor.phase(), phase_from_turns(turns));
        self.phasor.advance(Phasor::step(turns) * BLOCK_FRAMES as i64);
        let mut wave = [if options.shape == Shape::Pulse { 2.0 * width - 1.0 } else { 0.0 }; BLOCK_FRAMES];
        options.shape.add(&EDGES, motion, width, &mut wave);
        *outputs.out = wave;
    }
}

/// The two ways to render round differently, so the choice goes by the values and not by how they came.
#[inline(always)]
fn level(control: &Control) -> Option<f32> {
    let is_level =
        || control.samples().iter().fold(true, |is_level, &value| is_level & (value == control[0]));
    control.steady().or_else(|| is_level().then_some(control[0]))
}

impl Oscillator {
    /// Frame by frame, for a pitch or a width that moves.
    #[inline(never)]
    fn follow(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, options: &Options) {
        let steps = inputs.pitch.map(|hz| Phasor::step(f64::from(hz) * block.frame_s()));
        let mut phases = [0; BLOCK_FRAMES];
        for frame in block.live_frames() {
            phases[frame] = self.phasor.phase();
            self.phasor.advance(steps[frame]);
        }

        let edges = &*EDGES;
        let periods = inputs.pitch.map(|hz| (block.sample_rate_hz / hz.abs()).clamp(1.0, 1e9));
        // Rises through the cycle, and drops at phase 0.
        let ramp = |phase: u32, frame: usize| {
            let turns = turns_from_phase(phase);
            2.0 * turns - 1.0 - 2.0 * edges.jump(turns, periods[frame])
        };
        let pulse = |frame: usize, width: f32| {
            let fall = phases[frame].wrapping_sub(phase_from_turns(width.clamp(0.0, 1.0 - 1e-7).into()));
            ramp(fall, frame) - ramp(phases[frame], frame) + 2.0 * width - 1.0
        };
        let triangle = |frame: usize| triangle_at(edges, phases[frame], periods[frame]);
        *outputs.out = match options.shape {
            Shape::Sine => {
                std::array::from_fn(|frame| if periods[frame] > 2.0 { sin_phase(phases[frame]) } else { 0.0 })
            }
            Shape::Saw => std::array::from_fn(|frame| ramp(phases[frame].wrapping_add(HALF_CYCLE), frame)),
            Shape::Square => std::array::from_fn(|frame| pulse(frame, 0.5)),
            Shape::Triangle => std::array::from_fn(triangle),
            Shape::Pulse => std::array::from_fn(|frame| pulse(frame, inputs.width[frame])),
        };
    }
}
