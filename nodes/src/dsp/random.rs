//! Randomness as a pure function of a seed and a count, so that it vectorises and needs no state.

/// 32 well-mixed bits for each `index`.
#[inline(always)]
pub fn bits(seed: u64, index: u32) -> u32 {
    let mut bits = index.wrapping_add(seed as u32);
    bits = (bits ^ (bits >> 16)).wrapping_mul(0x85eb_ca6b);
    // With the seed entering twice, two seeds do not give one sequence at an offset.
    bits = (bits ^ (bits >> 13) ^ (seed >> 32) as u32).wrapping_mul(0xc2b2_ae35);
    bits = (bits ^ (bits >> 16)).wrapping_mul(0x85eb_ca6b);
    bits ^ (bits >> 15)
}

/// Uniform from −1 to 1.
#[inline(always)]
pub fn bipolar(seed: u64, index: u32) -> f32 {
    bits(seed, index) as i32 as f32 / (1u32 << 31) as f32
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
}
