//! The spectral morph: a sound between the partials of two presets.

use graph_compiler::Signal;

use crate::chordspace::play::{Method, NoteContext, Profile, SINES, Sines};
use crate::dsp::math::{exp2, lerp, log2};
use crate::dsp::simd::{each, power, vectorised};

/// A preset's partials. A harmonic timbre's are indexed by harmonic number, and any other's in order of pitch.
pub struct Fingerprint {
    /// log2 of each partial's ratio. An unused entry has an amplitude of 0.
    pub octaves: [f32; SINES],
    pub amplitudes: [f32; SINES],
    pub halvings_per_s: [f32; SINES],
}

/// Matching partials slide in pitch, level and decay. One with no match fades.
#[derive(Clone, Copy)]
pub struct Blend {
    pub ends: [&'static Fingerprint; 2],
    pub along: f32,
    pub velocity_sens: f32,
}

impl Method for Blend {
    type Design = ();
    type State = Sines;

    fn render(&self, (): &(), sines: &mut Sines, note: &NoteContext, out: &mut Signal) {
        let ([from, to], mut ratios, mut amplitudes, mut tilted) =
            (self.ends, [0.0; SINES], [0.0; SINES], [0.0; SINES]);
        let tilt = note.touched(self.velocity_sens).tilt();
        vectorised!(note.vectors, {
            let mut left = [0.0; SINES];
            for sine in 0..SINES {
                let along = if from.amplitudes[sine] == 0.0 { 1.0 } else { self.along };
                let along = if to.amplitudes[sine] == 0.0 { 0.0 } else { along };
                ratios[sine] = exp2(lerp(from.octaves[sine], to.octaves[sine], along));
                left[sine] =
                    exp2(-note.age_s() * lerp(from.halvings_per_s[sine], to.halvings_per_s[sine], along));
                amplitudes[sine] = lerp(from.amplitudes[sine], to.amplitudes[sine], self.along);
                tilted[sine] = amplitudes[sine] * exp2(tilt * log2(ratios[sine]));
            }
            let scale = (power(&amplitudes) / power(&tilted).max(1e-12)).sqrt();
            amplitudes = each(|sine| tilted[sine] * scale * left[sine]);
        });
        sines.play(note, &ratios, &amplitudes, out);
    }

    fn declare(&self, (): &(), sines: &mut Sines, _: &NoteContext, profile: &mut Profile) {
        sines.declare(profile);
    }
}
