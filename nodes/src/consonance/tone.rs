//! One note, picked out of a spectrum.

use graph_compiler::Spectrum;

use crate::dsp::analysis::field::{Grid, Peak, find_peaks, keep_highest};

/// The strongest partials of one note.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Tone {
    pub hz: f32,
    len: usize,
    /// Ratio to `hz`, and amplitude relative to the strongest.
    partials: [(f32, f32); Self::MOST_PARTIALS],
}

impl Tone {
    pub const MOST_PARTIALS: usize = 24;

    /// The note whose fundamental is nearest to `hz`. For a field, its peaks, with the lowest as the fundamental.
    /// `scratch` has room for the spectrum.
    pub(crate) fn nearest(
        spectrum: &Spectrum,
        hz: f32,
        most: usize,
        scratch: &mut Vec<Peak>,
    ) -> Option<Self> {
        let most = most.min(Self::MOST_PARTIALS);
        let is_heard = |hz: f32, amplitude: f32| hz > 1e-3 && amplitude > 1e-9;
        let fundamental_hz = if Grid::of(spectrum).is_some() {
            find_peaks(spectrum, most, scratch);
            scratch.iter().map(|peak| peak.hz).reduce(f32::min)?
        } else {
            let notes = spectrum
                .fundamentals_hz()
                .iter()
                .zip(spectrum.amplitudes())
                .filter(|&(&hz, &amplitude)| is_heard(hz, amplitude));
            let own_hz =
                notes.map(|(&own, _)| own).min_by(|a, b| (a - hz).abs().total_cmp(&(b - hz).abs()))?;
            let own = spectrum.iter().filter(|partial| {
                partial.fundamental_hz == own_hz && is_heard(partial.hz, partial.amplitude)
            });
            scratch.clear();
            scratch.extend(own.map(|partial| Peak { hz: partial.hz, height: partial.amplitude }));
            keep_highest(scratch, most);
            own_hz
        };
        let mut tone = Self { hz: fundamental_hz, len: scratch.len(), ..Self::default() };
        let strongest = scratch.first()?.height;
        for (partial, peak) in tone.partials.iter_mut().zip(scratch.iter()) {
            *partial = ((peak.hz / fundamental_hz).min(1e6), (peak.height / strongest).max(1e-12));
        }
        Some(tone)
    }

    pub fn partials(&self) -> &[(f32, f32)] {
        &self.partials[..self.len]
    }

    pub(super) fn power(&self) -> f32 {
        self.partials().iter().map(|(_, amplitude)| amplitude * amplitude).sum()
    }
}
