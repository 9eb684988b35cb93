//! The part of a recording that one note plays, laid out as if its loop were written out for ever.

use std::ops::Range;

use crate::dsp::math::lerp;
use crate::sound::sample_at;

/// Frames are counted in the direction of play.
#[derive(Clone, Default)]
pub struct Passage {
    pub frames: Range<i64>,
    /// The end fades out over this many frames.
    pub fade_frames: i64,
    pub repeat: Option<Loop>,
    /// The recording's last frame, if it is played backwards.
    pub reversed_from: Option<i64>,
}

/// Its end fades into what comes before its start, so it keeps its length.
#[derive(Clone)]
pub struct Loop {
    pub frames: Range<i64>,
    pub crossfade_frames: i64,
}

impl Passage {
    /// The frame of the recording that is heard at `frame`, in the direction of play.
    #[inline(always)]
    fn unrolled(&self, frame: i64) -> i64 {
        match &self.repeat {
            Some(Loop { frames, .. }) if frame >= frames.end => {
                frames.start + (frame - frames.end) % (frames.end - frames.start)
            }
            _ => frame,
        }
    }

    #[inline(always)]
    fn in_file(&self, frame: i64) -> i64 {
        self.reversed_from.map_or(frame, |last| last - frame)
    }

    pub fn frame_in_file(&self, frame: i64) -> i64 {
        self.in_file(self.unrolled(frame))
    }

    #[inline(always)]
    pub fn sample(&self, channel: &[f32], frame: i64) -> f32 {
        let (place, stored) = (self.unrolled(frame), |frame| sample_at(channel, self.in_file(frame)));
        match &self.repeat {
            _ if frame < self.frames.start => 0.0,
            Some(Loop { frames, crossfade_frames }) if frames.end - place <= *crossfade_frames => {
                let left = (frames.end - place) as f32 / (crossfade_frames + 1) as f32;
                lerp(stored(place - (frames.end - frames.start)), stored(place), left)
            }
            None if self.frames.end - place <= self.fade_frames => {
                stored(place) * (self.frames.end - place).max(0) as f32 / (self.fade_frames + 1) as f32
            }
            _ => stored(place),
        }
    }
}
