//! The widest vector instructions that this processor has.

use std::ops::{Add, Div, Mul, Sub};

use fearless_simd::prelude::*;
use fearless_simd::{Level, f32x16};
pub use graph_compiler::simd::peak;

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

pub const LANES: usize = 16;

/// A number or a vector of them, so that a formula is written once. It never fuses a multiply with an add, so
/// each lane gives exactly what the number would.
pub trait Real:
    Copy
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Add<f32, Output = Self>
    + Mul<f32, Output = Self>
{
}

impl Real for f32 {}
impl<S: Simd> Real for f32x16<S> {}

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

#[inline(always)]
pub fn total(values: &[f32]) -> f32 {
    total_of(values, |value| value)
}

/// Has no early exit and no order, so that it vectorises.
#[inline(always)]
pub fn total_of(values: &[f32], term: impl Fn(f32) -> f32) -> f32 {
    let (whole, rest) = values.as_chunks::<LANES>();
    let mut sums = [0.0; LANES];
    for chunk in whole {
        sums = each(|lane| sums[lane] + term(chunk[lane]));
    }
    let sums: [_; 4] = each(|lane| (sums[lane] + sums[lane + 4]) + (sums[lane + 8] + sums[lane + 12]));
    rest.iter().fold(sums.iter().sum(), |sum, &value| sum + term(value))
}

/// Every level that this processor can run.
#[cfg(test)]
pub fn every_level() -> Vec<Vectors> {
    graph_compiler::simd::levels().into_iter().map(|(_, level)| Vectors(level)).collect()
}
