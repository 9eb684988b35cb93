use graph_compiler::node::*;

use crate::dsp::delay::delay_line::DelayLine;
use crate::dsp::delay::tail::Tail;
use crate::dsp::math::{lerp, phase_from_turns, sin_phase};
use crate::knobs::{share, whole};

pub const DEPTH: Knob = knob(0.002).within(0.0, 0.005).seconds();

declare! {
    /// Thickens a sound with copies whose delays waver, out of step with each other.
    Chorus in "ChordSpace";
    inputs {
        /// The sound.
        left: Signal,
        /// If unpatched, the same as the left.
        right: Option<Signal>,
        /// How often the delays waver.
        rate: Control = knob(0.6).within(0.05, 8.0).hz(),
        /// How far, each way.
        depth: Control = DEPTH,
        /// The delay in the middle.
        delay: Control = knob(0.012).within(0.005, 0.03).seconds().folded(),
        /// The number of copies, which go left and right in turn. Two are a quarter of a cycle apart, and more are evenly spaced.
        voices: Control = whole(2.0, 2.0, 4.0).folded(),
        /// At 0 only the sound itself, at 1 only its copies.
        mix: Control = share(0.4),
    }
    outputs {
        /// The left channel.
        left_out: Signal,
        /// The right channel.
        right_out: Signal,
    }
}

#[derive(Default)]
pub struct Chorus {
    lines: [DelayLine; 2],
    phase: u32,
    tail: Tail,
}

fn line_len(setup: &Setup) -> usize {
    DelayLine::len_for((setup.upper_limit("delay") + setup.upper_limit("depth")) * setup.sample_rate_hz)
}

impl Node for Chorus {
    const DESCRIPTION: Description = Description::PLAIN.runs_by_frame();

    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, _: &Options) {
        let voices = ((inputs.voices.latest() + 0.5) as u32).clamp(2, 16);
        let spacing = if voices == 2 { 1 << 30 } else { u32::MAX / voices };
        let steps = inputs.rate.map(|hz| phase_from_turns(f64::from(hz) * block.frame_s()));
        let (dry, mut phases) = ([inputs.left, inputs.right.unwrap_or(inputs.left)], [0u32; BLOCK_FRAMES]);
        for frame in block.live_frames() {
            self.phase = self.phase.wrapping_add(steps[frame]);
            phases[frame] = self.phase;
        }
        if self.tail.is_over(&dry) {
            return;
        }
        for (side, out) in [outputs.left_out, outputs.right_out].into_iter().enumerate() {
            let (line, copies) = (&mut self.lines[side], (side as u32..voices).step_by(2));
            let gain = (copies.len() as f32).sqrt().recip();
            for frame in block.live_frames() {
                let copy = |voice: u32| {
                    let swing = sin_phase(phases[frame].wrapping_add(voice * spacing));
                    line.read(
                        ((inputs.delay[frame] + inputs.depth[frame] * swing) * block.sample_rate_hz).into(),
                    )
                };
                out[frame] =
                    lerp(dry[side][frame], gain * copies.clone().map(copy).sum::<f32>(), inputs.mix[frame]);
                line.push(dry[side][frame]);
            }
        }
        self.tail.follow(block, &dry, self.lines[0].len());
    }

    fn is_ringing(&self) -> bool {
        self.tail.is_ringing()
    }

    fn storage_bytes(setup: &Setup) -> usize {
        line_len(setup).saturating_mul(2 * size_of::<f32>())
    }

    fn new(setup: &Setup) -> Self {
        Self { lines: [line_len(setup); 2].map(DelayLine::new), ..Self::default() }
    }

    fn reset(&mut self) {
        self.lines.iter_mut().for_each(DelayLine::clear);
        (self.phase, self.tail) = Default::default();
    }
}
