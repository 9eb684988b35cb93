use graph_compiler::node::*;

use super::hop::HOPS_PER_S;
use super::partials::lone_partial;
use crate::dsp::analysis::field::{Grid, Peak, find_peaks, keep_highest, parabolic_peak};
use crate::dsp::analysis::hearing::{a_weighting, erb_rate};
use crate::dsp::modulation::ticker::Ticker;
use crate::knobs::whole;

declare! {
    /// Reduces a spectrum to the peaks that the ear would tell apart, each with its loudness.
    SpectralFrontEnd in "Conchordal";
    inputs {
        /// A field from Nsgt, or any partials.
        spectrum_in: Spectrum,
        /// The most peaks to keep.
        peaks: Control = whole(64.0, 1.0, 64.0),
        /// The weakest peak that is kept, against the strongest.
        floor: Control = knob(0.003_16).within(1e-5, 1.0).unit(Unit::Gain).log(),
        /// Peaks closer than this many critical bands are heard as one.
        spacing: Control = knob(0.2).within(0.0, 4.0).folded(),
    }
    outputs {
        /// The peaks, rising in pitch, with loudness for amplitude.
        spectrum_out: Spectrum,
        /// The loudness of them all.
        loudness: Control,
    }
}

/// About −68 dB.
const QUIETEST_HEARD: f32 = 4e-4;
/// A peak must rise this far above the field on both sides: 10 dB.
const PROMINENCE: f32 = 3.162;
/// A sine of amplitude 1 puts this much power into the bands of the default grid together.
const POWER_OF_A_SINE: f32 = 0.868;
const REFERENCE_POWER: f32 = 1e-4;
const LOUDNESS_EXPONENT: f32 = 0.23;

struct Heard {
    hz: f32,
    erb: f32,
    power: f32,
}

#[derive(Default)]
pub struct SpectralFrontEnd {
    hops: Ticker,
    candidates: Vec<Peak>,
    heard: Vec<Heard>,
    result: Spectrum,
}

impl Node for SpectralFrontEnd {
    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, _: &Options) {
        if self.hops.ticks(HOPS_PER_S, block).count() > 0 {
            self.listen(&inputs);
        }
        outputs.spectrum_out.copy_from(&self.result);
        outputs.loudness.set(self.result.amplitudes().iter().sum());
    }

    fn points(setup: &Setup) -> usize {
        setup.upper_limit("peaks").max(1.0) as usize
    }

    fn storage_bytes(setup: &Setup) -> usize {
        Peak::storage_bytes(setup.input_points())
            .saturating_add(Self::points(setup).saturating_mul(size_of::<(Heard, Partial)>()))
    }

    fn table_key(setup: &Setup) -> u64 {
        Self::points(setup) as u64
    }

    fn new(setup: &Setup) -> Self {
        let (candidates, points) = (resident::with_capacity(setup.input_points()), Self::points(setup));
        Self {
            hops: Ticker::default(),
            candidates,
            heard: resident::with_capacity(points),
            result: Spectrum::with_capacity(points),
        }
    }

    fn reset(&mut self) {
        self.hops = Ticker::default();
    }
}

impl SpectralFrontEnd {
    fn listen(&mut self, inputs: &Inputs) {
        let (source, most) =
            (inputs.spectrum_in, (inputs.peaks.latest() as usize).min(self.heard.capacity()));
        let strongest = source.amplitudes().iter().fold(0.0, |strongest, amplitude| amplitude.max(strongest));
        let (floor, grid) = ((strongest * inputs.floor.latest()).max(QUIETEST_HEARD), Grid::of(source));
        match grid {
            Some(grid) => self.find_prominent(source.amplitudes(), grid, floor, 4 * most),
            None => find_peaks(source, 4 * most, &mut self.candidates),
        }

        self.heard.clear();
        for peak in self.candidates.iter().take_while(|peak| peak.height >= floor) {
            let erb = erb_rate(peak.hz);
            let power = if grid.is_some() { 0.0 } else { POWER_OF_A_SINE * peak.height * peak.height };
            let has_room = self.heard.len() < most;
            match self.heard.iter_mut().find(|other| (other.erb - erb).abs() < inputs.spacing.latest()) {
                Some(stronger) => stronger.power += power,
                None if has_room => self.heard.push(Heard { hz: peak.hz, erb, power }),
                None => {}
            }
        }
        self.heard.sort_unstable_by(|a, b| a.hz.total_cmp(&b.hz));
        if let Some(grid) = grid.filter(|_| !self.heard.is_empty()) {
            self.share_out_power(source, grid, floor);
        }

        self.result.clear();
        for &Heard { hz, power, .. } in &self.heard {
            let amplitude = (power * a_weighting(hz).powi(2) / REFERENCE_POWER).powf(LOUDNESS_EXPONENT);
            // A peak's id is its nearest semitone, so that it keeps its identity from hop to hop.
            let note = (12.0 * hz.log2() + 0.13).round() as u32;
            self.result.push(lone_partial(note, hz, amplitude));
        }
    }

    fn find_prominent(&mut self, values: &[f32], grid: Grid, floor: f32, most: usize) {
        self.candidates.clear();
        for (bin, three) in (1..).zip(values.array_windows::<3>()) {
            let top = three[1];
            let falls_away = |side: &mut dyn Iterator<Item = &f32>| {
                side.take_while(|&&value| value <= top).any(|value| value * PROMINENCE <= top)
            };
            if top >= floor
                && top > three[0]
                && top >= three[2]
                && falls_away(&mut values[..bin].iter().rev())
                && falls_away(&mut values[bin..].iter())
            {
                // A window's main lobe is close to a parabola in decibels.
                let (offset, height) = parabolic_peak(three.map(|value| value.max(1e-12).ln()));
                self.candidates
                    .push(Peak { hz: grid.hz(bin as f32 + offset), height: height.exp().min(2.0 * top) });
            }
        }
        keep_highest(&mut self.candidates, most);
    }

    /// Each bin gives its power to the nearest peak.
    fn share_out_power(&mut self, field: &Spectrum, grid: Grid, floor: f32) {
        // Above 96 bins an octave the bands overlap more, and their powers add up to more.
        let overlap = (grid.bins_per_octave / 96.0).max(1.0);
        let mut nearest = 0;
        for (&hz, &amplitude) in
            field.hz().iter().zip(field.amplitudes()).filter(|&(_, &amplitude)| amplitude >= floor)
        {
            while self.heard.get(nearest + 1).is_some_and(|next| next.hz - hz < hz - self.heard[nearest].hz) {
                nearest += 1;
            }
            self.heard[nearest].power += amplitude * amplitude / (4.0 * overlap);
        }
    }
}
