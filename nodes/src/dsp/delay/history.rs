//! A ring buffer that is stored twice, so that any range of it is one slice. It suits many taps.

use graph_compiler::node::resident;
use graph_compiler::{BLOCK_FRAMES, Signal};

#[derive(Default)]
pub struct History {
    samples: Vec<f32>,
    next: usize,
}

impl History {
    fn ring_len(reach_frames: usize) -> usize {
        (reach_frames / BLOCK_FRAMES).saturating_add(2).saturating_mul(BLOCK_FRAMES)
    }

    pub fn storage_bytes(reach_frames: usize) -> usize {
        Self::ring_len(reach_frames).saturating_mul(2 * size_of::<f32>())
    }

    /// Keeps `reach_frames` of sound before the latest block.
    pub fn new(reach_frames: usize) -> Self {
        Self { samples: resident::filled(0.0, 2 * Self::ring_len(reach_frames)), next: 0 }
    }

    pub fn reach_frames(&self) -> usize {
        self.samples.len() / 2 - BLOCK_FRAMES
    }

    pub fn clear(&mut self) {
        self.samples.fill(0.0);
    }

    pub fn push(&mut self, block: &Signal) {
        let len = self.samples.len() / 2;
        [0, len]
            .into_iter()
            .for_each(|copy| self.samples[copy + self.next..][..BLOCK_FRAMES].copy_from_slice(block));
        self.next = (self.next + BLOCK_FRAMES) % len;
    }

    /// The latest block, and the `frames` before it or as many as are kept.
    #[inline(always)]
    pub fn since(&self, frames: usize) -> &[f32] {
        let end = self.next + self.samples.len() / 2;
        &self.samples[end - BLOCK_FRAMES - frames.min(self.reach_frames())..end]
    }

    /// The latest block, delayed.
    #[inline(always)]
    pub fn block(&self, delay_frames: usize) -> &[f32] {
        &self.since(delay_frames)[..BLOCK_FRAMES]
    }
}
