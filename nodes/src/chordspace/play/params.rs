//! The parameters and knobs that every method has.

use graph_compiler::node::{Knob, knob};

use crate::dsp::math::sweep;
use crate::knobs::{gain, share, whole};

/// The five macros, each from 0 to 1, and the rest of the envelope.
#[derive(Clone, Copy)]
pub struct VoiceParams {
    pub brightness: f32,
    pub warmth: f32,
    pub attack: f32,
    pub body: f32,
    pub air: f32,
    pub decay_s: f32,
    pub sustain: f32,
    pub release_s: f32,
}

impl VoiceParams {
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

pub const BRIGHTNESS: Knob = share(VoiceParams::PLAIN.brightness);
pub const ATTACK: Knob = share(VoiceParams::PLAIN.attack);
pub const LEVEL: Knob = gain(0.2, 2.0);
pub const SPREAD: Knob = share(0.0).folded();
pub const HUMANIZE: Knob = knob(0.0).within(0.0, 0.05).seconds().folded();
pub const POLYPHONY: Knob = whole(32.0, 1.0, 32.0).folded();
