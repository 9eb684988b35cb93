//! Audio, a block at a time.

/// The engine renders this many frames at a time.
pub const BLOCK_FRAMES: usize = 64;

/// The most channels of sound that come in, and that go out.
#[doc(hidden)]
pub const MOST_CHANNELS: usize = 32;

/// One block of one channel of audio.
pub type Signal = [f32; BLOCK_FRAMES];

/// The loop has no early exit, so that it vectorises.
#[inline(always)]
pub(crate) fn all_finite(values: &Signal) -> bool {
    let mut is_finite = true;
    for value in values {
        is_finite &= value.abs() < f32::INFINITY;
    }
    is_finite
}
