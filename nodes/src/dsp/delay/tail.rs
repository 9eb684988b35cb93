//! Tells when an effect's tail has died away.

pub use graph_compiler::allocator::SILENT_LEVEL;
use graph_compiler::node::{Block, Signal};

use crate::dsp::simd::peak;

/// Whether every sample is below −200 dB, which no later gain is likely to bring out. A filter may never reach 0.
pub fn is_silent(sounds: &[&Signal]) -> bool {
    sounds.iter().all(|&sound| peak(sound) < SILENT_LEVEL * SILENT_LEVEL)
}

/// Whether anything audible may still come out of a delay.
#[derive(Default)]
pub struct Tail {
    frames_left: usize,
}

impl Tail {
    /// Call once a block, with every signal that enters the delay.
    pub fn follow(&mut self, block: &Block, entering: &[&Signal], delay_frames: usize) {
        let is_audible = entering.iter().any(|&sound| peak(sound) >= SILENT_LEVEL);
        self.frames_left = if is_audible {
            delay_frames
        } else {
            self.frames_left.saturating_sub(block.live_frames().len())
        };
    }

    /// Whether the block can be left silent, without running the effect.
    pub fn is_over(&self, entering: &[&Signal]) -> bool {
        !self.is_ringing() && is_silent(entering)
    }

    pub fn is_ringing(&self) -> bool {
        self.frames_left > 0
    }
}
