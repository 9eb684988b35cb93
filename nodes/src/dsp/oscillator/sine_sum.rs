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
const QUARTER: i32 = 1 << 30;

/// One entry for each partial.
pub struct Sines<'a> {
    /// At frame 0.
    pub phases: &'a [u32],
    pub phase_steps: &'a [u32],
    /// The amplitude just before frame 0, and at the last frame.
    pub from: &'a [f32],
    pub to: &'a [f32],
}

type Chains<S> = [<S as Simd>::f32s; CHAINS];

/// Like `from_fn` for [`Chains`], but always unrolled, so that they stay in registers.
macro_rules! chains {
    (|$chain:ident| $value:expr) => {
        chains!($chain, $value, 0 1 2 3)
    };
    ($chain:ident, $value:expr, $($index:literal)*) => {
        [$({
            let $chain: usize = $index;
            $value
        }),*]
    };
}

/// The sine of up to a quarter of a cycle either way, as a signed phase. The polynomial is within 1e-7. The chains take
/// each term together, so that none waits for its last.
#[inline(always)]
fn sin_of_quarter<S: Simd>(phases: [S::i32s; CHAINS]) -> Chains<S> {
    let turns = chains!(|chain| phases[chain].to_float::<S::f32s>() * (1.0 / TURN) as f32);
    let squares = chains!(|chain| turns[chain] * turns[chain]);
    let mut sums = chains!(|chain| squares[chain].mul_add(39.710_922, -76.575));
    for term in [81.602_234, -41.341_68, std::f32::consts::TAU] {
        sums = chains!(|chain| sums[chain].mul_add(squares[chain], term));
    }
    chains!(|chain| turns[chain] * sums[chain])
}

/// `2cos(ω)`, from the sine of half the angle to 0 or to Nyquist, whichever is nearer. That is most precise at those
/// two, where the recurrence is most sensitive.
#[inline(always)]
fn twice_cos_of<S: Simd>(steps: [S::i32s; CHAINS]) -> Chains<S> {
    let half_sines = sin_of_quarter::<S>(chains!(|chain| (steps[chain] << 1) >> 2));
    chains!(|chain| {
        let twice_cos: S::i32s = (half_sines[chain] * -4.0).mul_add(half_sines[chain], 2.0).bitcast();
        (twice_cos ^ ((steps[chain] + QUARTER) & i32::MIN)).bitcast()
    })
}

/// The state of `CHAINS` vectors of partials at the middle of the block.
struct Middle<S: Simd> {
    /// `2cos(ω)`.
    coefficients: Chains<S>,
    /// The sines a frame earlier, and now.
    last: Chains<S>,
    now: Chains<S>,
}

impl<S: Simd> Middle<S> {
    #[inline(always)]
    fn new(simd: S, phases: &[u32], steps: &[u32]) -> Self {
        let lanes = S::f32s::LEN;
        let phases = chains!(
            |chain| S::u32s::from_slice(simd, &phases[chain * lanes..][..lanes]).bitcast::<S::i32s>()
        );
        let steps =
            chains!(|chain| S::u32s::from_slice(simd, &steps[chain * lanes..][..lanes]).bitcast::<S::i32s>());
        let coefficients = twice_cos_of::<S>(steps);
        // In cycles, sin(x) is sin(|x + ¼| − ¼).
        let ahead = chains!(|chain| phases[chain] + QUARTER + (steps[chain] << MIDDLE.ilog2()));
        let now = sin_of_quarter::<S>(chains!(|chain| ahead[chain].abs() - QUARTER));
        let last = sin_of_quarter::<S>(chains!(|chain| (ahead[chain] - steps[chain]).abs() - QUARTER));
        Self { coefficients, last, now }
    }

    /// Adds the sines at their mid-block amplitudes or, if `IS_SLOPE`, the part that is due to the amplitude ramps.
    #[inline(always)]
    fn add_to<const IS_SLOPE: bool>(&self, simd: S, scales: &Chains<S>, sums: &mut [S::f32s; SUMS]) {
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

#[inline(always)]
fn are_zero<S: Simd>(values: Chains<S>) -> bool {
    let [first, second, third, fourth]: [S::u32s; CHAINS] = chains!(|chain| values[chain].bitcast());
    (first | second | third | fourth).simd_eq(0).all_true()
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
    let (len, width) = (sines.phases.len(), CHAINS * lanes);
    let phases = sines.phases.chunks_exact(width).zip(sines.phase_steps[..len].chunks_exact(width));
    let amplitudes = sines.from[..len].chunks_exact(width).zip(sines.to[..len].chunks_exact(width));
    for ((phases, steps), (from, to)) in phases.zip(amplitudes) {
        let from = chains!(|chain| S::f32s::from_slice(simd, &from[chain * lanes..][..lanes]));
        let to = chains!(|chain| S::f32s::from_slice(simd, &to[chain * lanes..][..lanes]));
        let changes = chains!(|chain| to[chain] - from[chain]);
        let is_level = are_zero::<S>(changes);
        if is_level && are_zero::<S>(to) {
            continue;
        }
        let (middle, mut levels) = (Middle::new(simd, phases, steps), to);
        if !is_level {
            let slopes = chains!(|chain| changes[chain] * (1.0 / BLOCK_FRAMES as f32));
            middle.add_to::<true>(simd, &slopes, &mut sums);
            levels = chains!(|chain| slopes[chain].mul_add(MIDDLE as f32 + 1.0, from[chain]));
        }
        middle.add_to::<false>(simd, &levels, &mut sums);
    }

    for (frames, sum) in out.chunks_exact_mut(4).zip(&sums) {
        let mut whole = f32x4::from_slice(simd, &sum.as_slice()[..4]);
        for part in sum.as_slice()[4..].chunks_exact(4) {
            whole += f32x4::from_slice(simd, part);
        }
        whole.store_slice(frames);
    }
}
