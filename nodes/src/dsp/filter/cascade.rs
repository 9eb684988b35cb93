//! Filter sections in series. A recursive filter cannot be vectorised over time, so many chains run side by side as
//! vector lanes.

use fearless_simd::f32x16;
use fearless_simd::prelude::*;
use graph_compiler::node::in_lanes::{LaneBlock, LaneSet};
use graph_compiler::{BLOCK_FRAMES, Signal};

use super::svf::{Section, Svf};
use crate::dsp::simd::{LANES, in_turn};

/// The gains, the mix and the state of one section in each lane.
type Stage = [[f32; LANES]; 8];

#[repr(C, align(64))]
pub struct Cascades<const SECTIONS: usize> {
    /// Filtered in place.
    pub sounds: [Signal; LANES],
    lanes: LaneBlock,
    stages: [Stage; SECTIONS],
    /// For each section, whether it is other than flat in any lane. If not, it is skipped.
    is_needed: [bool; SECTIONS],
}

impl<const SECTIONS: usize> Cascades<SECTIONS> {
    pub fn new() -> Self {
        Self {
            stages: [[[0.0; LANES]; 8]; SECTIONS],
            is_needed: [false; SECTIONS],
            sounds: [[0.0; BLOCK_FRAMES]; LANES],
            lanes: LaneBlock::default(),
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
        self.lanes.set([0.0; LANES]);
        self.lanes.pack(simd, self.sounds.each_ref(), LaneSet::MAX);
        // With a few frames at a time, the sections overlap in the processor.
        for tile in self.lanes.frames.as_chunks_mut::<8>().0 {
            for (stage, _) in self.stages.iter_mut().zip(self.is_needed).filter(|(_, is_needed)| *is_needed) {
                let mut vectors = [zero; 8];
                for (vector, lanes) in vectors.iter_mut().zip(&*stage) {
                    *vector = f32x16::from_slice(simd, lanes);
                }
                let [band_gain, cross_gain, low_gain, dry, band_mix, low_mix, mut band_state, mut low_state] =
                    vectors;
                for frame in &mut *tile {
                    let input = f32x16::from_slice(simd, frame);
                    let drive = input - low_state;
                    let band = cross_gain.mul_add(drive, band_gain * band_state);
                    let low = low_gain.mul_add(drive, cross_gain.mul_add(band_state, low_state));
                    (band_state, low_state) = (band.mul_sub(2.0, band_state), low.mul_sub(2.0, low_state));
                    low_mix.mul_add(low, band_mix.mul_add(band, dry * input)).store_slice(frame);
                }
                band_state.store_slice(&mut stage[6]);
                low_state.store_slice(&mut stage[7]);
            }
        }
        for (four, sounds) in in_turn(self.sounds.as_chunks_mut().0.iter_mut().enumerate()) {
            self.lanes.unpack(simd, four, sounds.each_mut());
        }
    }
}
