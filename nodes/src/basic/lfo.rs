use graph_compiler::node::*;

use crate::dsp::math::{phase_after, phase_from_turns, sin_phase, turns_from_phase};
use crate::dsp::oscillator::phasor::Phasor;
use crate::dsp::oscillator::slow_sine::SlowSine;
use crate::dsp::random;
use crate::dsp::simd::{constant_value, each};
use crate::knobs::share;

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
        phase: Control = share(0.0).folded(),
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
    /// The rate and phase of the last block, if neither moved in it.
    held: Option<[f32; 2]>,
    /// A cheaper source of the sine while the rate and phase stay constant.
    sine: Option<SlowSine>,
}

impl Node for Lfo {
    const DESCRIPTION: Description = Description::PLAIN.vectorised().fills_outputs().stays_finite();

    #[inline(always)]
    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, options: &Options) {
        let is_plain =
            options.shape != Shape::Random && inputs.reset.is_empty() && block.live_frames().start == 0;
        let (true, Some(hz), Some(offset)) =
            (is_plain, constant_value(inputs.rate), constant_value(inputs.phase))
        else {
            return block.out_of_line(
                #[inline(always)]
                move |block| self.render_per_frame(block, inputs, outputs, options.shape),
            );
        };
        let is_held = self.held == Some([hz, offset]) && options.shape == Shape::Sine;
        if is_held && let Some(sine) = &mut self.sine {
            self.phasor.advance(sine.block_step);
            return write(sine.advance(), outputs);
        }
        self.held = Some([hz, offset]);
        let turns = f64::from(hz) * block.frame_s();
        let start = self.phasor.phase().wrapping_add(phase_from_turns(offset.into()));
        self.phasor.advance(Phasor::step(turns).wrapping_mul(BLOCK_FRAMES as i64));
        self.sine = (is_held && SlowSine::suits(turns)).then(|| SlowSine::new(start, Phasor::step(turns)));
        if let Some(sine) = &mut self.sine {
            return write(sine.advance(), outputs);
        }
        let step = phase_from_turns(turns);
        write(shaped(options.shape, &each(|frame| phase_after(start, step, frame))), outputs);
    }
}

#[inline(always)]
fn write(wave: Signal, outputs: Outputs) {
    *outputs.bipolar.samples_mut() = wave;
    if outputs.out.is_read() {
        *outputs.out.samples_mut() = each(|frame| 0.5 + 0.5 * wave[frame]);
    }
}

#[inline(always)]
fn shaped(shape: Shape, phases: &[u32; BLOCK_FRAMES]) -> Signal {
    let turns_ahead =
        |frame: usize, quarters: u32| turns_from_phase(phases[frame].wrapping_add(quarters << 30));
    match shape {
        Shape::Triangle => each(|frame| 1.0 - (4.0 * turns_ahead(frame, 1) - 2.0).abs()),
        Shape::Saw => each(|frame| 2.0 * turns_ahead(frame, 2) - 1.0),
        Shape::Square => each(|frame| if turns_ahead(frame, 0) < 0.5 { 1.0 } else { -1.0 }),
        Shape::Sine | Shape::Random => each(|frame| sin_phase(phases[frame]).clamp(-1.0, 1.0)),
    }
}

impl Lfo {
    /// The slower path, for inputs that move, a reset, a voice's start or the Random shape.
    #[inline(always)]
    fn render_per_frame(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, shape: Shape) {
        self.held = None;
        let (positions, offsets) =
            (self.positions(block, &inputs), inputs.phase.map(|turns| phase_from_turns(turns.into())));
        let random = |frame: usize| {
            let has_wrapped = positions[frame].phase().checked_add(offsets[frame]).is_none();
            random::bipolar(block.seed, positions[frame].cycle().wrapping_add(has_wrapped.into()).into())
        };
        match shape {
            Shape::Random => write(each(random), outputs),
            _ => write(
                shaped(shape, &each(|frame| positions[frame].phase().wrapping_add(offsets[frame]))),
                outputs,
            ),
        }
    }

    #[inline(always)]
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
