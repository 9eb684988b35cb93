//! The blocks of many nodes side by side, for a kernel that takes a frame of each in one vector.

use fearless_simd::prelude::*;
use graph_compiler::node::{BLOCK_FRAMES, Control, Signal};

use super::simd::{LANES, each};

/// A block for each lane.
#[repr(align(64))]
pub struct Blocks(pub [Signal; LANES]);

impl Default for Blocks {
    fn default() -> Self {
        Self([[0.0; BLOCK_FRAMES]; LANES])
    }
}

/// This many frames are turned into vectors at a time. With more, a kernel would stand idle while that is done.
pub const RUN: usize = 8;

impl Blocks {
    /// For each frame of a run, a vector of the first lanes.
    #[inline(always)]
    pub fn frames<S: Simd, V: SimdFloat<S, Element = f32>>(&self, simd: S, run: usize) -> [V; RUN] {
        let pieces: [[f32; RUN]; LANES] = each(|lane| self.0[lane].as_chunks().0[run]);
        let mut vectors = [V::splat(simd, 0.0); RUN];
        for (vector, values) in vectors.iter_mut().zip(pieces.as_flattened().chunks_exact(V::LEN)) {
            *vector = V::from_slice(simd, values);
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
    pub fn set_frames<S: Simd, V: SimdFloat<S, Element = f32>>(&mut self, run: usize, mut vectors: [V; RUN]) {
        for _ in 0..RUN.ilog2() {
            let before = vectors;
            for index in 0..RUN / 2 {
                (vectors[2 * index], vectors[2 * index + 1]) =
                    before[index].interleave(before[index + RUN / 2]);
            }
        }
        let mut pieces = [[0.0; RUN]; LANES];
        for (vector, values) in vectors.iter().zip(pieces.as_flattened_mut().chunks_exact_mut(V::LEN)) {
            vector.store_slice(values);
        }
        for (block, piece) in self.0.iter_mut().zip(pieces).take(V::LEN) {
            block.as_chunks_mut().0[run] = piece;
        }
    }
}

/// A copy of a Control for each lane, which is one number while that is steady.
#[derive(Default)]
pub struct Tracks {
    steady: [Option<f32>; LANES],
    frames: Blocks,
}

impl Tracks {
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
