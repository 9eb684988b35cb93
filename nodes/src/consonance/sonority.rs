//! The partials of a chord, made ready for judging.

use graph_compiler::node::resident;
use graph_compiler::{Partial, Spectrum};

use super::harmonicity::Harmonicity;
use super::roughness::{Model, critical_band_hz, for_model};
use super::score::{Measures, count_notes, guess_notes, interference};
use crate::dsp::analysis::field::{Grid, Peak, find_peaks};
use crate::dsp::math::log2;
use crate::dsp::simd::{LANES, Vectors, vectorised};

/// Beyond this, the weakest partials are dropped.
const MOST_PARTIALS: usize = 256;
/// Intervals are reported among this many of the loudest notes.
const MOST_NOTES: usize = 15;
/// A partial masks this share of its own amplitude, and nothing a critical band away: −10 dB.
const MASKING: f32 = 0.3;
/// The tolerant harmonicity of 11 harmonics at 1/n, which is assumed where the timbre is not known.
const USUAL_TIMBRE_BITS: f32 = 1.46;

/// Two notes, and the roughness between their partials.
#[derive(Clone, Copy)]
pub struct Interval {
    pub lower_hz: f32,
    pub upper_hz: f32,
    pub roughness: f32,
}

/// Amplitudes are relative to the strongest, so that no result depends on the level. Once built, it allocates
/// only if given more partials than it has room for.
#[derive(Default)]
pub struct Sonority {
    vectors: Vectors,
    harmonicity: Harmonicity,
    partials: Vec<Partial>,
    peaks: Vec<Peak>,
    /// `partials` by column, rising in pitch, with a vector's worth of padding.
    hz: Vec<f32>,
    amplitudes: Vec<f32>,
    logs: Vec<f32>,
    /// Each partial's index in `notes_hz`, or `MOST_NOTES`.
    owners: Vec<u8>,
    notes_hz: Vec<f32>,
    between: [[f32; MOST_NOTES + 1]; MOST_NOTES + 1],
}

impl Sonority {
    pub const MOST_INTERVALS: usize = MOST_NOTES * (MOST_NOTES - 1) / 2;

    pub fn storage_bytes(points: usize) -> usize {
        points.saturating_mul(size_of::<(Partial, Peak)>())
    }

    pub fn with_room(points: usize) -> Self {
        let [hz, amplitudes, logs, notes_hz] =
            [(); 4].map(|()| resident::with_capacity(MOST_PARTIALS + LANES));
        let (partials, peaks) = (resident::with_capacity(points), resident::with_capacity(points));
        let owners = resident::with_capacity(MOST_PARTIALS + LANES);
        Self { partials, peaks, hz, amplitudes, logs, owners, notes_hz, ..Self::default() }
    }

    /// The partials of a spectrum that would be judged, strongest first.
    pub fn strongest(spectrum: &Spectrum) -> Vec<Partial> {
        let mut sonority = Self::default();
        sonority.hear_spectrum(spectrum, false);
        sonority.partials.sort_by(|a, b| b.amplitude.total_cmp(&a.amplitude));
        sonority.partials
    }

    /// Loads a spectrum. A field is reduced to its peaks, which belong to no note.
    pub fn hear_spectrum(&mut self, spectrum: &Spectrum, is_masked: bool) {
        if Grid::of(spectrum).is_none() {
            return self.hear(spectrum.iter(), is_masked);
        }
        let mut peaks = std::mem::take(&mut self.peaks);
        find_peaks(spectrum, MOST_PARTIALS, &mut peaks);
        self.hear(
            peaks.iter().map(|peak| Partial { hz: peak.hz, amplitude: peak.height, ..Partial::default() }),
            is_masked,
        );
        self.peaks = peaks;
    }

    /// Loads partials. Those with the same fundamental are one note.
    pub fn hear(&mut self, partials: impl Iterator<Item = Partial>, is_masked: bool) {
        self.partials.clear();
        self.partials
            .extend(partials.filter(|partial| (1e-3..1e6).contains(&partial.hz) && partial.amplitude > 1e-9));
        // Positive floats are in the order of their bits.
        let by_strength = |partial: &Partial| (!partial.amplitude.to_bits(), partial.hz.to_bits());
        if self.partials.len() > MOST_PARTIALS {
            self.partials.select_nth_unstable_by_key(MOST_PARTIALS, by_strength);
            self.partials.truncate(MOST_PARTIALS);
        }
        if self.list_notes() {
            self.partials.sort_unstable_by_key(by_strength);
            self.list_notes();
        }
        self.notes_hz.sort_unstable_by(f32::total_cmp);
        self.partials.sort_unstable_by_key(|partial| partial.hz.to_bits());
        if is_masked {
            self.mask();
        }
        self.fill_columns();
    }

    /// Fills `notes_hz`. Returns whether there were more than `MOST_NOTES`.
    fn list_notes(&mut self) -> bool {
        self.notes_hz.clear();
        for run in self.partials.chunk_by(|a, b| a.fundamental_hz == b.fundamental_hz) {
            if run[0].fundamental_hz > 0.0 && !self.notes_hz.contains(&run[0].fundamental_hz) {
                if self.notes_hz.len() == MOST_NOTES {
                    return true;
                }
                self.notes_hz.push(run[0].fundamental_hz);
            }
        }
        false
    }

    fn mask(&mut self) {
        self.amplitudes.clear();
        self.amplitudes.extend(self.partials.iter().map(|partial| {
            let band_hz = critical_band_hz(partial.hz);
            let near = self.partials
                [self.partials.partition_point(|other| other.hz < partial.hz - band_hz)..]
                .iter();
            let louder = near
                .take_while(|other| other.hz < partial.hz + band_hz)
                .filter(|other| other.amplitude > partial.amplitude);
            let thresholds = louder
                .map(|other| MASKING * other.amplitude * (1.0 - (other.hz - partial.hz).abs() / band_hz));
            partial.amplitude - thresholds.fold(0.0, f32::max)
        }));
        self.partials.iter_mut().zip(&self.amplitudes).for_each(|(partial, &left)| partial.amplitude = left);
        self.partials.retain(|partial| partial.amplitude > 1e-9);
    }

    fn fill_columns(&mut self) {
        let strongest =
            self.partials.iter().fold(0f32, |strongest, partial| strongest.max(partial.amplitude));
        let padded = self.partials.len() + LANES;
        // The padding's frequency is too high to be rough with any partial.
        for (column, padding) in [(&mut self.hz, 1e8), (&mut self.amplitudes, 1e-9), (&mut self.logs, 0.0)] {
            column.clear();
            column.resize(padded, padding);
        }
        self.owners.clear();
        for (index, partial) in self.partials.iter().enumerate() {
            (self.hz[index], self.amplitudes[index]) =
                (partial.hz, (partial.amplitude / strongest).max(1e-12));
            self.owners.push(
                self.notes_hz.iter().position(|&hz| hz == partial.fundamental_hz).unwrap_or(MOST_NOTES) as u8,
            );
        }
        self.logs.iter_mut().zip(&self.amplitudes).for_each(|(log, &amplitude)| *log = log2(amplitude));
    }

    pub fn is_empty(&self) -> bool {
        self.partials.is_empty()
    }

    /// The sum over all pairs of partials.
    pub fn roughness(&mut self, model: Model) -> f32 {
        vectorised!(self.vectors, for_model!(model, self.sum_pairs(model)));
        let scale = model.scale(self.amplitudes.iter().map(|amplitude| amplitude * amplitude).sum());
        self.between.as_flattened_mut().iter_mut().for_each(|roughness| *roughness *= scale);
        self.between.as_flattened().iter().sum()
    }

    #[inline(always)]
    fn sum_pairs(&mut self, model: Model) {
        let count = self.partials.len();
        self.between = Default::default();
        for (note, row) in self.between.iter_mut().enumerate() {
            // Each partial's roughness against the lower partials of this note.
            let mut against = [0.0; MOST_PARTIALS + LANES];
            let mut is_present = false;
            for low in (0..count).filter(|&index| usize::from(self.owners[index]) == note) {
                let (hz, level, mut start) = (self.hz[low], (self.amplitudes[low], self.logs[low]), low + 1);
                is_present = true;
                while self.hz[start] < model.reach_hz(hz).1 {
                    let [others_hz, amplitudes, logs] =
                        [&self.hz, &self.amplitudes, &self.logs].map(|column| &column[start..][..LANES]);
                    let sums = &mut against[start..][..LANES];
                    for lane in 0..LANES {
                        sums[lane] += model.weight(level, (amplitudes[lane], logs[lane]))
                            * model.hump(hz, others_hz[lane]);
                    }
                    start += LANES;
                }
            }
            if is_present {
                self.owners
                    .iter()
                    .zip(against)
                    .for_each(|(&owner, roughness)| row[usize::from(owner)] += roughness);
            }
        }
    }

    /// Each partial's frequency and relative amplitude.
    fn heard(&self) -> impl Iterator<Item = (f32, f32)> {
        self.hz.iter().copied().zip(self.amplitudes.iter().copied()).take(self.partials.len())
    }

    pub fn harmonicity(&self) -> f32 {
        vectorised!(self.vectors, self.harmonicity.of(self.heard()))
    }

    /// `chorus` is as for [`Self::judge`].
    pub(super) fn measures(&self, chorus: f32) -> Measures {
        let mut notes = [(0.0, 0.0); MOST_NOTES];
        let (count, timbre_harmonicity) = if self.notes_hz.is_empty() {
            (guess_notes(self.heard(), &mut notes), USUAL_TIMBRE_BITS)
        } else {
            let owned = || {
                let all = self.heard().zip(self.owners.iter().map(|&owner| usize::from(owner)));
                all.filter(|&(_, owner)| owner < MOST_NOTES)
            };
            for ((_, amplitude), owner) in owned() {
                notes[owner] = (self.notes_hz[owner], notes[owner].1 + amplitude);
            }
            // With all the notes moved to one pitch, what is left is their timbre.
            let timbre = owned().map(|((hz, amplitude), owner)| ((hz / notes[owner].0).min(1e9), amplitude));
            (self.notes_hz.len(), vectorised!(self.vectors, self.harmonicity.tolerant_of(timbre)))
        };
        Measures {
            interference: vectorised!(self.vectors, interference(&self.hz, &self.amplitudes))
                + chorus * Model::HutchinsonKnopoff.of_a_semitone(),
            harmonicity: vectorised!(self.vectors, self.harmonicity.tolerant_of(self.heard())),
            timbre_harmonicity,
            notes: count_notes(&notes[..count]),
        }
    }

    /// The pairs of notes from the bass up, as of the last call of [`Self::roughness`].
    pub fn intervals(&self) -> impl Iterator<Item = Interval> {
        let count = self.notes_hz.len();
        (0..count).flat_map(move |low| (low + 1..count).map(move |high| (low, high))).map(|(low, high)| {
            Interval {
                lower_hz: self.notes_hz[low],
                upper_hz: self.notes_hz[high],
                roughness: self.between[low][high] + self.between[high][low],
            }
        })
    }
}
