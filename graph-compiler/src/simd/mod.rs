//! Vector instructions, for the engine and the nodes alike. Not part of the public interface.

pub mod fft;
mod lanes;
mod transpose;

use std::ops::{Deref, DerefMut};
use std::sync::LazyLock;

use aligned_vec::{ABox, AVec, ConstAlign};
use fearless_simd::Level;
pub use lanes::{LANES, Lanes, Mask, Operand};
pub use transpose::{all_columns, four_columns, zip};

/// The widest vector instructions that this processor has, unless `REEDBED_SIMD` asks for less. The first call may
/// allocate.
#[inline]
pub fn level() -> Level {
    static LEVEL: LazyLock<Level> = LazyLock::new(|| {
        let wanted = std::env::var("REEDBED_SIMD").unwrap_or_default();
        levels().into_iter().find(|(name, _)| *name == wanted).map_or_else(Level::new, |(_, level)| level)
    });
    *LEVEL
}

/// Every level that this processor can run, by name.
pub fn levels() -> Vec<(&'static str, Level)> {
    let all = [
        ("baseline", Some(Level::baseline())),
        #[cfg(target_arch = "x86_64")]
        ("sse4.2", Level::new().as_sse4_2().map(Level::Sse4_2)),
        #[cfg(target_arch = "x86_64")]
        ("avx2", Level::new().as_avx2().map(Level::Avx2)),
        #[cfg(target_arch = "x86_64")]
        ("avx512", Level::new().as_avx512().map(Level::Avx512)),
    ];
    all.into_iter().filter_map(|(name, level)| Some((name, level?))).collect()
}

/// One of this target's levels, for naming what is the same at all.
#[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
pub(crate) type AnyLevel = fearless_simd::Sse2;
#[cfg(target_arch = "aarch64")]
pub(crate) type AnyLevel = fearless_simd::Neon;
#[cfg(not(any(target_arch = "x86", target_arch = "x86_64", target_arch = "aarch64")))]
pub(crate) type AnyLevel = fearless_simd::Fallback;

/// A boxed slice that starts on a cache line, so that no vector load straddles two lines. It is padded to whole groups
/// of [`LANES`], so that a short loop needs no scalar remainder, which would cost as much as the rest.
pub struct Column<T> {
    groups: ABox<[[T; LANES]], ConstAlign<64>>,
}

impl<T: Copy + Default> Column<T> {
    /// A column of at least `len` zeros.
    pub fn new(len: usize) -> Self {
        let mut groups = AVec::with_capacity(64, len.div_ceil(LANES));
        // Writing the zeros makes the memory resident, unless the optimiser asks for zeroed pages instead.
        std::hint::black_box(&mut groups).resize(len.div_ceil(LANES), [T::default(); LANES]);
        Self { groups: groups.into_boxed_slice() }
    }
}

impl<T> Column<T> {
    /// The groups that hold the first `len` values. The rest of the last group is padding, and may hold anything.
    #[inline(always)]
    pub fn groups(&self, len: usize) -> &[[T; LANES]] {
        &self.groups[..len.div_ceil(LANES)]
    }

    /// Like [`groups`](Self::groups).
    #[inline(always)]
    pub fn groups_mut(&mut self, len: usize) -> &mut [[T; LANES]] {
        &mut self.groups[..len.div_ceil(LANES)]
    }
}

impl Column<f32> {
    /// Whether the first `len` values are finite. The fast test includes the padding, so a failure is checked again.
    #[inline(always)]
    pub(crate) fn is_finite(&self, len: usize) -> bool {
        let mut bits = [0; LANES];
        for group in in_turn(self.groups(len)) {
            bits = each(|lane| bits[lane].max(group[lane].abs().to_bits()));
        }
        bits.iter().fold(true, |all, &bits| all & (bits < f32::INFINITY.to_bits())) || {
            std::hint::cold_path();
            self[..len].iter().all(|value| value.is_finite())
        }
    }
}

impl<T: Copy + Default> Default for Column<T> {
    fn default() -> Self {
        Self::new(0)
    }
}

impl<T> Deref for Column<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        self.groups.as_flattened()
    }
}

impl<T> DerefMut for Column<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        self.groups.as_flattened_mut()
    }
}

/// Keeps the optimiser from unrolling or vectorising the loop over `items`. Where each item already fills a vector,
/// vectorising across items is several times slower.
#[inline(always)]
pub fn in_turn<T>(items: impl IntoIterator<Item = T>) -> impl Iterator<Item = T> {
    items.into_iter().inspect(|_| std::hint::black_box(()))
}

/// Like `std::array::from_fn`, which is not always inlined and then misses the wide instructions.
#[inline(always)]
pub fn each<T: Copy + Default, const N: usize>(mut value: impl FnMut(usize) -> T) -> [T; N] {
    let mut values = [T::default(); N];
    for (index, slot) in values.iter_mut().enumerate() {
        *slot = value(index);
    }
    values
}

/// 2 to the power `exponent`, to within 3 parts in 10 million. It saturates at 2^±126.
#[inline(always)]
pub fn exp2(exponent: f32) -> f32 {
    const ROUNDER: f32 = (3 << 22) as f32;
    let exponent = exponent.clamp(-126.0, 126.0);
    let shifted = exponent + ROUNDER;
    let rest = (exponent - (shifted - ROUNDER)) * std::f32::consts::LN_2;
    let terms = [1.0 / 120.0, 1.0 / 24.0, 1.0 / 6.0, 0.5, 1.0, 1.0];
    let whole_power = f32::from_bits(shifted.to_bits().wrapping_add(127) << 23);
    whole_power * terms.into_iter().fold(1.0 / 720.0, |sum, term| sum * rest + term)
}

/// The largest magnitude. Compares bits, which vectorises where comparing floats does not.
#[inline(always)]
pub fn peak(values: &[f32]) -> f32 {
    f32::from_bits(values.iter().map(|value| value.abs().to_bits()).fold(0, u32::max))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_follows_the_values_of_a_column_does_not_count() {
        let mut column = Column::new(20);
        column[19] = f32::NAN;
        assert!(column.is_finite(19) && !column.is_finite(20));
    }
}
