//! The widest vector instructions that this processor has.

use fearless_simd::Level;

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
