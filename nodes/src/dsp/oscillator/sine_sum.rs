//! The inner loop of additive synthesis: one block of the sum of many sines.
//!
//! Each vector lane is a partial. Its sine comes from `y[n+k] + y[n−k] = 2cos(kω)·y[n]`. That recurrence's error grows
//! with the square of its length, so it is restarted from the exact phase in the middle of every block and run outwards
//! both ways.

use fearless_simd::f32x4;
use fearless_simd::prelude::*;
use graph_compiler::simd::zip;
use graph_compiler::{BLOCK_FRAMES, Signal};

use crate::dsp::math::TURN;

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

/// Folds a phase to within a quarter of a cycle of 0, keeping its sine. The mask marks the lanes that were folded.
#[inline(always)]
fn mirrored<S: Simd>(phase: S::i32s) -> (S::i32s, S::mask32s) {
    let is_beyond = (phase + (1 << 30)).simd_lt(0);
    (is_beyond.select(S::i32s::splat(phase.token(), i32::MIN) - phase, phase), is_beyond)
}

#[inline(always)]
fn sin_of<S: Simd>(phase: S::i32s) -> S::f32s {
    sin_of_quarter::<S>(mirrored::<S>(phase).0.to_float())
}

/// `2cos(ω)`, from the sine of half the angle to 0 or to Nyquist, whichever is nearer. That is most precise at those
/// two, where the recurrence is most sensitive.
#[inline(always)]
fn twice_cos_of<S: Simd>(phase: S::i32s) -> S::f32s {
    let (phase, is_beyond) = mirrored::<S>(phase);
    let half_sine = sin_of_quarter::<S>((phase >> 1).to_float());
    let twice_cos = (half_sine * -4.0).mul_add(half_sine, 2.0);
    is_beyond.select(-twice_cos, twice_cos)
}

type Chains<S> = [<S as Simd>::f32s; CHAINS];

/// The state of `CHAINS` vectors of partials at the middle of the block.
struct Middle<S: Simd> {
    /// `2cos(ω)`.
    coefficients: Chains<S>,
    /// The sines a frame earlier, and now.
    last: Chains<S>,
    now: Chains<S>,
    amplitudes: Chains<S>,
    /// How the amplitudes change in a frame.
    slopes: Chains<S>,
}

impl<S: Simd> Middle<S> {
    /// Loads the partials from index `start` on.
    #[inline(always)]
    fn new(simd: S, sines: &Sines, start: usize) -> Self {
        let zeros = [S::f32s::splat(simd, 0.0); CHAINS];
        let mut middle =
            Self { coefficients: zeros, last: zeros, now: zeros, amplitudes: zeros, slopes: zeros };
        for chain in 0..CHAINS {
            let lanes = start + chain * S::f32s::LEN..start + (chain + 1) * S::f32s::LEN;
            let step: S::i32s = S::u32s::from_slice(simd, &sines.phase_steps[lanes.clone()]).bitcast();
            let phase: S::i32s = S::u32s::from_slice(simd, &sines.phases[lanes.clone()]).bitcast();
            let phase = phase + (step << MIDDLE.ilog2());
            (middle.last[chain], middle.now[chain]) = (sin_of::<S>(phase - step), sin_of::<S>(phase));
            middle.coefficients[chain] = twice_cos_of::<S>(step);
            let from = S::f32s::from_slice(simd, &sines.from[lanes.clone()]);
            let slope = (S::f32s::from_slice(simd, &sines.to[lanes]) - from) * (1.0 / BLOCK_FRAMES as f32);
            (middle.amplitudes[chain], middle.slopes[chain]) =
                (slope.mul_add(MIDDLE as f32 + 1.0, from), slope);
        }
        middle
    }

    /// Adds the sines at their mid-block amplitudes or, if `IS_SLOPE`, the part that is due to the amplitude ramps.
    #[inline(always)]
    fn add_to<const IS_SLOPE: bool>(&self, simd: S, sums: &mut [S::f32s; SUMS]) {
        let scales = if IS_SLOPE { &self.slopes } else { &self.amplitudes };
        let (earlier, later) = sums.split_at_mut(SUMS / 2);
        let frames_from_middle = S::f32s::from_fn(simd, |lane| (lane % 4) as f32);

        let mut run = Run::<S>::new(&self.coefficients, [&self.now, &self.last], scales);
        let mut frames = frames_from_middle;
        for sum in earlier.iter_mut().rev() {
            let ([fourth, third], [second, first]) = (run.stride(), run.stride());
            let sines = packed::<S>([first, second, third, fourth]);
            frames -= 4.0;
            *sum = if IS_SLOPE { sines.mul_add(frames, *sum) } else { sines + *sum };
        }
        run = Run::new(&self.coefficients, [&self.last, &self.now], scales);
        frames = frames_from_middle;
        for sum in later {
            let ([first, second], [third, fourth]) = (run.stride(), run.stride());
            let sines = packed::<S>([first, second, third, fourth]);
            *sum = if IS_SLOPE { sines.mul_add(frames, *sum) } else { sines + *sum };
            frames += 4.0;
        }
    }
}

/// The recurrence, run from the middle in one direction. It steps two frames at a time, which halves the dependency
/// chain. For the skipped frame, only the sum of the sines is computed.
struct Run<S: Simd> {
    coefficients: Chains<S>,
    stride_coefficients: Chains<S>,
    before: Chains<S>,
    now: Chains<S>,
    between: S::f32s,
}

impl<S: Simd> Run<S> {
    #[inline(always)]
    fn new(coefficients: &Chains<S>, [last, now]: [&Chains<S>; 2], scales: &Chains<S>) -> Self {
        let (mut last, mut now, mut before, mut stride_coefficients) = (*last, *now, *last, *coefficients);
        for (chain, &coefficient) in coefficients.iter().enumerate() {
            (last[chain], now[chain]) = (last[chain] * scales[chain], now[chain] * scales[chain]);
            before[chain] = last[chain].mul_sub(coefficient, now[chain]);
            stride_coefficients[chain] = coefficient.mul_add(coefficient, -2.0);
        }
        Self { coefficients: *coefficients, stride_coefficients, before, now, between: total::<S>(last) }
    }

    /// Gives the sums of this frame and the next, and moves on.
    #[inline(always)]
    fn stride(&mut self) -> [S::f32s; 2] {
        let now = self.now;
        let mut neighbours = now[0] * self.coefficients[0];
        for (chain, sines) in now.into_iter().enumerate() {
            // Moving this test out into a second loop, with `skip(1)`, makes the whole kernel take twice as long.
            if chain > 0 {
                neighbours = sines.mul_add(self.coefficients[chain], neighbours);
            }
            self.now[chain] = sines.mul_sub(self.stride_coefficients[chain], self.before[chain]);
        }
        (self.before, self.between) = (now, neighbours - self.between);
        [total::<S>(now), self.between]
    }
}

#[inline(always)]
fn total<S: Simd>([first, second, third, fourth]: Chains<S>) -> S::f32s {
    (first + second) + (third + fourth)
}

/// Sums four frames into one vector, in which each four lanes hold a part of each frame.
#[inline(always)]
fn packed<S: Simd>([first, second, third, fourth]: [S::f32s; 4]) -> S::f32s {
    let (even, odd) = (zip(first, third), zip(second, fourth));
    let (low, high) = zip(even.0 + even.1, odd.0 + odd.1);
    low + high
}

#[inline(always)]
pub fn sum_sines<S: Simd>(simd: S, sines: &Sines, out: &mut Signal) {
    let lanes = S::f32s::LEN;
    // Without `black_box`, the optimiser calls `memset` to clear the sums. Each sum holds four frames.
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
        let middle = Middle::new(simd, sines, start);
        middle.add_to::<false>(simd, &mut sums);
        if !changed_bits.simd_eq(0).all_true() {
            middle.add_to::<true>(simd, &mut sums);
        }
    }

    for (frames, sum) in out.chunks_exact_mut(4).zip(&sums) {
        let mut whole = f32x4::from_slice(simd, &sum.as_slice()[..4]);
        for part in sum.as_slice()[4..].chunks_exact(4) {
            whole += f32x4::from_slice(simd, part);
        }
        whole.store_slice(frames);
    }
}
