//! The widest vector instructions that this processor has.

use fearless_simd::prelude::*;
use fearless_simd::{Level, f32x16};

/// The default is the best level available, found once and then only read.
#[derive(Clone, Copy)]
pub struct Vectors(pub Level);

impl Default for Vectors {
    fn default() -> Self {
        Self(Level::new())
    }
}

/// Compiles `$body` once for each level, so that its plain loops vectorise, and runs the right one.
/// Whatever it calls must be `#[inline(always)]`.
macro_rules! vectorised {
    ($vectors:expr, $body:expr) => {
        fearless_simd::dispatch!($vectors.0, _simd => $body)
    };
}
pub(crate) use vectorised;

pub const LANES: usize = 16;

/// Like `std::array::from_fn`, which is not always inlined and then misses the wide instructions.
#[inline(always)]
pub fn each<T: Copy + Default, const N: usize>(mut value: impl FnMut(usize) -> T) -> [T; N] {
    let mut values = [T::default(); N];
    for (index, slot) in values.iter_mut().enumerate() {
        *slot = value(index);
    }
    values
}

/// The sum of the squares.
#[inline(always)]
pub fn power<const N: usize>(values: &[f32; N]) -> f32 {
    total(&each::<_, N>(|index| values[index] * values[index]))
}

/// Turns rows into columns.
#[inline(always)]
pub fn transposed<S: Simd>(mut rows: [f32x16<S>; LANES]) -> [f32x16<S>; LANES] {
    for _ in 0..LANES.ilog2() {
        let before = rows;
        for index in 0..LANES / 2 {
            (rows[2 * index], rows[2 * index + 1]) = before[index].interleave(before[index + LANES / 2]);
        }
    }
    rows
}

/// Has no early exit and no order, so that it vectorises.
#[inline(always)]
pub fn total(values: &[f32]) -> f32 {
    let (whole, rest) = values.as_chunks::<LANES>();
    let mut sums = [0.0; LANES];
    for chunk in whole {
        sums = each(|lane| sums[lane] + chunk[lane]);
    }
    let sums: [_; 4] = each(|lane| (sums[lane] + sums[lane + 4]) + (sums[lane + 8] + sums[lane + 12]));
    sums.iter().chain(rest).sum()
}

/// The largest magnitude. Compares bits, which vectorises where comparing floats does not.
#[inline(always)]
pub fn peak(values: &[f32]) -> f32 {
    f32::from_bits(values.iter().map(|value| value.abs().to_bits()).fold(0, u32::max))
}

/// Every level that this processor can run.
#[cfg(test)]
pub fn every_level() -> Vec<Vectors> {
    let best = Level::new();
    let mut levels = vec![best, Level::baseline()];
    #[cfg(target_arch = "x86_64")]
    levels
        .extend([best.as_sse4_2().map(Level::Sse4_2), best.as_avx2().map(Level::Avx2)].into_iter().flatten());
    levels.dedup_by_key(|level| std::mem::discriminant(level));
    levels.into_iter().map(Vectors).collect()
}
