//! The consonance field, as agents read it.

use graph_compiler::Spectrum;
use graph_compiler::node::resident;

use super::pitch::pitch_of;
use crate::conchordal::harmonicity::IMPRINT_HZ;
use crate::dsp::analysis::field::{Peak, Sampler, find_peaks};

const MOST_PEAKS: usize = 128;
/// The consonance of silence.
pub const NEUTRAL: f32 = 0.5;

/// The field's peaks, found at most once a tick and only if someone asks.
#[derive(Default)]
pub struct PeakCache {
    peaks: Vec<Peak>,
    are_fresh: bool,
}

pub struct Landscape<'a> {
    field: &'a Spectrum,
    imprint_field: &'a Spectrum,
    consonance: Sampler<'a>,
    imprint: Sampler<'a>,
    peak_cache: &'a mut PeakCache,
}

impl PeakCache {
    pub fn with_capacity(points: usize) -> Self {
        Self { peaks: resident::with_capacity(points), are_fresh: false }
    }
}

impl<'a> Landscape<'a> {
    pub fn new(field: &'a Spectrum, imprint: &'a Spectrum, peak_cache: &'a mut PeakCache) -> Self {
        peak_cache.are_fresh = false;
        Self {
            field,
            imprint_field: imprint,
            consonance: Sampler::new(field),
            imprint: Sampler::new(imprint),
            peak_cache,
        }
    }

    pub fn consonance(&self, pitch: f32) -> f32 {
        self.consonance.at(pitch).unwrap_or(NEUTRAL)
    }

    /// The consonance at `pitch`, less the agent's own imprint. The agent makes `share` of the tone at `own`.
    pub fn consonance_without(&self, pitch: f32, own: f32, share: f32) -> f32 {
        self.consonance(pitch) - share * self.imprint.at(IMPRINT_HZ.log2() + pitch - own).unwrap_or(0.0) / 2.0
    }

    /// Call before [`Self::peaks_in`].
    pub fn update_peaks(&mut self) {
        if !std::mem::replace(&mut self.peak_cache.are_fresh, true) {
            find_peaks(self.field, MOST_PEAKS, &mut self.peak_cache.peaks);
        }
    }

    /// Like [`Self::update_peaks`], but takes the peaks that a lone tone at `root_hz` would make.
    pub fn imagine_peaks(&mut self, root_hz: f32) {
        self.peak_cache.are_fresh = false;
        find_peaks(self.imprint_field, MOST_PEAKS, &mut self.peak_cache.peaks);
        self.peak_cache.peaks.iter_mut().for_each(|peak| peak.hz *= root_hz / IMPRINT_HZ);
    }

    /// The pitches of the peaks in a range, highest peak first. A peak just outside the range is clamped into it.
    pub fn peaks_in(&self, (low, high): (f32, f32)) -> impl Iterator<Item = f32> {
        const SLACK: f32 = 0.005;
        let pitches = self.peak_cache.peaks.iter().map(|peak| pitch_of(peak.hz));
        pitches
            .filter(move |pitch| (low - SLACK..=high + SLACK).contains(pitch))
            .map(move |pitch| pitch.max(low).min(high))
    }
}
