//! The inner loop of additive synthesis: one block of the sum of many sines.
//!
//! Each vector lane is a partial. Its sine comes from `y[n+1] = 2cos(ω)·y[n] − y[n−1]`, one multiply-add a
//! sample. That recurrence's error grows with the square of its length, so it is restarted from the exact
//! phase in the middle of every block and run outwards both ways.

use fearless_simd::prelude::*;
use graph_compiler::{BLOCK_FRAMES, Signal};

use super::math::TURN;

/// The slices given to [`sum_sines`] are a multiple of this long.
pub const GROUP: usize = 64;
const MIDDLE: usize = BLOCK_FRAMES / 2;
const SUMS: usize = BLOCK_FRAMES / 4;
/// This many vectors run at once, which hides the latency of each.
const CHAINS: usize = 4;

/// One entry for each partial.
pub struct Sines<'a> {
    /// At frame 0.
    pub phases: &'a [u32],
    pub phase_steps: &'a [u32],
    /// The amplitude just before frame 0, and at the last frame.
    pub from: &'a [f32],
    pub to: &'a [f32],
}

/// The sine of up to a quarter of a cycle either way, as a signed phase. The polynomial is within 1e-7.
#[inline(always)]
fn sin_of_quarter<S: Simd>(phase: S::f32s) -> S::f32s {
    let turns = phase * (1.0 / TURN) as f32;
    let square = turns * turns;
    let sum = square.mul_add(39.710_922, -76.575).mul_add(square, 81.602_234).mul_add(square, -41.341_68);
    turns * sum.mul_add(square, std::f32::consts::TAU)
}

#[inline(always)]
fn sin_of<S: Simd>(phase: S::i32s) -> S::f32s {
    let beyond = S::i32s::splat(phase.token(), i32::MIN) - phase;
    sin_of_quarter::<S>((phase + (1 << 30)).simd_lt(0).select(beyond, phase).to_float())
}

/// A vector of partials, running away from the middle in one direction.
#[derive(Clone, Copy)]
struct Run<S: Simd> {
    coefficient: S::f32s,
    last: S::f32s,
    now: S::f32s,
    amplitude: S::f32s,
    slope: S::f32s,
}

impl<S: Simd> Run<S> {
    /// Onward, for the partials from `start`.
    #[inline(always)]
    fn new(simd: S, sines: &Sines, start: usize) -> Self {
        let lanes = start..start + S::f32s::LEN;
        let step: S::i32s = S::u32s::from_slice(simd, &sines.phase_steps[lanes.clone()]).bitcast();
        let phase: S::i32s = S::u32s::from_slice(simd, &sines.phases[lanes.clone()]).bitcast();
        let middle = phase + (step << MIDDLE.ilog2());
        // By the half angle, which is accurate for low partials where the cosine is not.
        let half_sine = sin_of_quarter::<S>((step >> 1).to_float());
        let from = S::f32s::from_slice(simd, &sines.from[lanes.clone()]);
        let slope = (S::f32s::from_slice(simd, &sines.to[lanes]) - from) * (1.0 / BLOCK_FRAMES as f32);
        Self {
            coefficient: (half_sine * -4.0).mul_add(half_sine, 2.0),
            last: sin_of::<S>(middle - step),
            now: sin_of::<S>(middle),
            amplitude: slope.mul_add(MIDDLE as f32 + 1.0, from),
            slope,
        }
    }

    #[inline(always)]
    fn backward(self) -> Self {
        Self {
            last: self.now,
            now: self.last,
            amplitude: self.amplitude - self.slope,
            slope: -self.slope,
            ..self
        }
    }

    /// Gives this frame's sines, and moves on.
    #[inline(always)]
    fn step(&mut self) -> S::f32s {
        (self.last, self.now) = (self.now, self.now.mul_sub(self.coefficient, self.last));
        self.last
    }

    #[inline(always)]
    fn scaled_step(&mut self, sum: S::f32s) -> S::f32s {
        let amplitude = self.amplitude;
        self.amplitude += self.slope;
        self.step().mul_add(amplitude, sum)
    }
}

/// Adds neighbouring lanes, and packs the two vectors into one.
#[inline(always)]
fn packed<S: Simd>(first: S::f32s, second: S::f32s) -> S::f32s {
    let (even, odd) = first.deinterleave(second);
    even + odd
}

#[inline(always)]
pub fn sum_sines<S: Simd>(simd: S, sines: &Sines, out: &mut Signal) {
    let lanes = S::f32s::LEN;
    // Hidden from the optimiser, which would otherwise call out to clear the sums. Each is of four frames.
    let zero = S::f32s::splat(simd, std::hint::black_box(0.0));
    let mut sums = [zero; SUMS];
    for start in (0..sines.phases.len()).step_by(CHAINS * lanes) {
        let (mut any_bits, mut changed_bits) = (S::u32s::splat(simd, 0), S::u32s::splat(simd, 0));
        for chain in 0..CHAINS {
            let from: S::u32s =
                S::f32s::from_slice(simd, &sines.from[start + chain * lanes..][..lanes]).bitcast();
            let to: S::u32s =
                S::f32s::from_slice(simd, &sines.to[start + chain * lanes..][..lanes]).bitcast();
            (any_bits, changed_bits) = (any_bits | from | to, changed_bits | (from ^ to));
        }
        if any_bits.simd_eq(0).all_true() {
            continue;
        }
        let mut onward =
            [Run::<S> { coefficient: zero, last: zero, now: zero, amplitude: zero, slope: zero }; CHAINS];
        for (chain, run) in onward.iter_mut().enumerate() {
            *run = Run::new(simd, sines, start + chain * lanes);
        }
        // A closure would not be compiled for the wide instructions.
        macro_rules! both_ways {
            (|$runs:ident| $frame:expr) => {{
                let mut $runs =
                    [onward[0].backward(), onward[1].backward(), onward[2].backward(), onward[3].backward()];
                for sum in sums[..SUMS / 2].iter_mut().rev() {
                    let (fourth, third, second, first) = ($frame, $frame, $frame, $frame);
                    *sum += packed::<S>(packed::<S>(first, second), packed::<S>(third, fourth));
                }
                $runs = onward;
                for sum in &mut sums[SUMS / 2..] {
                    *sum += packed::<S>(packed::<S>($frame, $frame), packed::<S>($frame, $frame));
                }
            }};
        }
        if changed_bits.simd_eq(0).all_true() {
            // The amplitude can ride in the recurrence, which halves the multiplies.
            for run in &mut onward {
                (run.last, run.now) = (run.last * run.amplitude, run.now * run.amplitude);
            }
            both_ways!(|runs| (runs[0].step() + runs[1].step()) + (runs[2].step() + runs[3].step()));
        } else {
            both_ways!(|runs| {
                let mut sum = zero;
                for run in &mut runs {
                    sum = run.scaled_step(sum);
                }
                sum
            });
        }
    }

    // Until a lane is a frame.
    let mut count = SUMS;
    while count * lanes > BLOCK_FRAMES {
        count /= 2;
        for index in 0..count {
            sums[index] = packed::<S>(sums[2 * index], sums[2 * index + 1]);
        }
    }
    for (frames, sum) in out.chunks_exact_mut(lanes).zip(&sums) {
        sum.store_slice(frames);
    }
}
