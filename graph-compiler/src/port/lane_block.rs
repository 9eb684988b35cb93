//! One block of a Signal or Control for up to sixteen nodes or voices, laid out for a loop that runs them side by side.

use fearless_simd::prelude::*;

use super::signal::{BLOCK_FRAMES, Signal};
use crate::simd::{LANES, four_columns, in_turn};

/// A bit for each lane.
pub type LaneSet = u16;

/// The lanes of `set`, from the lowest.
#[inline(always)]
pub fn lanes_of(mut set: LaneSet) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = (set != 0).then_some(set.trailing_zeros() as usize % LANES);
        set &= set.wrapping_sub(1);
        lane
    })
}

/// A value for each lane at one frame. A lane that is not in use may hold anything.
pub type LaneFrame = [f32; LANES];

/// The frame `frame` of `frames`, which is a whole block, or one frame that stands for all.
#[inline(always)]
pub fn frame_of(frames: &[LaneFrame], frame: usize) -> &LaneFrame {
    &frames[frame & (frames.len() - 1)]
}

/// Storage for a block in lanes.
#[repr(C, align(64))]
pub struct LaneBlock {
    /// Only the first counts if `is_steady`.
    pub frames: [LaneFrame; BLOCK_FRAMES],
    /// Whether no lane changes in this block.
    pub is_steady: bool,
}

impl Default for LaneBlock {
    fn default() -> Self {
        Self { frames: [[0.0; LANES]; BLOCK_FRAMES], is_steady: true }
    }
}

impl LaneBlock {
    /// All frames, or only one if it is steady.
    #[inline(always)]
    pub fn distinct_frames(&self) -> &[LaneFrame] {
        &self.frames[..if self.is_steady { 1 } else { BLOCK_FRAMES }]
    }

    /// Makes it steady.
    #[inline(always)]
    pub fn set(&mut self, values: [f32; LANES]) {
        (self.frames[0], self.is_steady) = (values, true);
    }

    /// Puts each of `signals` in its lane, if that is in `set`. The block must be steady, and the other lanes stay so.
    #[inline(always)]
    pub fn pack<S: Simd>(&mut self, simd: S, signals: [&Signal; LANES], set: LaneSet) {
        let others = self.frames[0];
        self.is_steady = false;
        for first in in_turn((0..LANES).step_by(S::f32s::LEN)) {
            let lanes = first..first + S::f32s::LEN;
            let is_packed = S::mask32s::from_bitmask(simd, (set >> first).into());
            let (others, signals) =
                (S::f32s::from_slice(simd, &others[lanes.clone()]), &signals[lanes.clone()]);
            for (run, frames) in in_turn(self.frames.as_chunks_mut::<4>().0.iter_mut().enumerate()) {
                let columns = four_columns(
                    simd,
                    #[inline(always)]
                    |lane| signals[lane].as_chunks().0[run],
                );
                for (frame, column) in frames.iter_mut().zip(columns) {
                    is_packed.select(column, others).store_slice(&mut frame[lanes.clone()]);
                }
            }
        }
    }

    /// Gives `write` each lane of `set`. The block must not be steady.
    #[inline(always)]
    pub fn unpack<S: Simd>(&self, simd: S, set: LaneSet, mut write: impl FnMut(usize, &Signal)) {
        for four in in_turn(0..LANES / 4).filter(|four| set >> (4 * four) & 0xf != 0) {
            let mut signals = [[0.0; BLOCK_FRAMES]; 4];
            for start in (0..BLOCK_FRAMES).step_by(S::f32s::LEN) {
                let columns = four_columns(
                    simd,
                    #[inline(always)]
                    |frame| self.frames[start + frame].as_chunks().0[four],
                );
                for (signal, column) in signals.iter_mut().zip(columns) {
                    column.store_slice(&mut signal[start..start + S::f32s::LEN]);
                }
            }
            for (lane, signal) in (4 * four..).zip(&signals) {
                if set >> lane & 1 == 1 {
                    write(lane, signal);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::levels;

    #[test]
    fn lanes_come_out_as_they_went_in_at_every_level() {
        let signals: [Signal; LANES] =
            std::array::from_fn(|lane| std::array::from_fn(|frame| (100 * lane + frame) as f32));
        for (name, level) in levels() {
            let (mut block, mut found) = (LaneBlock::default(), Vec::new());
            block.set([-1.0; LANES]);
            fearless_simd::dispatch!(level, simd => {
                block.pack(simd, signals.each_ref(), !0b100);
                block.unpack(simd, 0b1010_0000_0000_0110, |lane, signal| found.push((lane, *signal)));
            });
            assert_eq!(block.frames[37][9], 937.0, "{name}");
            let wanted = [(1, signals[1]), (2, [-1.0; BLOCK_FRAMES]), (13, signals[13]), (15, signals[15])];
            assert_eq!(found, wanted, "{name}");
        }
    }
}
