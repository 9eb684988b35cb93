//! The inner loop of additive synthesis: one block of the sum of many sines.
//!
//! Each vector lane is a partial. Its sine comes from `y[n+k] + y[n−k] = 2cos(kω)·y[n]`. That recurrence's error grows
//! with the square of its length, so it is restarted from the exact phase in the middle of every block and run outwards
//! both ways. It steps two frames at a time. The frames between follow from the same formula, which is linear, so they
//! are worked out only once, for the sum of all partials.

use arrayvec::ArrayVec;
use fearless_simd::f32x4;
use fearless_simd::prelude::*;
use graph_compiler::simd::{each, in_turn, zip};
use graph_compiler::{BLOCK_FRAMES, Signal};

use crate::dsp::math::TURN;

/// The slices given to [`sum_sines`] are a multiple of this long.
pub const GROUP: usize = 64;
const MIDDLE: usize = BLOCK_FRAMES / 2;
/// The runs of four frames on each side of the middle.
const FOURS: usize = MIDDLE / 4;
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

    /// Adds the sines, each at a steady amplitude.
    #[inline(always)]
    fn add_to(&self, scales: &Chains<S>, sums: &mut Sums<S>) {
        let coefficients = self.coefficients;
        let strides = chains!(|chain| coefficients[chain].mul_add(coefficients[chain], -2.0));
        let (last, now) = (
            chains!(|chain| self.last[chain] * scales[chain]),
            chains!(|chain| self.now[chain] * scales[chain]),
        );
        let is_first = sums.is_empty();
        for (way, [behind, mut now]) in in_turn([[now, last], [last, now]].into_iter().enumerate()) {
            let mut before = chains!(|chain| behind[chain].mul_sub(coefficients[chain], now[chain]));
            macro_rules! stride {
                ($sums:expr) => {{
                    let [mut sines, mut neighbours]: [S::f32s; 2] = $sums;
                    sines += total::<S>(now);
                    for chain in 0..CHAINS {
                        neighbours = now[chain].mul_add(coefficients[chain], neighbours);
                    }
                    (before, now) = (now, chains!(|chain| now[chain].mul_sub(strides[chain], before[chain])));
                    [sines, neighbours]
                }};
            }
            if is_first {
                // x + (−0.0) is x, so the compiler drops these additions.
                let nothing = [S::f32s::splat(now[0].token(), -0.0); 2];
                for _ in 0..FOURS {
                    sums.push([stride!(nothing), stride!(nothing)]);
                    std::hint::black_box(());
                }
            } else {
                for four in in_turn(&mut sums[way * FOURS..][..FOURS]) {
                    *four = [stride!(four[0]), stride!(four[1])];
                }
            }
        }
    }
}

/// For every other frame from the middle, backwards and then forwards: the sines there, and the sum of the sines on
/// both sides of it. It starts empty, since clearing it would take a tenth of a small spectrum's time.
type Sums<S> = ArrayVec<[[<S as Simd>::f32s; 2]; 2], { 2 * FOURS }>;

/// Adds up the lanes of `sums`, and works out the frames between.
#[inline(always)]
fn write_frames<S: Simd>(simd: S, sums: &Sums<S>, frames: &mut Signal) {
    let (earlier, later) = sums[..2 * FOURS].split_at(FOURS);
    let (mut back, mut forth) = (later[0][0][0], earlier[0][0][0]);
    for (four, (earlier, later)) in in_turn(earlier.iter().zip(later).enumerate()) {
        let [[fourth, near], [second, far]] = *earlier;
        let third = near - back;
        back = far - third;
        whole(simd, packed::<S>([back, second, third, fourth]))
            .store_slice(&mut frames[MIDDLE - 4 - 4 * four..][..4]);
        let [[first, near], [third, far]] = *later;
        let second = near - forth;
        forth = far - second;
        whole(simd, packed::<S>([first, second, third, forth]))
            .store_slice(&mut frames[MIDDLE + 4 * four..][..4]);
    }
}

/// The sum of a vector's runs of four lanes.
#[inline(always)]
fn whole<S: Simd>(simd: S, parts: S::f32s) -> f32x4<S> {
    let mut whole = f32x4::from_slice(simd, &parts.as_slice()[..4]);
    for part in parts.as_slice()[4..].chunks_exact(4) {
        whole += f32x4::from_slice(simd, part);
    }
    whole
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
    let mut sums = Sums::<S>::new();
    let mut slope_sums = Sums::<S>::new();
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
            middle.add_to(&slopes, &mut slope_sums);
            levels = chains!(|chain| slopes[chain].mul_add(MIDDLE as f32 + 1.0, from[chain]));
        }
        middle.add_to(&levels, &mut sums);
    }
    if sums.is_empty() {
        return out.fill(0.0);
    }
    write_frames(simd, &sums, out);
    if !slope_sums.is_empty() {
        let mut slopes = [0.0; BLOCK_FRAMES];
        write_frames(simd, &slope_sums, &mut slopes);
        *out = each(|frame| out[frame] + slopes[frame] * (frame as i32 - MIDDLE as i32) as f32);
    }
}
