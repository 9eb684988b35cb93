//! Vector instructions, for the engine and the nodes alike. Not part of the public interface.

use std::ops::{Deref, DerefMut};
use std::sync::LazyLock;

use aligned_vec::{ABox, AVec, ConstAlign};
use fearless_simd::Level;

/// The widest that this processor has, unless `REEDBED_SIMD` asks for less. The first call may allocate.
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

/// A boxed slice that starts on a cache line, so that no vector of it straddles two.
pub struct Column<T>(ABox<[T], ConstAlign<64>>);

impl<T: Copy + Default> Column<T> {
    /// Of this many zeros.
    pub fn new(len: usize) -> Self {
        let mut values = AVec::with_capacity(64, len);
        values.resize(len, T::default());
        Self(values.into_boxed_slice())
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
        &self.0
    }
}

impl<T> DerefMut for Column<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.0
    }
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
