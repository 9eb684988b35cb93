//! The partials of one note, relative to its pitch and its level.

use graph_compiler::node::resident;
use graph_compiler::{Partial, Spectrum};

use crate::dsp::simd::peak;

#[derive(Default)]
pub struct Profile {
    pub ratios: Vec<f32>,
    pub amplitudes: Vec<f32>,
    numbers: Vec<u32>,
}

impl Profile {
    pub const ROOM: usize = 640;
    pub const BYTES: usize = 12 * Self::ROOM;
    /// Partials this far below the strongest are left out: −48 dB.
    const FLOOR: f32 = 0.004;

    pub fn new() -> Self {
        let [ratios, amplitudes] = [(); 2].map(|()| resident::with_capacity(Self::ROOM));
        Self { ratios, amplitudes, numbers: resident::with_capacity(Self::ROOM) }
    }

    /// Starts afresh with up to `len` partials, and gives their ratios and amplitudes to be filled in. A partial
    /// keeps its place from call to call.
    #[inline(always)]
    pub fn rewrite(&mut self, len: usize) -> (&mut [f32], &mut [f32]) {
        let len = len.min(Self::ROOM);
        self.ratios.resize(len, 0.0);
        self.amplitudes.resize(len, 0.0);
        self.numbers.resize(len, 0);
        (&mut self.ratios, &mut self.amplitudes)
    }

    /// Numbers the partials, and drops those that are faint or above `top_ratio`. Returns the greatest amplitude.
    pub fn prune(&mut self, top_ratio: f32) -> f32 {
        let strongest = peak(&self.amplitudes);
        let (floor, mut kept) = (Self::FLOOR * strongest, 0);
        for index in 0..self.ratios.len() {
            let (ratio, amplitude) = (self.ratios[index], self.amplitudes[index].abs());
            (self.ratios[kept], self.amplitudes[kept], self.numbers[kept]) =
                (ratio, amplitude, index as u32 + 1);
            kept += usize::from(amplitude > floor && ratio < top_ratio);
        }
        self.rewrite(kept);
        strongest
    }

    /// Appends the partials, scaled by the pitch and the amplitude of `note`.
    #[inline(always)]
    pub fn add_to(&self, spectrum: &mut Spectrum, note: Partial) {
        let columns = spectrum.extend(self.ratios.len());
        columns.hz.iter_mut().zip(&self.ratios).for_each(|(hz, ratio)| *hz = ratio * note.hz);
        for (amplitude, own) in columns.amplitudes.iter_mut().zip(&self.amplitudes) {
            *amplitude = own * note.amplitude;
        }
        columns.numbers.iter_mut().zip(&self.numbers).for_each(|(number, own)| *number = *own);
        columns.notes.fill(note.note);
        columns.fundamentals_hz.fill(note.hz);
        columns.phases_turns.fill(0.0);
    }
}
