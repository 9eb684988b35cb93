//! Randomness as a pure function of a seed and a count, so that it vectorises and needs no state.

use graph_compiler::node::{Block, Signal};

/// 32 well-mixed bits for each `index`.
#[inline(always)]
pub fn bits(seed: u64, index: u32) -> u32 {
    let mut bits = index.wrapping_add(seed as u32);
    bits = (bits ^ (bits >> 16)).wrapping_mul(0x85eb_ca6b);
    // The seed's high half is mixed in here, so that two seeds do not give the same sequence at an offset.
    bits = (bits ^ (bits >> 13) ^ (seed >> 32) as u32).wrapping_mul(0xc2b2_ae35);
    bits = (bits ^ (bits >> 16)).wrapping_mul(0x85eb_ca6b);
    bits ^ (bits >> 15)
}

/// Uniform from 0 to just under 1.
#[inline(always)]
pub fn unipolar(seed: u64, index: u32) -> f32 {
    super::math::turns_from_phase(bits(seed, index))
}

/// Uniform from −1 to 1.
#[inline(always)]
pub fn bipolar(seed: u64, index: u32) -> f32 {
    bits(seed, index) as i32 as f32 / (1u32 << 31) as f32
}

/// Uniform from −1 to 1. Cheaper than [`bipolar`], since it starts from a result of [`bits`].
#[inline(always)]
pub fn rehashed(bits: u32, index: u16) -> f32 {
    let bits = (bits ^ u32::from(index)).wrapping_mul(0x85eb_ca6b);
    (bits ^ (bits >> 15)).wrapping_mul(0xc2b2_ae35) as i32 as f32 / (1u32 << 31) as f32
}

/// Uniform white noise from −1 to 1.
#[derive(Default)]
pub struct WhiteNoise {
    count: u32,
}

impl WhiteNoise {
    #[inline(always)]
    pub fn fill(&mut self, seed: u64, samples: &mut [f32]) {
        for (offset, sample) in samples.iter_mut().enumerate() {
            *sample = bipolar(seed, self.count.wrapping_add(offset as u32));
        }
        self.count = self.count.wrapping_add(samples.len() as u32);
    }

    /// Fills the block's live frames.
    #[inline(always)]
    pub fn fill_live(&mut self, block: &Block, samples: &mut Signal) {
        match block.live_frames().start {
            // With a constant length, the loop is a third shorter.
            0 => self.fill(block.seed, samples),
            start => self.fill(block.seed, &mut samples[start..]),
        }
    }
}

/// A seeded stream of random numbers.
#[derive(Clone, Copy, Default)]
pub struct Rng {
    seed: u64,
    count: u32,
}

impl Rng {
    pub fn new(seed: u64) -> Self {
        Self { seed: (seed ^ (seed >> 29)).wrapping_mul(0x9e37_79b9_7f4a_7c15), count: 0 }
    }

    /// From 0 to just under 1.
    pub fn uniform(&mut self) -> f32 {
        self.count = self.count.wrapping_add(1);
        unipolar(self.seed, self.count)
    }

    pub fn between(&mut self, low: f32, high: f32) -> f32 {
        low + (high - low) * self.uniform()
    }

    /// An independent generator. Drawing from it does not affect `self`.
    pub fn fork(&mut self) -> Self {
        self.uniform();
        Self::new(self.seed ^ u64::from(bits(self.seed, self.count)))
    }
}
