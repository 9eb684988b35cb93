//! The row of single-cycle waves that a `WavetableVoice` plays.

use std::f32::consts::PI;
use std::sync::Arc;

use graph_compiler::node::choices;
use realfft::num_complex::Complex32;

use crate::dsp::analysis::fft::Fft;
use crate::dsp::math::sweep;
use crate::dsp::oscillator::wave::Shape;
use crate::sound::Recording;

choices! {
    pub enum Table { Classic, Formant, Glass, Custom }
}

const WAVES: usize = 7;
pub const HARMONICS: usize = 128;
/// Mipmap levels, each with half the harmonics of the one before.
pub const COPIES: usize = 8;
pub const LEN: usize = 2048;

const MOST_WAVES: usize = 256;

/// At least two. Clones share the tables.
#[derive(Clone, Default)]
pub struct Waves {
    /// The weight of each harmonic's sine; for a file, only its size.
    pub harmonics: Arc<[[f32; HARMONICS]]>,
    /// Indexed by mipmap level, then by wave. Each cycle ends with its first sample again, for interpolation.
    pub cycles: Arc<[[f32; LEN + 1]]>,
}

impl Waves {
    pub fn of(table: Table, custom: &[f32]) -> Self {
        let harmonic = |wave: usize, number: f32| {
            let along = wave as f32 / (WAVES - 1) as f32;
            match table {
                Table::Classic => {
                    let shapes = [Shape::Sine, Shape::Triangle, Shape::Saw, Shape::Square];
                    [wave / 2, wave.div_ceil(2)].map(|index| shapes[index].harmonic(number, 0.5)).iter().sum()
                }
                Table::Formant => {
                    (0.3 + 3.0 * (-(3.0 * (number / sweep(2.0, 20.0, along)).log2()).powi(2)).exp()) / number
                }
                Table::Glass => (PI * (number - 1.0) / (wave + 1) as f32).cos().powi(8) / number.powf(1.1),
                Table::Custom => {
                    let share = (along * (custom.len() as f32 - 1.0) + 2.0 - number).clamp(0.0, 1.0);
                    custom.get(number as usize - 1).map_or(0.0, |level| level.clamp(-1e3, 1e3) * share)
                }
            }
        };
        let normalised = |wave: usize| {
            let weights: [f32; HARMONICS] = std::array::from_fn(|index| harmonic(wave, index as f32 + 1.0));
            let strength = weights.iter().map(|weight| weight * weight).sum::<f32>().sqrt().max(1e-9);
            weights.map(|weight| weight / strength)
        };
        let harmonics: Arc<[_]> = (0..WAVES).map(normalised).collect();
        let spectra = Vec::from_iter(
            harmonics.iter().map(|weights| weights.map(|weight| Complex32::new(0.0, -weight))),
        );
        Self { cycles: cycles(&spectra), harmonics }
    }

    /// The waves keep their phases and their levels beside each other. The strongest has the power of a sine.
    pub fn of_file(file: &Recording) -> Self {
        let usual = if file.frames() < 2 * LEN { file.frames() } else { LEN };
        let cycle_frames =
            file.marks.cycle_frames.filter(|frames| (2..=file.frames()).contains(frames)).unwrap_or(usual);
        let mut fft = Fft::new(cycle_frames.max(2));
        let spectrum = |cycle: &[f32]| -> Harmonics {
            fft.forward_padded(cycle.iter().map(|sample| sample.clamp(-1e6, 1e6)));
            std::array::from_fn(|index| fft.bins.get(index + 1).copied().unwrap_or_default())
        };
        let mut spectra: Vec<_> =
            file.side(0).chunks_exact(cycle_frames).take(MOST_WAVES).map(spectrum).collect();
        spectra.resize(spectra.len().max(2), spectra[0]);
        let power = |spectrum: &Harmonics| spectrum.iter().map(Complex32::norm_sqr).sum::<f32>();
        let strength = spectra.iter().map(power).fold(1e-18, f32::max).sqrt();
        spectra.as_flattened_mut().iter_mut().for_each(|bin| *bin /= strength);
        Self {
            cycles: cycles(&spectra),
            harmonics: spectra.iter().map(|spectrum| spectrum.map(Complex32::norm)).collect(),
        }
    }

    pub fn count(&self) -> usize {
        self.harmonics.len()
    }

    /// The wave below a place, and how far it is towards the next.
    pub fn split(&self, place: f32) -> (usize, f32) {
        let below = (place as usize).min(self.count() - 2);
        (below, (place - below as f32).min(1.0))
    }
}

/// The amplitude and phase of each.
type Harmonics = [Complex32; HARMONICS];

fn cycles(spectra: &[Harmonics]) -> Arc<[[f32; LEN + 1]]> {
    let mut fft = Fft::new(LEN);
    let cycle = |index: usize| {
        fft.bins.fill(Complex32::ZERO);
        let harmonics = &spectra[index % spectra.len()][..HARMONICS >> (index / spectra.len())];
        fft.bins[1..].iter_mut().zip(harmonics).for_each(|(bin, harmonic)| *bin = harmonic / 2.0);
        fft.inverse();
        std::array::from_fn(|frame| fft.samples[frame % LEN])
    };
    (0..COPIES * spectra.len()).map(cycle).collect()
}
