//! Harrison and Pearce's harmonicity: how far from flat, in bits, the match is between a pitch-class spectrum and a
//! harmonic template at every pitch.

use crate::dsp::math::{exp, log2};
use crate::dsp::simd::{LANES, total};

/// Bins of 5 cents, which is fine enough against the blur for sums over the bins to be exact.
const BINS: usize = 240;
const BLUR_BINS: f32 = 6.83 / 5.0;
const TEMPLATE_HARMONICS: u8 = 12;

pub struct Harmonicity {
    /// The bins in which the template is not 0, and its values.
    template: Vec<(usize, f32)>,
}

impl Default for Harmonicity {
    fn default() -> Self {
        let numbers = (1..=TEMPLATE_HARMONICS).map(f32::from);
        let template = pitch_classes(numbers.map(|number| (number, number.recip())));
        Self { template: template.into_iter().enumerate().filter(|&(_, value)| value > 1e-5).collect() }
    }
}

#[inline(always)]
fn pitch_classes(partials: impl Iterator<Item = (f32, f32)>) -> [f32; BINS] {
    let mut bins = [0.0; BINS + LANES];
    for (hz, amplitude) in partials {
        // The peak goes in the middle of the bins that it is added to, which shifts all classes alike.
        let place = (log2(hz) - log2(hz).floor()).min(0.999_999) * BINS as f32;
        let first = place as usize;
        let centre = place - first as f32 + (LANES / 2 - 1) as f32;
        for (offset, bin) in bins[first..][..LANES].iter_mut().enumerate() {
            *bin += amplitude * exp(-0.5 * ((offset as i32 as f32 - centre) / BLUR_BINS).powi(2));
        }
    }
    std::array::from_fn(|bin| bins[bin] + if bin < LANES { bins[BINS + bin] } else { 0.0 })
}

impl Harmonicity {
    /// Takes frequencies and amplitudes, all above 0.
    #[inline(always)]
    pub fn of(&self, partials: impl Iterator<Item = (f32, f32)>) -> f32 {
        let (classes, mut matches) = ([pitch_classes(partials); 2], [0.0; BINS]);
        for &(bin, weight) in &self.template {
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
