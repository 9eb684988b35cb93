use graph_compiler::node::*;

use super::grid_options::*;
use super::hop::HOPS_PER_S;
use super::partials::MOST_PEAKS;
use crate::dsp::analysis::field::{Peak, Sampler, find_peaks};
use crate::dsp::analysis::hearing::erb_rate;
use crate::dsp::math::exp;
use crate::dsp::modulation::ticker::Ticker;
use crate::dsp::simd::{Vectors, vectorised};

declare! {
    /// How harshly a new tone would beat against what is sounding, at every pitch.
    Roughness in "Conchordal";
    inputs {
        /// Peaks from SpectralFrontEnd, or any partials.
        spectrum_in: Spectrum,
        /// Tolerance: the roughest pair of tones gives 1 / (1 + k).
        k: Control = knob(USUAL_K).within(0.001, 10.0).log(),
    }
    outputs {
        /// From 0 to 1, whatever the level.
        field: Spectrum,
        /// The roughness that the partials give each other, whatever the level.
        norm: Control,
        /// The same, times their loudness.
        raw: Control = Knob::PLAIN.folded(),
        /// The field before saturation, times the loudness.
        strength: Spectrum = Knob::PLAIN.folded(),
        /// The area under the strength, over critical bands.
        total: Control = Knob::PLAIN.folded(),
        /// The highest strength.
        max: Control = Knob::PLAIN.folded(),
        /// The strength that 95% of the field is under.
        p95: Control = Knob::PLAIN.folded(),
    }
    options {
        /// The bottom of the field.
        lowest_hz: Lowest = LOWEST,
        /// The top of the field.
        highest_hz: Highest = HIGHEST,
        /// How finely it is divided.
        bins_per_octave: Bins = BINS,
    }
}

pub const USUAL_K: f32 = 0.428_571;
/// The peak strength that two equal tones give near 1 kHz, a quarter of a critical band apart.
const REFERENCE: f32 = 0.8027;
/// How far below and above itself a tone is rough, in critical bands.
const REACH: (f32, f32) = (4.0, 2.0);

#[derive(Default)]
pub struct Roughness {
    vectors: Vectors,
    hops: Ticker,
    peaks: Vec<Peak>,
    erbs: Box<[f32]>,
    field: Spectrum,
    strength: Spectrum,
    statistics: Statistics,
}

#[derive(Default)]
struct Statistics {
    norm: f32,
    raw: f32,
    total: f32,
    max: f32,
    p95: f32,
}

impl Node for Roughness {
    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, _: &Options) {
        if self.hops.ticks(HOPS_PER_S, block).count() > 0 {
            find_peaks(inputs.spectrum_in, MOST_PEAKS, &mut self.peaks);
            vectorised!(self.vectors, self.update_field(inputs.k.latest().max(1e-6)));
        }
        outputs.field.copy_from(&self.field);
        outputs.strength.copy_from(&self.strength);
        outputs.norm.set(self.statistics.norm);
        outputs.raw.set(self.statistics.raw);
        outputs.total.set(self.statistics.total);
        outputs.max.set(self.statistics.max);
        outputs.p95.set(self.statistics.p95);
    }

    fn points(setup: &Setup) -> usize {
        grid_of(setup).len
    }

    fn storage_bytes(setup: &Setup) -> usize {
        Peak::storage_bytes(setup.input_points())
            .saturating_add(Self::points(setup) * size_of::<(f32, [Partial; 2])>())
    }

    fn table_key(setup: &Setup) -> u64 {
        grid_of(setup).key()
    }

    fn new(setup: &Setup) -> Self {
        let [field, strength] = [(); 2].map(|()| grid_of(setup).field());
        let erbs = field.hz().iter().map(|&hz| erb_rate(hz)).collect();
        Self {
            peaks: resident::with_capacity(setup.input_points()),
            erbs,
            field,
            strength,
            ..Self::default()
        }
    }

    fn reset(&mut self) {
        self.hops = Ticker::default();
    }
}

impl Roughness {
    #[inline(always)]
    fn update_field(&mut self, k: f32) {
        let strength = self.strength.amplitudes_mut();
        strength.fill(0.0);
        for peak in &self.peaks {
            let erb = erb_rate(peak.hz);
            let [from, to] =
                [erb - REACH.0, erb + REACH.1].map(|end| self.erbs.partition_point(|&bin| bin < end));
            for (sum, probe) in strength[from..to].iter_mut().zip(&self.erbs[from..to]) {
                *sum += peak.height * kernel(erb - probe);
            }
        }
        let loudness = self.peaks.iter().map(|peak| peak.height).sum::<f32>().max(1e-20);

        let (field, strength) = (self.field.amplitudes_mut(), self.strength.amplitudes());
        // The field is scratch space until it is written below.
        field.copy_from_slice(strength);
        let (_, &mut p95, above) =
            field.select_nth_unstable_by((strength.len() - 1) * 19 / 20, f32::total_cmp);
        let max = above.iter().copied().fold(p95, f32::max);
        for (value, strength) in field.iter_mut().zip(strength) {
            let ratio = strength / (loudness * REFERENCE);
            *value = if ratio < 1.0 { ratio / (1.0 + k) } else { 1.0 - k / (ratio + k) };
        }

        let sampler = Sampler::new(&self.strength);
        let raw = self
            .peaks
            .iter()
            .map(|peak| peak.height / loudness * sampler.at(peak.hz.log2()).unwrap_or(0.0))
            .sum::<f32>();
        let total = self.erbs.windows(2).zip(strength).map(|(pair, value)| (pair[1] - pair[0]) * value).sum();
        self.statistics = Statistics { norm: raw / loudness, raw, total, max, p95 };
    }
}

/// The roughness at `below` critical bands under a tone. Its area is 1, and its tail makes the lower side rougher.
#[inline(always)]
fn kernel(below: f32) -> f32 {
    let exp = |x: f32| exp(x.max(-20.0));
    let bell = |width: f32| exp(below * below * (-0.5 / (width * width)));
    let (tail, notch) = (if below >= 0.0 { exp(-below) } else { 0.0 }, 1.0 - bell(0.1));
    (0.8 * bell(0.45) + 0.2 * tail) * notch * notch * notch * (1.0 / 0.7838)
}
