use std::ops::Range;
use std::sync::LazyLock;

use fearless_simd::dispatch;
use graph_compiler::node::*;

use crate::dsp::math::{phase_from_turns, phase_step};
use crate::dsp::memo::Memo;
use crate::dsp::oscillator::band_limit::EDGES;
use crate::dsp::oscillator::phasor::{Phasor, accumulate};
use crate::dsp::oscillator::wave::Shape;
use crate::dsp::simd::{LANES, Vectors, constant_value, each, in_turn};
use crate::knobs::share;

declare! {
    /// A VCO: sine, saw, square, triangle or pulse, from −1 to 1 and free of aliasing.
    Oscillator in "Basic";
    inputs {
        /// Its frequency.
        pitch: Control = knob(220.0).within(0.0, 20_000.0).hz(),
        /// The share of each cycle for which a Pulse is high.
        width: Control = share(0.25).folded(),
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
    steps: Memo<u32, Option<(u32, i64)>>,
}

impl Node for Oscillator {
    const DESCRIPTION: Description =
        Description::PLAIN.vectorised().fills_outputs().stays_finite().runs_by_frame();

    fn new(_: &Setup) -> Self {
        LazyLock::force(&EDGES);
        Self::default()
    }

    #[inline(always)]
    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, options: &Options) {
        let steps = constant_value(inputs.pitch)
            .filter(|_| block.live_frames() == FRAMES)
            .and_then(|hz| *self.steps.get(hz.to_bits(), || steps(f64::from(hz) * block.frame_s())));
        let (Some((step, block_step)), Some(width)) = (steps, constant_value(inputs.width)) else {
            std::hint::cold_path();
            let (controls, shape) = ([inputs.pitch, inputs.width], block.is_heard().then_some(options.shape));
            return self.render_per_frame(block.live_frames(), block.frame_s(), controls, shape, outputs.out);
        };
        let motion = (self.phasor.phase(), step);
        self.phasor.advance(block_step);
        if !block.is_heard() {
            return outputs.out.fill(0.0);
        }
        // x + (−0.0) is x, so the compiler drops the first addition.
        let mut wave = [-0.0; BLOCK_FRAMES];
        options.shape.add(&EDGES, motion, width, &mut wave);
        if options.shape == Shape::Pulse {
            wave = each(|frame| wave[frame] + (2.0 * width.clamp(0.0, 1.0) - 1.0));
        }
        *outputs.out = wave;
    }
}

/// The phase steps of a frame and of a block. `None` if the pitch is negative or too high for the block-wise path.
#[inline(always)]
fn steps(turns: f64) -> Option<(u32, i64)> {
    (0.0..0.49).contains(&turns).then(|| (phase_from_turns(turns), Phasor::step(turns) * BLOCK_FRAMES as i64))
}

impl Oscillator {
    /// The slower path, for a pitch or a width that moves. With no `shape` it only keeps time.
    #[inline(never)]
    fn render_per_frame(
        &mut self,
        live: Range<usize>,
        frame_s: f64,
        [pitch, width]: [&Control; 2],
        shape: Option<Shape>,
        out: &mut Signal,
    ) {
        // Rounded up, so that Nyquist is not below half a cycle.
        let cycles_per_hz = (frame_s as f32).next_up();
        let (edges, mut phase, last) = (&*EDGES, self.phasor.phase(), live.end - 1);
        dispatch!(Vectors::default().0, simd => if live.len() == 1 {
            let cycles_per_frame = [pitch[last].abs() * cycles_per_hz];
            out.fill(match shape {
                Some(shape) => shape.render_per_frame(edges, &[phase], &cycles_per_frame, &[width[last]])[0],
                None => 0.0,
            });
            phase = phase.wrapping_add(phase_step(pitch[last], frame_s));
        } else {
            let [pitches_hz, widths] = [pitch, width].map(|control| control.samples().as_chunks::<LANES>().0);
            // The phases come first, so that the tests for edges do not wait for them.
            let mut phases = [[0; LANES]; BLOCK_FRAMES / LANES];
            for (run, (phases, hz)) in phases.iter_mut().zip(pitches_hz).enumerate() {
                let mut steps = each(|at| phase_step(hz[at], frame_s));
                if live.start > 0 {
                    steps = each(|at| if run * LANES + at < live.start { 0 } else { steps[at] });
                }
                *phases = accumulate(simd, &mut phase, steps);
            }
            for (run, out) in in_turn(out.as_chunks_mut().0.iter_mut().enumerate()) {
                let cycles_per_frame = each(|at| pitches_hz[run][at].abs() * cycles_per_hz);
                *out = match shape {
                    Some(shape) => shape.render_per_frame(edges, &phases[run], &cycles_per_frame, &widths[run]),
                    None => [0.0; LANES],
                };
            }
        });
        self.phasor.catch_up(phase, f64::from(pitch[last]) * frame_s, live.len());
    }
}
