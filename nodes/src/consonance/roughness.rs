//! Three models of the roughness of two sines. Each is a weight from their amplitudes, times a hump over their distance.

use graph_compiler::node::choices;

use crate::dsp::math::{exp, exp2, log2};

choices! {
    pub enum Model { Vassilakis, Sethares, HutchinsonKnopoff }
}

/// Calls `$body` with `$model` as a constant, so that each model gets a loop of its own.
macro_rules! for_model {
    ($model:ident, $body:expr) => {
        match $model {
            Model::Vassilakis => {
                let $model = Model::Vassilakis;
                $body
            }
            Model::Sethares => {
                let $model = Model::Sethares;
                $body
            }
            Model::HutchinsonKnopoff => {
                let $model = Model::HutchinsonKnopoff;
                $body
            }
        }
    };
}
pub(super) use for_model;

/// The critical bandwidth, after Hutchinson and Knopoff.
#[inline(always)]
pub(super) fn critical_band_hz(hz: f32) -> f32 {
    1.72 * exp2(0.65 * log2(hz))
}

/// The distance between two sines, in critical bands.
#[inline(always)]
pub(super) fn bands_apart(a_hz: f32, b_hz: f32) -> f32 {
    (a_hz - b_hz).abs() * exp2(-0.65 * log2((a_hz + b_hz) / 2.0)) / 1.72
}

impl Model {
    /// The amplitudes are above 0, and each comes with its binary logarithm.
    #[inline(always)]
    pub(super) fn weight(self, (a, log_a): (f32, f32), (b, log_b): (f32, f32)) -> f32 {
        match self {
            Self::Vassilakis => {
                let log_least = if a < b { log_a } else { log_b };
                0.5 * exp2(0.1 * (log_a + log_b) + 3.11 * (1.0 + log_least - log2(a + b)))
            }
            Self::Sethares => 5.0 * if a < b { a } else { b },
            Self::HutchinsonKnopoff => a * b,
        }
    }

    #[inline(always)]
    pub(super) fn hump(self, a_hz: f32, b_hz: f32) -> f32 {
        if self == Self::HutchinsonKnopoff {
            let bands = bands_apart(a_hz, b_hz);
            return if bands > 1.2 { 0.0 } else { 16.0 * bands * bands * exp(2.0 - 8.0 * bands) };
        }
        let scaled = 0.24 * (a_hz - b_hz).abs() / (0.0207 * if a_hz < b_hz { a_hz } else { b_hz } + 18.96);
        exp(if self == Self::Sethares { -3.51 } else { -3.5 } * scaled) - exp(-5.75 * scaled)
    }

    /// The range in which another sine has a roughness of over 1e-5 with a sine at `hz`.
    #[inline(always)]
    pub(super) fn reach_hz(self, hz: f32) -> (f32, f32) {
        let (ratio, offset_hz) = if self == Self::HutchinsonKnopoff { (1.12, 110.0) } else { (1.3, 270.0) };
        ((hz - offset_hz) / ratio, hz * ratio + offset_hz)
    }

    /// What the sum over all pairs is multiplied by, given the sum of the squared amplitudes.
    pub(super) fn scale(self, power: f32) -> f32 {
        if self == Self::HutchinsonKnopoff { power.max(1e-20).recip() } else { 1.0 }
    }

    /// The roughness of middle C and the note above, with 11 harmonics at 1/n. It gives each model a scale.
    pub fn of_a_semitone(self) -> f32 {
        match self {
            Self::Vassilakis => 0.84,
            Self::Sethares => 2.9,
            Self::HutchinsonKnopoff => 0.48,
        }
    }
}
