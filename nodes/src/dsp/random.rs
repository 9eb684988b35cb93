//! Randomness as a pure function of a seed and a count, so that it vectorises and needs no state.

use fearless_simd::prelude::*;
use fearless_simd::{i32x16, u32x16};
use graph_compiler::node::step::{Context, Lanes, Mask, State};
use graph_compiler::node::{Block, Signal};

/// The hash, for one number or for lanes.
macro_rules! hashed {
    ($start:expr, $seed_high:expr, $times:path) => {{
        let mut bits = $start;
        bits = $times(bits ^ (bits >> 16), 0x85eb_ca6b_u32);
        // The seed's high half is mixed in here, so that two seeds do not give the same sequence at an offset.
        bits = $times(bits ^ (bits >> 13) ^ $seed_high, 0xc2b2_ae35_u32);
        bits = $times(bits ^ (bits >> 16), 0x85eb_ca6b_u32);
        bits ^ (bits >> 15)
    }};
}

/// 32 well-mixed bits for each `index`.
#[inline(always)]
pub fn bits(seed: u64, index: u32) -> u32 {
    hashed!(index.wrapping_add(seed as u32), (seed >> 32) as u32, u32::wrapping_mul)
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

/// [`bipolar`] in each lane, from that lane's seed.
#[inline(always)]
pub fn bipolar_lanes<S: Simd>(Context { seed: [low, high], .. }: &Context<S>, index: u32x16<S>) -> Lanes<S> {
    let bits: i32x16<S> = hashed!(index + *low, *high, std::ops::Mul::mul).bitcast();
    Lanes(bits.to_float()) / (1u32 << 31) as f32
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
        match block.live_frames() {
            // With a constant length, the loop is a third shorter.
            live if live.len() == samples.len() => self.fill(block.seed, samples),
            live => self.fill(block.seed, &mut samples[live]),
        }
    }
}

/// [`WhiteNoise`] in lanes.
#[derive(Clone, Copy)]
pub struct LaneNoise<S: Simd> {
    count: u32x16<S>,
}

impl<S: Simd> LaneNoise<S> {
    /// The other lanes are silent, and wait.
    #[inline(always)]
    pub fn next(&mut self, lanes: Mask<S>, context: &Context<S>) -> Lanes<S> {
        let noise = lanes.select(bipolar_lanes(context, self.count), 0.0);
        self.count += lanes.0.select(u32x16::splat(lanes.simd(), 1), u32x16::splat(lanes.simd(), 0));
        noise
    }
}

impl<S: Simd> State<S> for LaneNoise<S> {
    const LEN: usize = 1;

    #[inline(always)]
    fn recall(numbers: &[Lanes<S>]) -> Self {
        Self { count: numbers[0].0.bitcast() }
    }

    #[inline(always)]
    fn keep(&self, numbers: &mut [Lanes<S>]) {
        numbers[0] = Lanes(self.count.bitcast());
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
