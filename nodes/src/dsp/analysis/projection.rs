//! Sibling projection: from peaks to the roots that they imply, and from those to their harmonics.

use graph_compiler::node::resident;

use super::field::{Grid, Peak};
use crate::dsp::simd::{Vectors, vectorised};

#[derive(Clone, Copy, PartialEq)]
pub struct Series {
    pub roots: u16,
    pub harmonics: u16,
    pub exponent: f32,
    /// The weight of the mirrored projection, which goes up to overtones and then down to their undertones.
    pub mirror: f32,
    pub sigma_cents: f32,
}

/// The three buffers extend `margin` bins past each end of the grid.
#[derive(Default)]
pub struct Projection {
    vectors: Vectors,
    grid: Grid,
    margin: usize,
    spikes: Box<[f32]>,
    blurred: Box<[f32]>,
    roots: Box<[f32]>,
}

fn margin(grid: Grid, most_roots: usize) -> usize {
    ((most_roots.max(16) as f32).log2() * grid.bins_per_octave) as usize + 2
}

impl Projection {
    pub fn storage_bytes(grid: Grid, most_roots: usize) -> usize {
        3 * (grid.len + 2 * margin(grid, most_roots)) * size_of::<f32>()
    }

    pub fn new(grid: Grid, most_roots: usize) -> Self {
        let margin = margin(grid, most_roots);
        let [spikes, blurred, roots] = [(); 3].map(|()| resident::filled(0.0, grid.len + 2 * margin).into());
        Self { vectors: Vectors::default(), grid, margin, spikes, blurred, roots }
    }

    /// `field` has the length of the grid.
    pub fn project(&mut self, peaks: &[Peak], series: Series, field: &mut [f32]) {
        self.spikes.fill(0.0);
        for peak in peaks {
            add_shifted(&mut self.spikes, &[peak.height], self.grid.bin(peak.hz) + self.margin as f32, 1.0);
        }
        vectorised!(self.vectors, self.spread(series, field));
    }

    #[inline(always)]
    fn spread(&mut self, series: Series, field: &mut [f32]) {
        let sigma_bins = (series.sigma_cents / 1200.0 * self.grid.bins_per_octave).clamp(1e-3, 100.0);
        let reach = (2.5 * sigma_bins).ceil() as i16;
        self.blurred.fill(0.0);
        for offset in (-reach..=reach).map(f32::from) {
            let weight = (-0.5 * (offset / sigma_bins).powi(2)).exp();
            add_shifted(&mut self.blurred, &self.spikes, offset, weight);
        }

        let terms = |count: u16| {
            (1..=count)
                .map(f32::from)
                .map(|n| (n.log2() * self.grid.bins_per_octave, n.powf(-series.exponent)))
        };
        field.fill(0.0);
        for (upwards, share) in
            [(1.0, 1.0 - series.mirror), (-1.0, series.mirror)].into_iter().filter(|path| path.1 != 0.0)
        {
            self.roots.fill(0.0);
            for (bins, weight) in terms(series.roots) {
                add_shifted(&mut self.roots, &self.blurred, -upwards * bins, weight);
            }
            for (bins, weight) in terms(series.harmonics) {
                add_shifted(field, &self.roots, upwards * bins - self.margin as f32, weight * share);
            }
        }
    }
}

/// Adds `source`, moved up by `bins`. A fraction of a bin is split between two.
#[inline(always)]
fn add_shifted(sum: &mut [f32], source: &[f32], bins: f32, weight: f32) {
    let (whole, fraction) = (bins.floor() as i32, bins - bins.floor());
    for (shift, weight) in [(whole, weight * (1.0 - fraction)), (whole.saturating_add(1), weight * fraction)]
    {
        let (into, from) = (shift.max(0) as usize, shift.min(0).unsigned_abs() as usize);
        if let (Some(sum), Some(source), true) = (sum.get_mut(into..), source.get(from..), weight != 0.0) {
            sum.iter_mut().zip(source).for_each(|(sum, value)| *sum += value * weight);
        }
    }
}
