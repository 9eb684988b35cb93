//! One block of a Signal or Control for up to sixteen nodes or voices, laid out for a loop that runs them side by side.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch};

use super::signal::{BLOCK_FRAMES, Signal};
use crate::simd::{LANES, Lanes, all_columns, four_columns, in_turn};

/// A bit for each lane.
pub type LaneSet = u16;

/// The first `count` lanes.
#[inline(always)]
pub(crate) fn lowest_lanes(count: usize) -> LaneSet {
    ((1u32 << count) - 1) as LaneSet
}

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

/// A value for each lane at each frame.
pub type LaneSignal = [LaneFrame; BLOCK_FRAMES];

/// The frame `frame` of `frames`, which is a whole block, or one frame that stands for all.
#[inline(always)]
pub fn frame_of(frames: &[LaneFrame], frame: usize) -> &LaneFrame {
    &frames[frame & (frames.len() - 1)]
}

/// The middle frame of a block.
pub const MIDDLE: usize = BLOCK_FRAMES / 2;

/// What stands for the frames of a frequency that is nearly a straight line: its first value, the most that it strays,
/// and its last. [`frame_of`] finds those two frames in it.
pub type Ends = [LaneFrame; 3];

/// Storage for a block in lanes.
#[repr(C, align(64))]
pub struct LaneBlock {
    /// What they hold depends on the form.
    pub frames: LaneSignal,
    pub(crate) form: Form,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Form {
    /// The first frame stands for all.
    Steady,
    Moving,
    /// The first three are a [`Parabola`]. [`LaneBlock::draw`] turns it into frames, if they are needed.
    Parabola,
    /// The first three are [`Ends`].
    Ends,
}

impl Default for LaneBlock {
    fn default() -> Self {
        Self::SILENT
    }
}

/// A value, a slope and a bend, at the [`MIDDLE`] of a block.
#[derive(Clone, Copy)]
pub(crate) struct Parabola<S: Simd>(pub [Lanes<S>; 3]);

impl<S: Simd> Parabola<S> {
    #[inline(always)]
    pub fn load(simd: S, frames: &[LaneFrame]) -> Self {
        Self([Lanes::load(simd, &frames[0]), Lanes::load(simd, &frames[1]), Lanes::load(simd, &frames[2])])
    }

    #[inline(always)]
    pub fn at(self, frame: usize) -> Lanes<S> {
        const AWAY: Signal = {
            let (mut away, mut frame) = ([0.0; BLOCK_FRAMES], 0);
            while frame < BLOCK_FRAMES {
                (away[frame], frame) = (frame as f32 - MIDDLE as f32, frame + 1);
            }
            away
        };
        let ([value, slope, bend], away) = (self.0, AWAY[frame % BLOCK_FRAMES]);
        bend.mul_add(away, slope).mul_add(away, value)
    }
}

/// Turns the parabola in the first three of `frames` into frames.
#[inline(never)]
pub(crate) fn draw(frames: &mut [LaneFrame], level: Level) {
    dispatch!(level, simd => {
        let parabola = Parabola::load(simd, frames);
        for (frame, values) in in_turn(frames.iter_mut().enumerate()) {
            *values = parabola.at(frame).values();
        }
    });
}

impl LaneBlock {
    pub(crate) const SILENT: Self = Self { frames: [[0.0; LANES]; BLOCK_FRAMES], form: Form::Steady };

    /// The frames that count. A parabola must have been drawn.
    #[inline(always)]
    pub(crate) fn distinct_frames(&self) -> &[LaneFrame] {
        debug_assert!(self.form != Form::Parabola);
        match self.form {
            Form::Steady => &self.frames[..1],
            Form::Moving => &self.frames,
            Form::Parabola | Form::Ends => &self.frames[..3],
        }
    }

    #[inline(always)]
    pub(crate) fn draw(&mut self, level: Level) {
        if self.form == Form::Parabola {
            draw(&mut self.frames, level);
            self.form = Form::Moving;
        }
    }

    /// Makes all frames count.
    #[inline(always)]
    pub(crate) fn spread(&mut self, level: Level) {
        if self.form == Form::Steady {
            std::hint::cold_path();
            (self.frames, self.form) = ([self.frames[0]; BLOCK_FRAMES], Form::Moving);
        }
        self.draw(level);
    }

    /// Makes it steady.
    #[inline(always)]
    pub fn set(&mut self, values: LaneFrame) {
        (self.frames[0], self.form) = (values, Form::Steady);
    }

    /// Puts each of `signals` in its lane, if that is in `set`. The block must be steady, and the other lanes stay so.
    #[inline(always)]
    pub fn pack<S: Simd>(&mut self, simd: S, signals: [&Signal; LANES], set: LaneSet) {
        let others = self.frames[0];
        self.form = Form::Moving;
        for first in in_turn((0..LANES).step_by(S::f32s::LEN)) {
            let lanes = first..first + S::f32s::LEN;
            let is_packed = S::mask32s::from_bitmask(simd, (set >> first).into());
            let (others, signals) =
                (S::f32s::from_slice(simd, &others[lanes.clone()]), &signals[lanes.clone()]);
            if S::f32s::LEN == LANES {
                // With this many registers, whole vectors are faster.
                for (run, frames) in in_turn(self.frames.as_chunks_mut::<LANES>().0.iter_mut().enumerate()) {
                    let columns = all_columns(
                        simd,
                        #[inline(always)]
                        |lane| &signals[lane].as_chunks().0[run],
                    );
                    for (frame, column) in frames.iter_mut().zip(columns) {
                        is_packed.select(column, others).store_slice(frame);
                    }
                }
                return;
            }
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

    /// A vector of frames from `start`, for each of the lanes from `4 * four`. All frames must count.
    #[inline(always)]
    pub(crate) fn four_lanes<S: Simd>(&self, simd: S, four: usize, start: usize) -> [S::f32s; 4] {
        four_columns(
            simd,
            #[inline(always)]
            |frame| self.frames[start + frame].as_chunks().0[four % (LANES / 4)],
        )
    }

    /// Writes those lanes whole.
    #[inline(always)]
    pub fn unpack<S: Simd>(&self, simd: S, four: usize, mut signals: [&mut Signal; 4]) {
        for start in (0..BLOCK_FRAMES).step_by(S::f32s::LEN) {
            for (signal, column) in signals.iter_mut().zip(self.four_lanes(simd, four, start)) {
                column.store_slice(&mut signal[start..start + S::f32s::LEN]);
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
            let (mut block, mut found) = (LaneBlock::default(), [[0.0; BLOCK_FRAMES]; 4]);
            block.set([-1.0; LANES]);
            dispatch!(level, simd => {
                block.pack(simd, signals.each_ref(), !(1 << 10));
                block.unpack(simd, 2, found.each_mut());
            });
            assert_eq!(block.frames[37][5], 537.0, "{name}");
            assert_eq!(found, [signals[8], signals[9], [-1.0; BLOCK_FRAMES], signals[11]], "{name}");
        }
    }
}
