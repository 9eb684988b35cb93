//! The widest vector instructions that this processor has.

use fearless_simd::prelude::*;
use fearless_simd::{Level, f32x16};
pub use graph_compiler::simd::{LANES, each, in_turn, peak};

/// The default is the best level available, found once and then only read.
#[derive(Clone, Copy)]
pub struct Vectors(pub Level);

impl Default for Vectors {
    #[inline]
    fn default() -> Self {
        Self(graph_compiler::simd::level())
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

/// The sum of the squares.
#[inline(always)]
pub fn power<const N: usize>(values: &[f32; N]) -> f32 {
    total(&each::<_, N>(|index| values[index] * values[index]))
}

/// The sum, added lane by lane so that it vectorises.
#[inline(always)]
pub fn total(values: &[f32]) -> f32 {
    let (whole, rest) = values.as_chunks::<LANES>();
    let mut sums = [0.0; LANES];
    for chunk in whole {
        sums = each(|lane| sums[lane] + chunk[lane]);
    }
    let sums: [_; 4] = each(|lane| (sums[lane] + sums[lane + 4]) + (sums[lane + 8] + sums[lane + 12]));
    rest.iter().fold(sums.iter().sum(), |sum, &value| sum + value)
}

/// Written in vectors, since the optimiser would add up the lanes one by one.
#[inline(always)]
pub fn total_magnitude(values: &[f32]) -> f32 {
    let (whole, rest) = values.as_chunks::<LANES>();
    let sum = fearless_simd::dispatch!(Vectors::default().0, simd => {
        let mut sums = f32x16::splat(simd, 0.0);
        for &chunk in whole {
            sums += f32x16::simd_from(simd, chunk).abs();
        }
        sums.reduce_sum()
    });
    rest.iter().fold(sum, |sum, value| sum + value.abs())
}

/// Every level that this processor can run.
#[cfg(test)]
pub fn every_level() -> Vec<Vectors> {
    graph_compiler::simd::levels().into_iter().map(|(_, level)| Vectors(level)).collect()
}
