//! The consonance score, and the two of its measures that are not outputs.

use super::roughness::{Model, bands_apart};
use crate::dsp::math::{log2, smoothstep};
use crate::dsp::simd::{LANES, total};

/// Two sines begin to be rough at half this many critical bands apart, and are fully so at one and a half times it.
/// At middle C that is 2.6 and 7.7 beats a second.
const SLOW_BEAT_BANDS: f32 = 0.08;
/// Pitches this far apart are wholly different notes.
const DISTINCT_CENTS: f32 = 80.0;
/// How far notes whole octaves apart count as the same note.
const OCTAVE_LIKENESS: f32 = 0.7;
/// Roughness well below this makes little difference.
const SMOOTH: f32 = 0.1;

/// What the score is made from.
pub struct Measures {
    pub interference: f32,
    /// In bits, by the tolerant template.
    pub harmonicity: f32,
    /// The same for one note of the chord's timbre.
    pub timbre_harmonicity: f32,
    pub notes: f32,
}

impl Measures {
    /// The four weights are a least-squares fit to Bowling, Purves and Gill's ratings, scaled to between 0 and 1.
    pub fn score(&self) -> f32 {
        // Any chord of sines is highly harmonic, and any chord of bells is not. Half of that is the timbre's doing.
        let harmonicity = self.harmonicity.max(1e-6).ln() - 0.5 * self.timbre_harmonicity.max(1e-6).ln();
        // Each added note brings roughness and costs harmonicity, and listeners allow for that. One note has no
        // interval, and is judged as a unison.
        let fewness = self.notes.max(2.0).recip();
        let odds = 2.3 - 2.1 * (self.interference + SMOOTH).ln() + 3.0 * harmonicity - 10.1 * fewness;
        1.0 / (1.0 + (-odds).exp())
    }
}

/// Hutchinson–Knopoff roughness, in which partials that beat slowly are one partial. The columns rise in pitch, and
/// end with a vector's worth of padding.
#[inline(always)]
pub fn interference(hz: &[f32], amplitudes: &[f32]) -> f32 {
    let (model, mut rough, mut fused) = (Model::HutchinsonKnopoff, [0.0; LANES], [0.0; LANES]);
    for low in 0..hz.len() - LANES {
        let mut start = low + 1;
        while hz[start] < model.reach_hz(hz[low]).1 {
            let [others_hz, others] = [hz, amplitudes].map(|column| &column[start..][..LANES]);
            for lane in 0..LANES {
                let apart = smoothstep(
                    (bands_apart(hz[low], others_hz[lane]) / SLOW_BEAT_BANDS - 0.5).clamp(0.0, 1.0),
                );
                let weight = amplitudes[low] * others[lane];
                rough[lane] += weight * apart * model.hump(hz[low], others_hz[lane]);
                fused[lane] += weight * (1.0 - apart);
            }
            start += LANES;
        }
    }
    let power: f32 = amplitudes.iter().map(|amplitude| amplitude * amplitude).sum();
    total(&rough) * model.scale(power + 2.0 * total(&fused))
}

/// From 1 for pitches that are the same, to 0 for distinct ones.
fn likeness(octaves_apart: f32) -> f32 {
    1.0 - smoothstep((1200.0 * octaves_apart.abs() / DISTINCT_CENTS).clamp(0.0, 1.0))
}

/// The effective number of notes, from each one's pitch in Hz and level. A faint or doubled note is part of a note.
pub fn count_notes(notes: &[(f32, f32)]) -> f32 {
    let overlap = |&(a_hz, a): &(f32, f32), &(b_hz, b): &(f32, f32)| {
        let octaves = log2(a_hz) - log2(b_hz);
        a * b * likeness(octaves - octaves.round()) * if octaves.abs() < 0.5 { 1.0 } else { OCTAVE_LIKENESS }
    };
    let overlaps: f32 = notes.iter().flat_map(|a| notes.iter().map(move |b| overlap(a, b))).sum();
    notes.iter().map(|(_, level)| level).sum::<f32>().powi(2) / overlaps.max(1e-20)
}

/// Guesses the notes among rising peaks, of which the strongest is 1: what is left of each above the noise, once
/// the lower notes of which it is a harmonic are taken away.
pub fn guess_notes(peaks: impl Iterator<Item = (f32, f32)>, notes: &mut [(f32, f32)]) -> usize {
    const NOISE: f32 = 0.1;
    let mut count = 0;
    for (hz, amplitude) in peaks.filter(|&(_, amplitude)| amplitude > NOISE) {
        let explained = notes[..count]
            .iter()
            .map(|&(lower_hz, level)| level * likeness(log2(hz / lower_hz / (hz / lower_hz).round())));
        let level = amplitude - NOISE - explained.sum::<f32>();
        if level > 0.0 && count < notes.len() {
            notes[count] = (hz, level);
            count += 1;
        }
    }
    count
}
