//! What one call of `delay` remembers.

use crate::dsp::delay::delay_line::DelayLine;
use crate::dsp::delay::tail::SILENT_LEVEL;
use crate::dsp::math::lerp;

pub struct Line {
    samples: DelayLine,
    longest_frames: f32,
    latest_frames: f32,
    silent_frames: usize,
    /// Whether all that has gone in is finite.
    pub is_finite: bool,
}

impl Line {
    pub fn storage_bytes(longest_frames: f32) -> usize {
        size_of::<Self>() + Self::len(longest_frames) * size_of::<f32>()
    }

    /// The line also holds the present frame.
    fn len(longest_frames: f32) -> usize {
        DelayLine::len_for(longest_frames + 1.0)
    }

    pub fn new(longest_frames: f32) -> Self {
        let samples = DelayLine::new(Self::len(longest_frames));
        Self { samples, longest_frames, latest_frames: 0.0, silent_frames: usize::MAX, is_finite: true }
    }

    pub fn clear(&mut self) {
        self.samples.clear();
        (self.silent_frames, self.is_finite) = (usize::MAX, true);
    }

    /// Takes this frame's value, and gives the one from `frames` ago.
    #[inline(always)]
    pub fn step(&mut self, value: f32, frames: f32) -> f32 {
        self.samples.push(value);
        self.is_finite &= value.is_finite();
        self.silent_frames =
            if value.abs() < SILENT_LEVEL { self.silent_frames.saturating_add(1) } else { 0 };
        self.latest_frames = frames.max(0.0).min(self.longest_frames);
        let earlier = self.samples.read(f64::from(self.latest_frames) + 1.0);
        // Below one frame, a cubic would need the frame after this.
        if self.latest_frames < 1.0 { lerp(value, earlier, self.latest_frames) } else { earlier }
    }

    pub fn is_ringing(&self) -> bool {
        self.silent_frames <= self.latest_frames as usize
    }

    pub fn carry_over(&mut self, old: &mut Self) {
        if self.samples.len() == old.samples.len() {
            std::mem::swap(&mut self.samples, &mut old.samples);
        } else {
            self.samples.copy_from(&old.samples, usize::MAX);
        }
        (self.latest_frames, self.silent_frames) = (old.latest_frames, old.silent_frames);
    }
}
