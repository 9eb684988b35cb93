//! Harrison and Pearce's harmonicity: how far from flat, in bits, the match is between a pitch-class spectrum and a
//! harmonic template at every pitch.

use crate::dsp::math::{exp, log2};
use crate::dsp::simd::{LANES, total};

/// Bins of 5 cents, which is fine enough against the blur for sums over the bins to be exact.
const BINS: usize = 240;
const BLUR_BINS: f32 = 6.83 / 5.0;
/// A template with this blur hardly minds an interval that is a few cents out.
const TOLERANT_BLUR_BINS: f32 = 12.0 / 5.0;
const TEMPLATE_HARMONICS: u8 = 12;

/// The bins in which a template is not 0, and its values.
type Template = Vec<(usize, f32)>;

pub struct Harmonicity {
    strict: Template,
    tolerant: Template,
}

impl Default for Harmonicity {
    fn default() -> Self {
        let [strict, tolerant] = [BLUR_BINS, TOLERANT_BLUR_BINS].map(|blur_bins| {
            let numbers = (1..=TEMPLATE_HARMONICS).map(f32::from);
            let template = pitch_classes(numbers.map(|number| (number, number.recip())), blur_bins);
            template.into_iter().enumerate().filter(|&(_, value)| value > 1e-5).collect()
        });
        Self { strict, tolerant }
    }
}

#[inline(always)]
fn pitch_classes(partials: impl Iterator<Item = (f32, f32)>, blur_bins: f32) -> [f32; BINS] {
    let mut bins = [0.0; BINS + LANES];
    for (hz, amplitude) in partials {
        // The peak goes in the middle of the bins that it is added to, which shifts all classes alike.
        let place = (log2(hz) - log2(hz).floor()).min(0.999_999) * BINS as f32;
        let first = place as usize;
        let centre = place - first as f32 + (LANES / 2 - 1) as f32;
        for (offset, bin) in bins[first..][..LANES].iter_mut().enumerate() {
            *bin += amplitude * exp(-0.5 * ((offset as i32 as f32 - centre) / blur_bins).powi(2));
        }
    }
    std::array::from_fn(|bin| bins[bin] + if bin < LANES { bins[BINS + bin] } else { 0.0 })
}

impl Harmonicity {
    /// Takes frequencies and amplitudes, all above 0.
    #[inline(always)]
    pub fn of(&self, partials: impl Iterator<Item = (f32, f32)>) -> f32 {
        Self::against(&self.strict, partials)
    }

    /// Like [`Self::of`], but forgives slight mistuning.
    #[inline(always)]
    pub(super) fn tolerant_of(&self, partials: impl Iterator<Item = (f32, f32)>) -> f32 {
        Self::against(&self.tolerant, partials)
    }

    #[inline(always)]
    fn against(template: &Template, partials: impl Iterator<Item = (f32, f32)>) -> f32 {
        let (classes, mut matches) = ([pitch_classes(partials, BLUR_BINS); 2], [0.0; BINS]);
        for &(bin, weight) in template {
            matches
                .iter_mut()
                .zip(&classes.as_flattened()[bin..][..BINS])
                .for_each(|(sum, class)| *sum += weight * class);
        }
        let flat = (total(&matches) / BINS as f32).max(1e-30);
        matches.iter_mut().for_each(|value| *value = *value / flat * log2(*value / flat));
        total(&matches) / BINS as f32
    }
}
