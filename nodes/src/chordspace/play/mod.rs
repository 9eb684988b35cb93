//! What all the voices share. A [`Method`] makes one note's raw sound and knows its partials. An [`Ensemble`] plays
//! many notes by it, each through the macros' filters and an envelope.

mod ensemble;
mod measured;
mod profile;
mod sines;
mod singer;
mod stage;
mod tone;

pub use ensemble::{Ensemble, Source};
use graph_compiler::node::{Knob, Setup, Signal, knob};
pub use measured::Measured;
pub use profile::Profile;
pub use sines::{SINES, Sines};
pub use singer::Singer;
pub use stage::{Mix, Staging};

use crate::dsp::filter::svf::Section;
use crate::dsp::math::{exp, lerp, sweep};
use crate::dsp::simd::Vectors;
use crate::knobs::{gain, share, whole};

/// A way of making sound, as the values of its knobs.
pub trait Method: Copy {
    /// What is worked out from the options, on the control thread.
    type Design: Default + Send;
    /// One note's own.
    type State: Default + Send;

    fn design(_setup: &Setup) -> Self::Design {
        Self::Design::default()
    }

    fn state(_sample_rate_hz: f32) -> Self::State {
        Self::State::default()
    }

    /// Drops whatever was worked out from an earlier design.
    fn redesign(_state: &mut Self::State) {}

    /// One block, with about the power of a full-scale sine. `out` arrives silent. In the note's first block,
    /// the state is left over from another note.
    fn render(&self, design: &Self::Design, state: &mut Self::State, now: &Moment, out: &mut Signal);

    /// The partials of the block just rendered. It is called for the first block, and then now and again.
    fn declare(&self, design: &Self::Design, state: &mut Self::State, now: &Moment, profile: &mut Profile);

    /// Filters for the raw sound.
    fn filters(&self, _state: &mut Self::State, _now: &Moment) -> [Section; 2] {
        [Section::FLAT; 2]
    }
}

/// One note in one block.
#[derive(Clone, Copy)]
pub struct Moment {
    pub vectors: Vectors,
    pub sample_rate_hz: f32,
    pub seed: u64,
    pub hz: f32,
    pub velocity: f32,
    pub brightness: f32,
    pub body: f32,
    /// In its first block, the frame at which it starts.
    pub start_frame: Option<usize>,
    /// At the end of the block.
    pub age_frames: u64,
}

impl Moment {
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

    /// Falls from 1, and is 1% after `seconds`.
    pub fn dying(&self, seconds: f32) -> f32 {
        if self.age_s() > 3.0 * seconds { 0.0 } else { exp(-4.6 * self.age_s() / seconds.max(1e-4)) }
    }

    /// 1 at full velocity.
    pub fn touch(&self, sensitivity: f32) -> f32 {
        lerp(1.0, self.velocity.clamp(0.0, 1.0), sensitivity)
    }

    /// Brightness as a depth of modulation or drive, which falls to `sustain` of itself.
    pub fn depth(&self, sensitivity: f32, sustain: f32, decay_s: f32) -> f32 {
        self.brightness * self.touch(sensitivity) * lerp(sustain, 1.0, self.dying(decay_s))
    }

    /// Brightness as a filter's cutoff.
    pub fn cutoff_hz(&self) -> f32 {
        sweep(200.0, 16_000.0, self.brightness)
    }

    /// Brightness as the power of its number by which a partial is divided.
    #[inline(always)]
    pub fn rolloff(&self) -> f32 {
        lerp(3.0, 0.5, self.brightness)
    }

    /// Body as a filter's resonance.
    pub fn q(&self) -> f32 {
        lerp(0.5, 4.5, self.body)
    }
}

/// The five macros, each from 0 to 1, and the rest of the envelope.
#[derive(Clone, Copy)]
pub struct Character {
    pub brightness: f32,
    pub warmth: f32,
    pub attack: f32,
    pub body: f32,
    pub air: f32,
    pub decay_s: f32,
    pub sustain: f32,
    pub release_s: f32,
}

impl Character {
    pub const PLAIN: Self = Self {
        brightness: 0.5,
        warmth: 0.0,
        attack: 0.25,
        body: 0.0,
        air: 0.0,
        decay_s: 0.5,
        sustain: 1.0,
        release_s: 0.3,
    };

    pub fn attack_s(&self) -> f32 {
        sweep(0.0005, 2.0, self.attack.clamp(0.0, 1.0))
    }

    pub fn reverb_send(&self) -> f32 {
        0.4 * self.air
    }
}

pub const BRIGHTNESS: Knob = share(Character::PLAIN.brightness);
pub const ATTACK: Knob = share(Character::PLAIN.attack);
pub const LEVEL: Knob = gain(0.2, 2.0);
pub const SPREAD: Knob = share(0.0).folded();
pub const HUMANIZE: Knob = knob(0.0).within(0.0, 0.05).seconds().folded();
pub const POLYPHONY: Knob = whole(32.0, 1.0, 32.0).folded();
