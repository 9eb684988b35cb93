//! The roughness of one tone against another that slides past it, a cent at a time.

use graph_compiler::Spectrum;
use graph_compiler::node::resident;

use super::roughness::{Model, for_model};
use super::tone::Tone;
use crate::dsp::math::{exp2, log2};
use crate::dsp::simd::{LANES, Vectors, peak, vectorised};

#[derive(Default)]
pub struct Curve {
    vectors: Vectors,
    len: usize,
    /// `ratios` and `sums` are padded to whole vectors.
    ratios: Vec<f32>,
    sums: Vec<f32>,
}

impl Curve {
    /// The default `depth` for [`Self::minima`].
    pub const USUAL_DEPTH: f32 = 0.002;

    /// The whole curve of a spectrum's lowest note against itself. Allocates.
    pub fn of(spectrum: &Spectrum, model: Model, points: usize) -> Self {
        let mut curve = Self::new(points);
        let tone = Tone::nearest(spectrum, 0.0, Tone::MOST_PARTIALS, &mut Vec::new()).unwrap_or_default();
        for partial in 0..tone.partials().len() {
            curve.add_across(model, (&tone, partial), &tone);
            curve.add_within(model, (&tone, partial));
        }
        curve
    }

    pub fn new(points: usize) -> Self {
        let ratios: Vec<_> =
            (0..points.next_multiple_of(LANES)).map(|cents| exp2(cents as f32 / 1200.0)).collect();
        Self { len: points, sums: resident::filled(0.0, ratios.len()), ratios, ..Self::default() }
    }

    pub fn clear(&mut self) {
        self.sums.fill(0.0);
    }

    /// At each point, the ratio of the sliding tone's pitch to its starting pitch.
    pub fn ratios(&self) -> &[f32] {
        &self.ratios[..self.len]
    }

    pub fn values(&self) -> &[f32] {
        &self.sums[..self.len]
    }

    /// Adds the roughness between one partial of `fixed` and every partial of `sliding`.
    pub fn add_across(&mut self, model: Model, (fixed, partial): (&Tone, usize), sliding: &Tone) {
        let Some(&(ratio, amplitude)) = fixed.partials().get(partial) else { return };
        let (hz, scale) = (fixed.hz * ratio, model.scale(fixed.power() + sliding.power()));
        let (lowest_hz, highest_hz) = model.reach_hz(hz);
        let (ratios, sums) = (self.ratios.as_chunks::<LANES>().0, self.sums.as_chunks_mut::<LANES>().0);
        for &(ratio, other) in sliding.partials() {
            let start_hz = sliding.hz * ratio;
            let first = ratios.partition_point(|ratios| start_hz * ratios[LANES - 1] < lowest_hz);
            let end = ratios.partition_point(|ratios| start_hz * ratios[0] < highest_hz).max(first);
            let weight = scale * model.weight((amplitude, log2(amplitude)), (other, log2(other)));
            let points =
                sums[first..end].as_flattened_mut().iter_mut().zip(ratios[first..end].as_flattened());
            vectorised!(
                self.vectors,
                for_model!(
                    model,
                    for (sum, ratio) in points {
                        *sum += weight * model.hump(hz, start_hz * ratio);
                    }
                )
            );
        }
    }

    /// Adds the roughness between one partial and the later partials of the same tone, in both the fixed copy and
    /// the sliding one.
    pub fn add_within(&mut self, model: Model, (tone, partial): (&Tone, usize)) {
        let Some([(ratio, amplitude), later @ ..]) = tone.partials().get(partial..) else { return };
        for (other_ratio, other) in later {
            let (a_hz, b_hz) = (tone.hz * ratio.min(*other_ratio), tone.hz * ratio.max(*other_ratio));
            if b_hz < model.reach_hz(a_hz).1 {
                let weight = model.scale(2.0 * tone.power())
                    * model.weight((*amplitude, log2(*amplitude)), (*other, log2(*other)));
                let (fixed, points) = (model.hump(a_hz, b_hz), self.sums.iter_mut().zip(&self.ratios));
                vectorised!(
                    self.vectors,
                    for_model!(
                        model,
                        for (sum, ratio) in points {
                            *sum += weight * (fixed + model.hump(a_hz * ratio, b_hz * ratio));
                        }
                    )
                );
            }
        }
    }

    /// The points that lie lower than the curve on both sides, by at least `depth` of its highest value.
    pub fn minima(&self, depth: f32) -> impl Iterator<Item = usize> {
        let (values, rise) = (self.values(), depth * peak(self.values()));
        let dips =
            values.array_windows().zip(1..).filter(|([before, at, after], _)| at < before && at <= after);
        dips.map(|(_, point)| point).filter(move |&point| {
            let climbs = |side: &mut dyn Iterator<Item = &f32>| {
                side.take_while(|&&value| value >= values[point]).any(|&value| value > values[point] + rise)
            };
            climbs(&mut values[..point].iter().rev()) && climbs(&mut values[point + 1..].iter())
        })
    }
}
