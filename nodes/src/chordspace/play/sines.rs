//! One note's bank of sines, for the methods that compute their partials directly.

use fearless_simd::{Simd, dispatch};
use graph_compiler::{BLOCK_FRAMES, Signal};

use super::context::NoteContext;
use super::profile::Profile;
use crate::dsp::math::{phase_after, phase_from_turns, phase_starting_at};
use crate::dsp::oscillator::partial_bank::FADE_BAND;
use crate::dsp::oscillator::sine_sum::{self, sum_sines};
use crate::dsp::simd::each;

pub const SINES: usize = 64;

pub struct Sines {
    /// The phases on the note's own frame.
    onsets: [u32; SINES],
    phases: [u32; SINES],
    ratios: [f32; SINES],
    amplitudes: [f32; SINES],
}

impl Default for Sines {
    fn default() -> Self {
        Self { onsets: [0; SINES], phases: [0; SINES], ratios: [0.0; SINES], amplitudes: [0.0; SINES] }
    }
}

impl Sines {
    /// Sines that start out of step, in Schroeder's phases for these amplitudes, whose sum has low peaks. At a
    /// `scatter` of 0 they start as by default: from 0, rising. The amplitudes have a power of 1.
    pub fn scattered(amplitudes: &[f32; SINES], scatter: f32) -> Self {
        let (mut turns, mut power_below) = (0.0, 0.0);
        let onsets = amplitudes.map(|amplitude| {
            turns += power_below;
            power_below += amplitude * amplitude;
            phase_from_turns((scatter * turns).into())
        });
        Self { onsets, ..Self::default() }
    }

    /// Plays a block, moving to these amplitudes.
    pub fn play(
        &mut self,
        note: &NoteContext,
        ratios: &[f32; SINES],
        amplitudes: &[f32; SINES],
        out: &mut Signal,
    ) {
        dispatch!(note.vectors.0, simd => self.sum(simd, note, [ratios, amplitudes], out));
    }

    #[inline(always)]
    fn sum<S: Simd>(
        &mut self,
        simd: S,
        note: &NoteContext,
        [ratios, amplitudes]: [&[f32; SINES]; 2],
        out: &mut Signal,
    ) {
        let (pitch, mut from) = (note.cycles_per_frame(), self.amplitudes);
        let steps: [u32; SINES] = each(|sine| phase_from_turns((ratios[sine] * pitch).into()));
        self.ratios = *ratios;
        self.amplitudes = each(|sine| {
            amplitudes[sine]
                * ((1.0 - 2.0 * (ratios[sine] * pitch).abs()) * FADE_BAND.recip()).clamp(0.0, 1.0)
        });
        if let Some(frame) = note.start_frame {
            self.phases = each(|sine| self.onsets[sine].wrapping_add(phase_starting_at(frame, steps[sine])));
            from = self.amplitudes;
        }
        let sines =
            sine_sum::Sines { phases: &self.phases, phase_steps: &steps, from: &from, to: &self.amplitudes };
        sum_sines(simd, &sines, out);
        self.phases = each(|sine| phase_after(self.phases[sine], steps[sine], BLOCK_FRAMES));
    }

    pub fn declare(&self, profile: &mut Profile) {
        let (ratios, amplitudes) = profile.rewrite(SINES);
        ratios.copy_from_slice(&self.ratios);
        amplitudes.copy_from_slice(&self.amplitudes);
    }
}
