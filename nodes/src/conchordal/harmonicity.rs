use graph_compiler::node::*;

use super::grid_options::*;
use super::hop::HOPS_PER_S;
use super::partials::MOST_PEAKS;
use crate::dsp::analysis::field::{Grid, Peak, find_peaks};
use crate::dsp::analysis::hearing::erbs_per_octave;
use crate::dsp::analysis::projection::{Projection, Series};
use crate::dsp::modulation::ticker::Ticker;
use crate::knobs::{share, whole};

declare! {
    /// How well a new tone would fuse with what is sounding, at every pitch: whether they would share a root.
    Harmonicity in "Conchordal";
    inputs {
        /// Peaks from SpectralFrontEnd, or any partials.
        spectrum_in: Spectrum,
        /// At 0, overtones of common roots, which lean to major. At 1, undertones of common overtones, which lean to minor.
        mirror: Control = share(USUAL_MIRROR),
        /// The number of roots that each partial implies.
        roots: Control = whole(4.0, 1.0, 16.0),
        /// The number of harmonics that each root invites.
        harmonics: Control = whole(16.0, 1.0, 32.0),
        /// The nth of either counts for 1 / n to this power.
        exponent: Control = knob(0.4).within(0.0, 3.0).folded(),
        /// The width of each peak in cents. Narrower asks for stricter tuning.
        sigma_cents: Control = knob(3.0).within(0.0, 50.0).folded(),
    }
    outputs {
        /// From 0 to 1, with the highest point at 1.
        field: Spectrum,
        /// The part of the field that an average partial makes, as if it were at 1 kHz. Agents discount it.
        imprint: Spectrum,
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

pub const USUAL_MIRROR: f32 = 0.3;
/// The imprint is drawn around this pitch.
pub const IMPRINT_HZ: f32 = 1000.0;

#[derive(Default)]
pub struct Harmonicity {
    hops: Ticker,
    peaks: Vec<Peak>,
    field: Projected,
    imprint: Projected,
    /// What `imprint` was worked out for.
    imprinted: Option<Series>,
    imprint_scale: f32,
}

#[derive(Default)]
struct Projected {
    projection: Projection,
    result: Spectrum,
}

fn grids(setup: &Setup) -> [Grid; 2] {
    let grid = grid_of(setup);
    [grid, Grid::new(IMPRINT_HZ / 16.0, IMPRINT_HZ * 16.0, grid.bins_per_octave)]
}

fn deepest(setup: &Setup) -> usize {
    setup.upper_limit("roots").max(1.0) as usize
}

impl Node for Harmonicity {
    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, _: &Options) {
        if self.hops.ticks(HOPS_PER_S, block).count() > 0 {
            self.update_field(&inputs);
        }
        outputs.field.copy_from(&self.field.result);
        outputs.imprint.copy_from(&self.imprint.result);
        outputs.imprint.amplitudes_mut().iter_mut().for_each(|value| *value *= self.imprint_scale);
    }

    fn points(setup: &Setup) -> usize {
        grids(setup).map(|grid| grid.len).into_iter().fold(0, usize::max)
    }

    fn storage_bytes(setup: &Setup) -> usize {
        let fields = grids(setup)
            .map(|grid| Projection::storage_bytes(grid, deepest(setup)) + grid.len * size_of::<Partial>());
        Peak::storage_bytes(setup.input_points()).saturating_add(fields[0] + fields[1])
    }

    fn table_key(setup: &Setup) -> u64 {
        grid_of(setup).key()
    }

    fn new(setup: &Setup) -> Self {
        let [field, imprint] = grids(setup).map(|grid| Projected {
            projection: Projection::new(grid, deepest(setup)),
            result: grid.field(),
        });
        Self { peaks: resident::with_capacity(setup.input_points()), field, imprint, ..Self::default() }
    }

    fn reset(&mut self) {
        (self.hops, self.imprinted) = Default::default();
    }
}

impl Harmonicity {
    fn update_field(&mut self, inputs: &Inputs) {
        let series = Series {
            roots: inputs.roots.latest().round() as u16,
            harmonics: inputs.harmonics.latest().round() as u16,
            exponent: inputs.exponent.latest(),
            mirror: inputs.mirror.latest(),
            sigma_cents: inputs.sigma_cents.latest(),
        };
        find_peaks(inputs.spectrum_in, MOST_PEAKS, &mut self.peaks);
        // What counts is loudness for each critical band, not for each bin.
        self.peaks.iter_mut().for_each(|peak| peak.height /= erbs_per_octave(peak.hz));
        let values = self.field.result.amplitudes_mut();
        self.field.projection.project(&self.peaks, series, values);
        let highest = values.iter().copied().fold(1e-20, f32::max);
        values.iter_mut().for_each(|value| *value /= highest);

        if self.imprinted.replace(series) != Some(series) {
            let sine = Peak { hz: IMPRINT_HZ, height: 1.0 };
            self.imprint.projection.project(&[sine], series, self.imprint.result.amplitudes_mut());
        }
        // The mean peak height is weighted by height, so that faint stray peaks do not pull it down.
        let (sum, squares) = self.peaks.iter().fold((1e-20, 0.0), |(sum, squares), peak| {
            (sum + peak.height, squares + peak.height * peak.height)
        });
        self.imprint_scale = if highest > 1e-20 { squares / sum / highest } else { 0.0 };
    }
}
