//! Runs a waveshaper at sixteen times the rate, with one lane for each of a frame's sixteen samples.

use std::sync::LazyLock;

use fearless_simd::prelude::*;
use graph_compiler::simd::{Lanes, Operand};

use super::sinc::windowed_sinc;
use crate::dsp::simd::LANES;

/// The length of the filter, which is used on the way up and again on the way down.
const FRAMES: usize = 32;
const DELAY_FRAMES: usize = FRAMES - 1;
/// Flat to 0.34 of the rate, and 80 dB down at half of it.
const CUTOFF: f64 = 0.42;

static TAPS: LazyLock<[[f32; LANES]; FRAMES]> = LazyLock::new(|| {
    let reach = FRAMES as f64 / 2.0;
    let tap = |index: usize| windowed_sinc((index as f64 + 0.5) / LANES as f64 - reach, CUTOFF, reach);
    let scale = LANES as f64 / (0..FRAMES * LANES).map(tap).sum::<f64>();
    std::array::from_fn(|frame| std::array::from_fn(|lane| (tap(frame * LANES + lane) * scale) as f32))
});

/// Both rings are stored twice, so that the latest frames are one slice.
#[derive(Clone)]
#[repr(C, align(64))]
pub struct Oversampler {
    shaped: [[f32; LANES]; 2 * FRAMES],
    dry: [f32; 2 * FRAMES],
    oldest: usize,
}

impl Default for Oversampler {
    /// The first is made on the control thread, and works out the filter.
    fn default() -> Self {
        LazyLock::force(&TAPS);
        Self { shaped: [[0.0; LANES]; _], dry: [0.0; _], oldest: 0 }
    }
}

impl Oversampler {
    /// Gives the input and its `shape`, both `DELAY_FRAMES` late.
    #[inline(always)]
    pub fn tick<S: Simd>(
        &mut self,
        simd: S,
        input: f32,
        shape: impl FnOnce(Lanes<S>) -> Lanes<S>,
    ) -> [f32; 2] {
        let (newest, taps) = (self.oldest % FRAMES, &*TAPS);
        self.oldest = newest + 1;
        (self.dry[newest], self.dry[newest + FRAMES]) = (input, input);
        let (dry, mut sums) = (&self.dry[newest + 1..][..FRAMES], [0.0.lanes(simd); 4]);
        for (index, (taps, &sample)) in taps.iter().rev().zip(dry).enumerate() {
            sums[index % 4] = Lanes::load(simd, taps).mul_add(sample, sums[index % 4]);
        }
        let shaped = shape((sums[0] + sums[1]) + (sums[2] + sums[3])).values();
        (self.shaped[newest], self.shaped[newest + FRAMES], sums) = (shaped, shaped, [0.0.lanes(simd); 4]);
        // The filter is symmetric, so the same rows serve in the other order.
        for (index, (taps, &samples)) in taps.iter().zip(&self.shaped[newest + 1..][..FRAMES]).enumerate() {
            sums[index % 4] = Lanes::load(simd, taps).mul_add(samples, sums[index % 4]);
        }
        [
            dry[FRAMES - 1 - DELAY_FRAMES],
            ((sums[0] + sums[1]) + (sums[2] + sums[3])).0.reduce_sum() / LANES as f32,
        ]
    }
}
