//! When a sound has died away.

pub use graph_compiler::allocator::SILENT_LEVEL;
use graph_compiler::{BLOCK_FRAMES, Signal};

use super::simd::peak;

/// Whether anything audible may still come out of a delay.
#[derive(Default)]
pub struct Tail {
    frames_left: usize,
}

impl Tail {
    /// Takes a block of all that goes in.
    pub fn follow(&mut self, entering: &[&Signal], delay_frames: usize) {
        let is_audible = entering.iter().any(|&sound| peak(sound) >= SILENT_LEVEL);
        self.frames_left =
            if is_audible { delay_frames } else { self.frames_left.saturating_sub(BLOCK_FRAMES) };
    }

    pub fn is_ringing(&self) -> bool {
        self.frames_left > 0
    }
}
