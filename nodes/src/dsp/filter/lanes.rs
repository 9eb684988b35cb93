//! Transposes the blocks of many nodes, for a kernel that takes one frame of each in a vector.

use fearless_simd::prelude::*;
use graph_compiler::node::{BLOCK_FRAMES, Control, Signal};

use crate::dsp::simd::LANES;
use crate::dsp::zip::{is_by_halves, zip};

/// A block for each lane.
#[repr(align(64))]
pub struct Blocks(pub [Signal; LANES]);

impl Default for Blocks {
    fn default() -> Self {
        Self([[0.0; BLOCK_FRAMES]; LANES])
    }
}

/// The frames that are transposed at a time, for vectors of 16. With more, the kernel would stall on the transpose.
pub const LONG_RUN: usize = 8;
/// As [`LONG_RUN`], for narrower vectors, which have fewer registers.
pub const SHORT_RUN: usize = 4;

/// The lane whose run comes at this place in a row of vectors.
#[inline(always)]
fn lane_at<S: Simd, V: SimdFloat<S, Element = f32>>(place: usize) -> usize {
    if is_by_halves::<S, V>() { place / 2 + place % 2 * 4 } else { place }
}

/// Transposes a vector for each frame into a run of frames for each lane.
#[inline(always)]
fn zipped<S: Simd, V: SimdFloat<S, Element = f32>, const RUN: usize>(mut vectors: [V; RUN]) -> [V; RUN] {
    for _ in 0..RUN.ilog2() {
        let before = vectors;
        for index in 0..RUN / 2 {
            (vectors[2 * index], vectors[2 * index + 1]) = zip(before[index], before[index + RUN / 2]);
        }
    }
    vectors
}

impl Blocks {
    /// For each frame of a run, a vector of the lanes from `first`.
    #[inline(always)]
    pub fn frames<S: Simd, V: SimdFloat<S, Element = f32>, const RUN: usize>(
        &self,
        simd: S,
        first: usize,
        run: usize,
    ) -> [V; RUN] {
        let blocks = &self.0[first..][..V::LEN];
        let mut pieces = [[0.0; RUN]; LANES];
        for (place, piece) in pieces.iter_mut().enumerate().take(V::LEN) {
            *piece = blocks[lane_at::<S, V>(place)].as_chunks().0[run];
        }
        let mut vectors = [V::splat(simd, 0.0); RUN];
        for (vector, values) in vectors.iter_mut().zip(pieces.as_flattened().chunks_exact(V::LEN)) {
            *vector = V::from_slice(simd, values);
        }
        if is_by_halves::<S, V>() {
            // Each half is a 4×4 matrix, so the same transpose works in both directions.
            debug_assert_eq!(RUN, 4);
            return zipped(vectors);
        }
        for _ in 0..RUN.ilog2() {
            let before = vectors;
            for index in 0..RUN / 2 {
                (vectors[index], vectors[index + RUN / 2]) =
                    before[2 * index].deinterleave(before[2 * index + 1]);
            }
        }
        vectors
    }

    #[inline(always)]
    pub fn set_frames<S: Simd, V: SimdFloat<S, Element = f32>, const RUN: usize>(
        &mut self,
        first: usize,
        run: usize,
        vectors: [V; RUN],
    ) {
        let mut pieces = [[0.0; RUN]; LANES];
        for (vector, values) in zipped(vectors).iter().zip(pieces.as_flattened_mut().chunks_exact_mut(V::LEN))
        {
            vector.store_slice(values);
        }
        let blocks = &mut self.0[first..][..V::LEN];
        for (place, piece) in pieces.into_iter().enumerate().take(V::LEN) {
            blocks[lane_at::<S, V>(place)].as_chunks_mut().0[run] = piece;
        }
    }
}

/// A copy of a Control for each lane. A steady Control is stored as one number.
#[derive(Default)]
pub struct LaneControls {
    steady: [Option<f32>; LANES],
    frames: Blocks,
}

impl LaneControls {
    #[inline(always)]
    pub fn follow(&mut self, lane: usize, control: &Control) {
        self.steady[lane] = control.steady();
        if control.steady().is_none() {
            self.frames.0[lane] = *control.samples();
        }
    }

    #[inline(always)]
    pub fn frames(&self, lane: usize) -> Signal {
        match self.steady[lane] {
            Some(value) => [value; BLOCK_FRAMES],
            None => self.frames.0[lane],
        }
    }
}
