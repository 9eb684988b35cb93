//! Filter sections in series. A recursive filter cannot be vectorised over time, so many chains run side by side as
//! vector lanes.

use fearless_simd::f32x16;
use fearless_simd::prelude::*;
use graph_compiler::BLOCK_FRAMES;

use super::lanes::{Blocks, LONG_RUN};
use super::svf::{Section, Svf};
use crate::dsp::simd::LANES;

/// The gains, the mix and the state of one section in each lane.
type Stage = [[f32; LANES]; 8];

#[repr(C, align(64))]
pub struct Cascades<const SECTIONS: usize> {
    /// Filtered in place.
    pub sounds: Blocks,
    stages: [Stage; SECTIONS],
    /// For each section, whether it is other than flat in any lane. If not, it is skipped.
    is_needed: [bool; SECTIONS],
}

impl<const SECTIONS: usize> Cascades<SECTIONS> {
    pub fn new() -> Self {
        Self {
            stages: [[[0.0; LANES]; 8]; SECTIONS],
            is_needed: [false; SECTIONS],
            sounds: Blocks::default(),
        }
    }

    pub fn load(&mut self, lane: usize, sections: &[Section; SECTIONS], filters: &[Svf; SECTIONS]) {
        for (index, ((stage, section), filter)) in
            self.stages.iter_mut().zip(sections).zip(filters).enumerate()
        {
            self.is_needed[index] |= section.mix != Section::FLAT.mix;
            let ([a, b, c], [d, e, f]) = (section.tuning.gains, section.mix);
            let values = [a, b, c, d, e, f, filter.band_state, filter.low_state];
            stage.iter_mut().zip(values).for_each(|(lanes, value)| lanes[lane] = value);
        }
    }

    pub fn state(&self, lane: usize) -> [Svf; SECTIONS] {
        std::array::from_fn(|index| {
            let [.., band, low] = &self.stages[index];
            Svf { band_state: band[lane], low_state: low[lane] }
        })
    }

    #[inline(always)]
    pub fn run<S: Simd>(&mut self, simd: S) {
        let zero = f32x16::splat(simd, 0.0);
        for run in 0..BLOCK_FRAMES / LONG_RUN {
            let mut tile = self.sounds.frames::<S, f32x16<S>, LONG_RUN>(simd, 0, run);
            for (stage, _) in self.stages.iter_mut().zip(self.is_needed).filter(|(_, is_needed)| *is_needed) {
                let mut vectors = [zero; 8];
                for (vector, lanes) in vectors.iter_mut().zip(&*stage) {
                    *vector = f32x16::from_slice(simd, lanes);
                }
                let [band_gain, cross_gain, low_gain, dry, band_mix, low_mix, mut band_state, mut low_state] =
                    vectors;
                for frame in &mut tile {
                    let drive = *frame - low_state;
                    let band = cross_gain.mul_add(drive, band_gain * band_state);
                    let low = low_gain.mul_add(drive, cross_gain.mul_add(band_state, low_state));
                    (band_state, low_state) = (band.mul_sub(2.0, band_state), low.mul_sub(2.0, low_state));
                    *frame = low_mix.mul_add(low, band_mix.mul_add(band, dry * *frame));
                }
                band_state.store_slice(&mut stage[6]);
                low_state.store_slice(&mut stage[7]);
            }
            self.sounds.set_frames(0, run, tile);
        }
    }
}
