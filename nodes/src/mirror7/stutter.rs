//! What a stuttering grain does: it repeats a slice of its sound, or buzzes.

use graph_compiler::{BLOCK_FRAMES, Signal};

use super::timing::LONGEST_GRAIN_S;
use crate::dsp::simd::each;

/// After this many plays a grain takes a new slice, which bounds the sound that must be kept.
const PLAYS: usize = 8;
/// A shorter grain is lengthened to hold this many, or it would be over before it was heard to repeat.
const FEWEST_PLAYS: usize = 4;
/// The last quarter of a slice is silent. It holds a whole block, so a block never sounds two plays.
const FEWEST_SLICE_FRAMES: usize = 4 * BLOCK_FRAMES;

#[derive(Clone, Copy)]
pub enum Stutter {
    /// Every eighth sample at 48 kHz is cut to a fifth.
    Buzz {
        period_frames: usize,
    },
    Repeat {
        slice_frames: usize,
    },
}

fn slice_frames(slice_s: f32, sample_rate_hz: f32) -> usize {
    ((slice_s * sample_rate_hz).round() as usize).max(FEWEST_SLICE_FRAMES)
}

impl Stutter {
    pub fn new(slice_s: f32, sample_rate_hz: f32) -> Self {
        if slice_s > 0.0 {
            Self::Repeat { slice_frames: slice_frames(slice_s.min(LONGEST_GRAIN_S), sample_rate_hz) }
        } else {
            Self::Buzz { period_frames: ((sample_rate_hz / 6000.0).round() as usize).max(2) }
        }
    }

    /// The longest delay that slices of up to `slice_s` need.
    pub fn reach_frames(slice_s: f32, sample_rate_hz: f32) -> usize {
        slice_frames(slice_s, sample_rate_hz).saturating_mul(PLAYS - 1)
    }

    pub fn fewest_grain_frames(self) -> usize {
        let Self::Repeat { slice_frames } = self else { return 0 };
        FEWEST_PLAYS * slice_frames
    }

    /// How far back the sound is read, in the block that begins at this age.
    #[inline(always)]
    pub fn delay_frames(self, age_frames: i64) -> usize {
        let Self::Repeat { slice_frames } = self else { return 0 };
        (age_frames + BLOCK_FRAMES as i64 - 1) as usize / slice_frames % PLAYS * slice_frames
    }

    /// Cuts into the gains of the block that begins at this age.
    #[inline(always)]
    pub fn gate(self, age_frames: i64, gains: &mut Signal) {
        match self {
            Self::Buzz { period_frames } => {
                for offset in 0..(period_frames as i64 / 8).max(1) {
                    let first = (offset - age_frames).rem_euclid(period_frames as i64) as usize;
                    gains.iter_mut().skip(first).step_by(period_frames).for_each(|gain| *gain *= 0.2);
                }
            }
            Self::Repeat { slice_frames } => {
                let (first, step) =
                    (age_frames.rem_euclid(slice_frames as i64) as f32, (slice_frames as f32).recip());
                // A quick rise and a slower fall make each play a stroke of its own, even in noise.
                *gains = each(|frame| {
                    let along = (first + frame as i32 as f32) * step;
                    let along = along - along.floor();
                    gains[frame] * (20.0 * along).min(3.0 - 4.0 * along).clamp(0.0, 1.0)
                });
            }
        }
    }
}
