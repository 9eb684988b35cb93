//! What a method is told about the note that it renders.

use crate::dsp::math::{exp, lerp, sweep};
use crate::dsp::simd::Vectors;

/// One note in one block.
#[derive(Clone, Copy)]
pub struct NoteContext {
    pub vectors: Vectors,
    pub sample_rate_hz: f32,
    pub seed: u64,
    pub hz: f32,
    pub velocity: f32,
    pub brightness: f32,
    pub body: f32,
    /// In the note's first block, the frame at which it starts.
    pub start_frame: Option<usize>,
    /// The note's age at the end of the block.
    pub age_frames: u64,
}

impl NoteContext {
    pub fn age_s(&self) -> f32 {
        self.age_frames as f32 / self.sample_rate_hz
    }

    #[inline(always)]
    pub fn cycles_per_frame(&self) -> f32 {
        self.hz / self.sample_rate_hz
    }

    /// The highest multiple of the pitch to aim for. It is the same at all the usual sample rates.
    pub fn top_ratio(&self) -> f32 {
        (self.sample_rate_hz / 2.0).min(22_000.0) / self.hz
    }

    /// An exponential decay from 1 at the note's start to 1% after `seconds`.
    pub fn decay_over(&self, seconds: f32) -> f32 {
        if self.age_s() > 3.0 * seconds { 0.0 } else { exp(-4.6 * self.age_s() / seconds.max(1e-4)) }
    }

    /// 1 at full velocity, and `1 - sensitivity` at none.
    pub fn velocity_factor(&self, sensitivity: f32) -> f32 {
        lerp(1.0, self.velocity.clamp(0.0, 1.0), sensitivity)
    }

    /// The note with its brightness lowered, by `sensitivity` at no velocity. For a cutoff or a slope, which move in
    /// equal ratios.
    pub fn touched(&self, sensitivity: f32) -> Self {
        Self {
            brightness: (self.brightness - sensitivity * (1.0 - self.velocity.clamp(0.0, 1.0)))
                .clamp(0.0, 1.0),
            ..*self
        }
    }

    /// Brightness as a depth of modulation or drive, which falls to `sustain` of itself.
    pub fn depth(&self, sensitivity: f32, sustain: f32, decay_s: f32) -> f32 {
        self.brightness * self.velocity_factor(sensitivity) * lerp(sustain, 1.0, self.decay_over(decay_s))
    }

    /// Brightness as a filter's cutoff.
    pub fn cutoff_hz(&self) -> f32 {
        sweep(200.0, 16_000.0, self.brightness)
    }

    /// Brightness as a spectral slope: partial n is divided by n to this power.
    #[inline(always)]
    pub fn rolloff(&self) -> f32 {
        lerp(3.0, 0.5, self.brightness)
    }

    /// Brightness for partials that have levels of their own: each is multiplied by its ratio to this power.
    pub fn tilt(&self) -> f32 {
        2.5 * (self.brightness - 0.5)
    }

    /// Body as a filter's resonance.
    pub fn q(&self) -> f32 {
        lerp(0.5, 4.5, self.body)
    }
}
