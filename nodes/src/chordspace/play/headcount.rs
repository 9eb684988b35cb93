//! The N in each note's 1/√N.
//!
//! A note counts those that are about as loud as itself, or louder. So notes that have died away leave a new one its
//! whole level, while they themselves are not lifted, and a chord that dies together keeps its gain.

use graph_compiler::node::resident;

/// A note counts in full down to this share of another's level, −12 dB, and below it by the fourth power.
const AS_LOUD: f32 = 0.25;

#[derive(Default)]
pub struct Headcount {
    /// Each note's level, to the fourth power, and what is left of its release.
    notes: Vec<(f32, f32)>,
    scales: Vec<f32>,
    counts: Vec<f32>,
}

impl Headcount {
    pub const NOTE_BYTES: usize = 4 * size_of::<f32>();

    pub fn new(notes: usize) -> Self {
        let [scales, counts] = [(); 2].map(|()| resident::with_capacity(notes));
        Self { notes: resident::with_capacity(notes), scales, counts }
    }

    /// Takes each note's level before its release, and its release's gain. Gives each note's N.
    #[inline(always)]
    pub fn of(&mut self, notes: impl Iterator<Item = (f32, f32)>) -> &[f32] {
        self.notes.clear();
        self.notes.extend(notes.map(|(level, release)| (level.abs().clamp(1e-6, 16.0).powi(4), release)));
        self.scales.clear();
        self.scales.extend(self.notes.iter().map(|(level, _)| (AS_LOUD.powi(4) * level).recip()));
        self.counts.clear();
        self.counts.resize(self.notes.len(), 0.0);
        for &(level, release) in &self.notes {
            for (count, scale) in self.counts.iter_mut().zip(&self.scales) {
                *count += release * (level * scale).min(1.0);
            }
        }
        &self.counts
    }
}
