use graph_compiler::node::*;

use crate::dsp::delay::delay_line::DelayLine;
use crate::dsp::delay::tail::Tail;
use crate::dsp::math::{exp2, lerp, slide, sweep};
use crate::dsp::simd::{Vectors, vectorised};
use crate::knobs::share;

declare! {
    /// A room, as eight delay lines that all feed each other.
    Reverb in "ChordSpace";
    inputs {
        /// The sound.
        left: Signal,
        /// If unpatched, the same as the left.
        right: Option<Signal>,
        /// The time in which the tail falls by 60 dB.
        rt60: Control = knob(1.8).within(0.2, 20.0).seconds(),
        /// The wait before the sound enters the room.
        pre_delay: Control = knob(0.015).within(0.0, 0.1).seconds(),
        /// How much sooner the highs die: at 1, eight times, from about 5 kHz up.
        damping: Control = share(0.3),
        /// At 0 only the sound itself, at 1 only the room.
        mix: Control = share(0.2),
    }
    outputs {
        /// The left channel.
        left_out: Signal,
        /// The right channel.
        right_out: Signal,
    }
}

const LINES: usize = 8;
/// The delay lines' lengths: primes, in frames at 48 kHz.
const LENGTHS: [f32; LINES] = [1109.0, 1327.0, 1543.0, 1759.0, 1993.0, 2251.0, 2531.0, 2857.0];
const DAMPING_HZ: f32 = 5000.0;

#[derive(Default)]
pub struct Reverb {
    vectors: Vectors,
    pre_delays: [DelayLine; 2],
    lines: [DelayLine; LINES],
    /// The state of each line's low-pass.
    lows: [f32; LINES],
    /// The gain into the lines at the end of the last block.
    entry_gain: Option<f32>,
    tail: Tail,
}

/// A line is at least a block long, so a whole block can be read before any of it is written.
fn lengths(sample_rate_hz: f32) -> [usize; LINES] {
    LENGTHS.map(|frames| ((frames * sample_rate_hz / 48_000.0).round() as usize).max(BLOCK_FRAMES))
}

fn pre_delay_len(setup: &Setup) -> usize {
    DelayLine::len_for(setup.upper_limit("pre_delay") * setup.sample_rate_hz)
}

impl Node for Reverb {
    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, _: &Options) {
        let dry = [inputs.left, inputs.right.unwrap_or(inputs.left)];
        if self.tail.is_over(&dry) {
            return;
        }
        let mut blocks = [[0.0; BLOCK_FRAMES]; LINES];
        self.lines.iter().zip(&mut blocks).for_each(|(line, samples)| line.read_block(line.len(), samples));
        let rt60_s = inputs.rt60.latest().max(0.01);
        self.absorb(&mut blocks, rt60_s, inputs.damping.latest(), block.sample_rate_hz);
        // Scaled by `rt60`, so that a longer tail is not much louder.
        let entry_gain = 0.4 / inputs.rt60.latest().max(0.2).powf(0.35);
        let gain_before = self.entry_gain.replace(entry_gain).unwrap_or(entry_gain);
        for (side, out) in [outputs.left_out, outputs.right_out].into_iter().enumerate() {
            let [a, b, c, d] = [0, 2, 4, 6].map(|line| &blocks[line + side]);
            for frame in FRAMES {
                let wet = (a[frame] - b[frame] + c[frame] - d[frame]) / 2.0;
                out[frame] = lerp(dry[side][frame], wet, inputs.mix[frame]);
            }
        }
        vectorised!(self.vectors, hadamard(&mut blocks));
        for (side, pre_delay) in self.pre_delays.iter_mut().enumerate() {
            for frame in FRAMES {
                let entering = slide(gain_before, entry_gain, frame)
                    * pre_delay.read((inputs.pre_delay[frame] * block.sample_rate_hz).into());
                pre_delay.push(dry[side][frame]);
                [0, 2, 4, 6].into_iter().for_each(|line| blocks[line + side][frame] += entering);
            }
        }
        self.lines.iter_mut().zip(&blocks).for_each(|(line, samples)| line.push_block(samples));
        let longest_frames = self.pre_delays[0].len() + self.lines[LINES - 1].len();
        self.tail.follow(block, &[dry[0], dry[1], &blocks[0], &blocks[1]], longest_frames);
    }

    fn is_ringing(&self) -> bool {
        self.tail.is_ringing()
    }

    fn storage_bytes(setup: &Setup) -> usize {
        let frames =
            pre_delay_len(setup).saturating_mul(2).saturating_add(lengths(setup.sample_rate_hz).iter().sum());
        frames.saturating_mul(size_of::<f32>())
    }

    fn new(setup: &Setup) -> Self {
        let pre_delays = [pre_delay_len(setup); 2].map(DelayLine::new);
        let lines = lengths(setup.sample_rate_hz).map(DelayLine::new);
        Self { pre_delays, lines, ..Self::default() }
    }

    fn reset(&mut self) {
        self.pre_delays.iter_mut().chain(&mut self.lines).for_each(DelayLine::clear);
        (self.lows, self.entry_gain, self.tail) = Default::default();
    }

    fn carry_over(&mut self, old: &mut Self) {
        for (new, old) in self.pre_delays.iter_mut().zip(&old.pre_delays) {
            new.copy_from(old, old.len());
        }
        std::mem::swap(&mut self.lines, &mut old.lines);
        (self.lows, self.tail) = (old.lows, std::mem::take(&mut old.tail));
    }
}

impl Reverb {
    /// Each line loses in proportion to its length, at low and at high frequencies, so that all die together.
    fn absorb(&mut self, blocks: &mut [Signal; LINES], rt60_s: f32, damping: f32, sample_rate_hz: f32) {
        let halvings =
            self.lines.each_ref().map(|line| line.len() as f32 / sample_rate_hz / rt60_s * 1000f32.log2());
        let decay_rate = sweep(1.0, 8.0, damping.clamp(0.0, 1.0));
        let [low_gains, high_gains] =
            [1.0, decay_rate].map(|decay_rate| halvings.map(|halvings| exp2(-halvings * decay_rate)));
        let slope = (std::f32::consts::PI * (DAMPING_HZ / sample_rate_hz).min(0.45)).tan();
        for frame in FRAMES {
            for line in 0..LINES {
                let step = (blocks[line][frame] - self.lows[line]) * (slope / (1.0 + slope));
                let low = self.lows[line] + step;
                self.lows[line] = low + step;
                blocks[line][frame] = low * low_gains[line] + (blocks[line][frame] - low) * high_gains[line];
            }
        }
    }
}

/// Mixes every line into every other, and keeps their energy.
#[inline(always)]
fn hadamard(blocks: &mut [Signal; LINES]) {
    for span in [1, 2, 4] {
        for low in (0..LINES).filter(|line| line & span == 0) {
            let (a, b) = (blocks[low], blocks[low + span]);
            for frame in FRAMES {
                blocks[low][frame] = (a[frame] + b[frame]) * std::f32::consts::FRAC_1_SQRT_2;
                blocks[low + span][frame] = (a[frame] - b[frame]) * std::f32::consts::FRAC_1_SQRT_2;
            }
        }
    }
}
