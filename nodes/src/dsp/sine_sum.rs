//! The inner loop of additive synthesis: one block of the sum of many sines.
//!
//! Each vector lane is a partial. Its sine comes from `y[n+1] = 2cos(ω)·y[n] − y[n−1]`, one multiply-add a
//! sample. That recurrence's error grows with the square of its length, so it is restarted from the exact
//! phase in the middle of every block and run outwards both ways.

use fearless_simd::prelude::*;
use graph_compiler::{BLOCK_FRAMES, Signal};

use super::math::sin_phase;

/// The slices given to [`sum_sines`] are a multiple of this long.
pub const GROUP: usize = 32;
const MIDDLE: usize = BLOCK_FRAMES / 2;

/// One entry for each partial.
pub struct Sines<'a> {
    /// At frame 0.
    pub phases: &'a [u32],
    pub phase_steps: &'a [u32],
    /// The amplitude just before frame 0, and at the last frame.
    pub from: &'a [f32],
    pub to: &'a [f32],
}

/// The recurrence's starting values, for a group of partials.
struct Seeds {
    coefficient: [f32; GROUP],
    before_middle: [f32; GROUP],
    at_middle: [f32; GROUP],
}

impl Seeds {
    #[inline(always)]
    fn new(phases: &[u32; GROUP], steps: &[u32; GROUP]) -> Self {
        let mut seeds =
            Self { coefficient: [0.0; GROUP], before_middle: [0.0; GROUP], at_middle: [0.0; GROUP] };
        for lane in 0..GROUP {
            let middle = phases[lane].wrapping_add(steps[lane].wrapping_mul(MIDDLE as u32));
            // By the half angle, which is accurate for low partials where the cosine is not.
            let half_sine = sin_phase(steps[lane] >> 1);
            seeds.coefficient[lane] = 2.0 - 4.0 * half_sine * half_sine;
            seeds.before_middle[lane] = sin_phase(middle.wrapping_sub(steps[lane]));
            seeds.at_middle[lane] = sin_phase(middle);
        }
        seeds
    }
}

/// A vector of partials, running away from the middle in one direction.
#[derive(Clone, Copy)]
struct Run<S: Simd> {
    last: S::f32s,
    now: S::f32s,
    amplitude: S::f32s,
}

impl<S: Simd> Run<S> {
    /// Adds this frame to `sum`, and moves on.
    #[inline(always)]
    fn advance(&mut self, coefficient: S::f32s, sum: &mut S::f32s) {
        *sum = self.step(coefficient).mul_add(self.amplitude, *sum);
    }

    /// Gives this frame, and moves on.
    #[inline(always)]
    fn step(&mut self, coefficient: S::f32s) -> S::f32s {
        (self.last, self.now) = (self.now, self.now.mul_sub(coefficient, self.last));
        self.last
    }
}

#[inline(always)]
pub fn sum_sines<S: Simd>(simd: S, sines: &Sines, out: &mut Signal) {
    let lanes = S::f32s::LEN;
    // Hidden from the optimiser, which would otherwise call out to clear the sums.
    let mut sums = [S::f32s::splat(simd, std::hint::black_box(0.0)); BLOCK_FRAMES];
    let phases = sines.phases.as_chunks::<GROUP>().0.iter().zip(sines.phase_steps.as_chunks::<GROUP>().0);
    let amplitudes = sines.from.as_chunks::<GROUP>().0.iter().zip(sines.to.as_chunks::<GROUP>().0);
    for ((phases, steps), (from, to)) in phases.zip(amplitudes) {
        if from.iter().zip(to).fold(0, |bits, (from, to)| bits | from.to_bits() | to.to_bits()) == 0 {
            continue;
        }
        let seeds = Seeds::new(phases, steps);
        let is_level =
            from.iter().zip(to).fold(0, |bits, (from, to)| bits | (from.to_bits() ^ to.to_bits())) == 0;
        // Two vectors in two directions are four independent chains, enough to hide the latency.
        for start in (0..GROUP).step_by(2 * lanes) {
            let load = |values: &[f32; GROUP], half: usize| {
                S::f32s::from_slice(simd, &values[start + half * lanes..][..lanes])
            };
            let zero = S::f32s::splat(simd, 0.0);
            let (mut coefficients, mut slopes) = ([zero; 2], [zero; 2]);
            let mut onward = [Run::<S> { last: zero, now: zero, amplitude: zero }; 2];
            let mut backward = onward;
            for half in 0..2 {
                let (before, at) = (load(&seeds.before_middle, half), load(&seeds.at_middle, half));
                coefficients[half] = load(&seeds.coefficient, half);
                slopes[half] = (load(to, half) - load(from, half)) * (1.0 / BLOCK_FRAMES as f32);
                let amplitude = load(from, half) + slopes[half] * MIDDLE as f32;
                onward[half] = Run { last: before, now: at, amplitude: amplitude + slopes[half] };
                backward[half] = Run { last: at, now: before, amplitude };
            }
            if is_level {
                // The amplitude can ride in the recurrence, which halves the multiplies.
                for half in 0..2 {
                    let (before, at) =
                        (onward[half].last * load(from, half), onward[half].now * load(from, half));
                    (onward[half].last, onward[half].now, backward[half].last, backward[half].now) =
                        (before, at, at, before);
                }
                for distance in 0..MIDDLE {
                    sums[MIDDLE + distance] +=
                        onward[0].step(coefficients[0]) + onward[1].step(coefficients[1]);
                    sums[MIDDLE - 1 - distance] +=
                        backward[0].step(coefficients[0]) + backward[1].step(coefficients[1]);
                }
                continue;
            }
            for distance in 0..MIDDLE {
                for half in 0..2 {
                    onward[half].advance(coefficients[half], &mut sums[MIDDLE + distance]);
                    backward[half].advance(coefficients[half], &mut sums[MIDDLE - 1 - distance]);
                    onward[half].amplitude += slopes[half];
                    backward[half].amplitude -= slopes[half];
                }
            }
        }
    }

    // Each round adds neighbouring lanes and packs two vectors into one, until a lane is a frame.
    let mut count = BLOCK_FRAMES;
    while count * lanes > BLOCK_FRAMES {
        count /= 2;
        for index in 0..count {
            let (even, odd) = sums[2 * index].deinterleave(sums[2 * index + 1]);
            sums[index] = even + odd;
        }
    }
    for (frames, sum) in out.chunks_exact_mut(lanes).zip(&sums) {
        sum.store_slice(frames);
    }
}
