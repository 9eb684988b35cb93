//! Partials that come by a Spectrum cable, in place of a method's own.

use graph_compiler::Spectrum;

use super::sines::SINES;
use crate::dsp::math::{exp2, lerp, log2, sweep};
use crate::dsp::simd::{each, power};

/// A method's design, and what its cable brings.
#[derive(Default)]
pub struct Cabled<Design> {
    pub own: Design,
    given: Option<Given>,
    /// Rises whenever the cable brings something else.
    pub revision: u64,
}

#[derive(PartialEq)]
struct Given {
    ratios: [f32; SINES],
    levels: [f32; SINES],
    mix: f32,
}

impl<Design> Cabled<Design> {
    pub fn new(own: Design) -> Self {
        Self { own, given: None, revision: 0 }
    }

    /// Takes the first points, as multiples of the first one's fundamental. A cable that fades in or out is mixed with
    /// the method's own partials.
    pub fn read(&mut self, spectrum: &Spectrum, mix: f32) {
        let (fade, mix) = (spectrum.fade(), (mix * spectrum.fade()).min(1.0));
        let given = spectrum.iter().next().filter(|_| mix > 1e-6).map(|first| {
            let pitch_hz = if first.fundamental_hz > 0.0 { first.fundamental_hz } else { first.hz.max(1.0) };
            let mut given = Given { ratios: [1.0; SINES], levels: [0.0; SINES], mix };
            for (sine, partial) in spectrum.iter().take(SINES).enumerate() {
                let ratio = (partial.hz / pitch_hz).min(1e4);
                if ratio > 1e-3 {
                    (given.ratios[sine], given.levels[sine]) =
                        (ratio, (partial.amplitude / fade).clamp(-1e3, 1e3));
                }
            }
            given
        });
        if given != self.given {
            (self.given, self.revision) = (given, self.revision + 1);
        }
    }

    /// Moves a note's own partials to the cable's, each to the one in its place. One with no match fades. The cable's
    /// are tilted, and turned down if they have more power than one full sine.
    #[inline(always)]
    pub fn mix_into(&self, ratios: &mut [f32], levels: &mut [f32], tilt: f32) {
        let Some(given) = &self.given else { return };
        let tilted: [f32; SINES] = each(|sine| given.levels[sine] * exp2(tilt * log2(given.ratios[sine])));
        let scale = (power(&given.levels).min(1.0) / power(&tilted).max(1e-20)).sqrt();
        for ((ratio, level), (&to_ratio, to_level)) in
            ratios.iter_mut().zip(levels).zip(given.ratios.iter().zip(tilted))
        {
            let between = if *level == 0.0 { to_ratio } else { sweep(to_ratio, *ratio, 1.0 - given.mix) };
            *ratio = if to_level == 0.0 { *ratio } else { between };
            *level = lerp(*level, to_level * scale, given.mix);
        }
    }
}
