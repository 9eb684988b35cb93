//! Plays stored sound at any speed, with no aliases: the faster it goes, the lower and longer its filter is.

use std::sync::LazyLock;

use fearless_simd::prelude::*;
use graph_compiler::BLOCK_FRAMES;
use graph_compiler::node::resident;
use graph_compiler::simd::{Lanes, Operand};

use super::sinc::windowed_sinc;
use crate::dsp::simd::{LANES, Vectors};

const OCTAVES: usize = 6;
/// In stored frames for each frame that is played.
pub const FASTEST: f64 = (1 << OCTAVES) as f64;
const FILTERS_PER_OCTAVE: usize = 4;
/// The reach on each side, in frames of the slower of the two rates.
const REACH_FRAMES: usize = 32;
/// In cycles for each such frame: flat to 0.42, and 80 dB down at 0.5.
const CUTOFF: f64 = 0.46;
const OFFSETS_PER_FRAME: f64 = 64.0;
const SCRATCH_FRAMES: usize = ((BLOCK_FRAMES + 2 * REACH_FRAMES) << OCTAVES) + LANES;

/// The taps for each of `offsets` places between two stored frames, and for the next frame.
struct Filter {
    reach_frames: usize,
    offsets: usize,
    rows: Vec<f32>,
}

static FILTERS: LazyLock<Vec<Filter>> = LazyLock::new(|| {
    let filter = |index: usize| {
        let speed = (index as f64 / FILTERS_PER_OCTAVE as f64).exp2();
        let reach_frames = ((REACH_FRAMES as f64 * speed).round() as usize).next_multiple_of(LANES / 2);
        let (offsets, reach) = ((OFFSETS_PER_FRAME / speed).ceil() as usize, reach_frames as f64);
        let rows = (0..=offsets).flat_map(|offset| {
            let first = 1.0 - reach - offset as f64 / offsets as f64;
            let taps = Vec::from_iter(
                (0..2 * reach_frames).map(|tap| windowed_sinc(first + tap as f64, CUTOFF / speed, reach)),
            );
            let total: f64 = taps.iter().sum();
            taps.into_iter().map(move |tap| (tap / total) as f32)
        });
        Filter { reach_frames, offsets, rows: rows.collect() }
    };
    (0..=OCTAVES * FILTERS_PER_OCTAVE).map(filter).collect()
});

#[derive(Default)]
pub struct Resampler {
    vectors: Vectors,
    scratch: Vec<f32>,
}

impl Resampler {
    pub const BYTES: usize = SCRATCH_FRAMES * size_of::<f32>();

    /// Control thread.
    pub fn new() -> Self {
        LazyLock::force(&FILTERS);
        Self { scratch: resident::filled(0.0, SCRATCH_FRAMES), ..Self::default() }
    }

    /// Fills `out`, of at most a block, from `position` on. `stored` gives any frame, even one before 0. At a speed of
    /// exactly 1, whole positions are copied as they are.
    #[inline]
    pub fn read(&mut self, position: f64, speed: f64, stored: impl Fn(i64) -> f32, out: &mut [f32]) {
        let (speed, start) = (speed.clamp(0.0, FASTEST), position.floor());
        if speed == 1.0 && position == start {
            return out.iter_mut().zip(start as i64..).for_each(|(sample, frame)| *sample = stored(frame));
        }
        let filter = &FILTERS[(speed.log2() * FILTERS_PER_OCTAVE as f64 - 1e-3).ceil() as usize];
        let needed = (speed * out.len() as f64) as usize + 2 * filter.reach_frames + 2;
        let frames = (start as i64 + 1 - filter.reach_frames as i64)..;
        self.scratch[..needed].iter_mut().zip(frames).for_each(|(sample, frame)| *sample = stored(frame));
        self.interpolate(filter, position - start, speed, out);
    }

    fn interpolate(&self, filter: &Filter, first: f64, speed: f64, out: &mut [f32]) {
        let taps = 2 * filter.reach_frames;
        fearless_simd::dispatch!(self.vectors.0, simd => for (frame, out) in out.iter_mut().enumerate() {
            let place = (first + speed * frame as f64) * filter.offsets as f64;
            let whole = place as u32;
            let (stored, row) = ((whole / filter.offsets as u32) as usize, (whole % filter.offsets as u32) as usize);
            let (before, after) = filter.rows[row * taps..][..2 * taps].split_at(taps);
            let (mut sums, stored) = ([0.0.lanes(simd); 2], self.scratch[stored..][..taps].as_chunks().0);
            for ((samples, &before), &after) in stored.iter().zip(before.as_chunks::<LANES>().0).zip(after.as_chunks::<LANES>().0) {
                let samples = Lanes::load(simd, samples);
                sums = [samples.mul_add(before, sums[0]), samples.mul_add(after, sums[1])];
            }
            *out = sums[0].lerp(sums[1], sums[0].like((place - f64::from(whole)) as f32)).0.reduce_sum();
        });
    }
}
