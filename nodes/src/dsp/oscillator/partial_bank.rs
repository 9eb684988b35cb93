//! Sine oscillators that follow the partials of a Spectrum from block to block.

use fearless_simd::{Simd, dispatch};
use graph_compiler::node::resident;
use graph_compiler::simd::Column;
use graph_compiler::{BLOCK_FRAMES, Signal, Spectrum};

use super::sine_sum::{GROUP, Sines, sum_sines};
use crate::dsp::math::{
    phase_after, phase_from_turns, phase_starting_at, phase_step, sin_turns, turns_from_phase,
};
use crate::dsp::simd::{Vectors, each, in_turn, vectorised};

/// The share of the band, just below Nyquist, over which partials fade out.
pub const FADE_BAND: f32 = 0.05;

/// How a spectrum is to be played.
#[derive(Clone, Copy)]
pub struct BankSettings {
    pub sample_rate_hz: f32,
    pub pitch_ratio: f32,
    pub gain: f32,
    pub fades_below_nyquist: bool,
    /// In the first block, the frame at which partials have their starting phase and full amplitude.
    pub start_frame: Option<usize>,
}

impl BankSettings {
    /// Plays a spectrum at its own pitch and level, without aliasing.
    pub fn new(sample_rate_hz: f32) -> Self {
        Self { sample_rate_hz, pitch_ratio: 1.0, gain: 1.0, fades_below_nyquist: true, start_frame: None }
    }
}

/// An oscillator whose partial has moved to another index of the spectrum, or has left it.
#[derive(Clone, Copy)]
struct Displaced {
    identity: (u32, u32),
    phase: u32,
    phase_step: u32,
    amplitude: f32,
    is_claimed: bool,
}

/// The first `len` oscillators are in the order of the last spectrum. Oscillators whose partials have just left it
/// come after those for one block, and fade out.
#[derive(Default)]
pub struct PartialBank {
    vectors: Vectors,
    len: usize,
    /// How many oscillators the last block had, with those that faded out.
    sounding: usize,
    /// The last spectrum's [`Spectrum::series_key`].
    series_key: Option<(u64, u8)>,
    notes: Column<u32>,
    numbers: Column<u32>,
    phases: Column<u32>,
    phase_steps: Column<u32>,
    amplitudes: Column<f32>,
    targets: Column<f32>,
    displaced: Vec<Displaced>,
}

impl PartialBank {
    pub fn storage_bytes(partials: usize) -> usize {
        partials.saturating_mul(2 * 6 * size_of::<u32>() + size_of::<Displaced>())
    }

    pub fn new(partials: usize) -> Self {
        let room = (2 * partials).next_multiple_of(GROUP);
        let [notes, numbers, phases, phase_steps] = [(); 4].map(|()| Column::new(room));
        let [amplitudes, targets] = [(); 2].map(|()| Column::new(room));
        let displaced = resident::with_capacity(partials);
        Self { notes, numbers, phases, phase_steps, amplitudes, targets, displaced, ..Self::default() }
    }

    pub fn clear(&mut self) {
        self.len = 0;
    }

    pub fn copy_from(&mut self, old: &Self) {
        (self.len, self.series_key) = (old.len.min(self.displaced.capacity()), None);
        let len = self.len;
        self.notes[..len].copy_from_slice(&old.notes[..len]);
        self.numbers[..len].copy_from_slice(&old.numbers[..len]);
        self.phases[..len].copy_from_slice(&old.phases[..len]);
        self.phase_steps[..len].copy_from_slice(&old.phase_steps[..len]);
        self.amplitudes[..len].copy_from_slice(&old.amplitudes[..len]);
    }

    /// `spectrum` has no more partials than the bank was built for.
    pub fn render(&mut self, spectrum: &Spectrum, playback: BankSettings, out: &mut Signal) {
        dispatch!(self.vectors.0, simd => self.play(simd, spectrum, playback, out));
    }

    /// Adds the block just rendered to `out` once more, with a gain for each of its partials.
    pub fn replay(&self, gains: impl Iterator<Item = f32>, out: &mut Signal) {
        let mut gains = gains.take(self.len).chain(std::iter::repeat(1.0));
        for start in (0..self.sounding).step_by(GROUP) {
            let (mut phases, mut from, mut to) = ([0; GROUP], [0.0; GROUP], [0.0; GROUP]);
            for (lane, (index, gain)) in (start..self.sounding).take(GROUP).zip(&mut gains).enumerate() {
                phases[lane] = self.phases[index]
                    .wrapping_sub(self.phase_steps[index].wrapping_mul(BLOCK_FRAMES as u32));
                (from[lane], to[lane]) = (self.targets[index] * gain, self.amplitudes[index] * gain);
            }
            let phase_steps = &self.phase_steps[start..start + GROUP];
            let (sines, mut sum) =
                (Sines { phases: &phases, phase_steps, from: &from, to: &to }, [0.0; BLOCK_FRAMES]);
            dispatch!(self.vectors.0, simd => sum_sines(simd, &sines, &mut sum));
            out.iter_mut().zip(sum).for_each(|(out, sample)| *out += sample);
        }
    }

    /// Like [`render`](Self::render), with a pitch ratio for each frame. It takes several times as long.
    #[inline(never)]
    pub fn render_swept(
        &mut self,
        spectrum: &Spectrum,
        playback: BankSettings,
        ratios: &Signal,
        out: &mut Signal,
    ) {
        vectorised!(self.vectors, self.sweep(spectrum, playback, ratios, out));
    }

    #[inline(always)]
    fn sweep(&mut self, spectrum: &Spectrum, playback: BankSettings, ratios: &Signal, out: &mut Signal) {
        // Partials fade by the highest pitch that they reach.
        let start_frame = playback.start_frame.unwrap_or(0);
        let pitch_ratio = ratios[start_frame..].iter().copied().fold(f32::MIN_POSITIVE, f32::max);
        let sounding = self.tune(spectrum, BankSettings { pitch_ratio, ..playback });
        // The time that has passed at each frame and at the end, as a partial at its own pitch would count it.
        let (mut elapsed_s, mut total_s) = ([0.0; BLOCK_FRAMES], 0.0);
        for frame in start_frame..BLOCK_FRAMES {
            elapsed_s[frame] = total_s as f32;
            total_s += f64::from(ratios[frame]) / f64::from(playback.sample_rate_hz);
        }
        *out = [0.0; BLOCK_FRAMES];
        for index in 0..sounding {
            let leaving_hz =
                || turns_from_phase(self.phase_steps[index]) * playback.sample_rate_hz / pitch_ratio;
            let hz = spectrum.hz().get(index).copied().unwrap_or_else(leaving_hz);
            let (turns, from, to) =
                (turns_from_phase(self.phases[index]), self.amplitudes[index], self.targets[index]);
            self.phases[index] = self.phases[index].wrapping_add(phase_from_turns(f64::from(hz) * total_s));
            if from != 0.0 || to != 0.0 {
                let slope = (to - from) / BLOCK_FRAMES as f32;
                *out = each(|frame| {
                    out[frame]
                        + (from + slope * (frame + 1) as f32) * sin_turns(turns + hz * elapsed_s[frame])
                });
            }
        }
        std::mem::swap(&mut self.amplitudes, &mut self.targets);
    }

    /// Whether the partials are those of the last block, in the same order.
    #[inline(always)]
    fn is_lined_up(&self, spectrum: &Spectrum) -> bool {
        let (len, mut differences) = (self.len, 0);
        if spectrum.len() != len {
            return false;
        } else if self.series_key.is_some() && self.series_key == spectrum.series_key() {
            return true;
        }
        let (old_ids, new_ids) =
            ([&self.notes[..len], &self.numbers[..len]], [spectrum.notes(), spectrum.numbers()]);
        for index in 0..len {
            differences |= (old_ids[0][index] ^ new_ids[0][index]) | (old_ids[1][index] ^ new_ids[1][index]);
        }
        differences == 0
    }

    /// Sets the steps, and the amplitudes at both ends of the block. Returns how many oscillators sound.
    #[inline(always)]
    fn tune(&mut self, spectrum: &Spectrum, playback: BankSettings) -> usize {
        self.displaced.clear();
        if !self.is_lined_up(spectrum) {
            self.rearrange(spectrum);
        }
        self.series_key = spectrum.series_key();
        let (len, [hz, amplitudes]) = (self.len, spectrum.groups());
        let turns_per_hz = f64::from(playback.pitch_ratio) / f64::from(playback.sample_rate_hz);
        let (nyquist_share_per_hz, floor) =
            (2.0 * turns_per_hz as f32, if playback.fades_below_nyquist { 0.0 } else { 1.0 });
        let oscillators = self.phase_steps.groups_mut(len).iter_mut().zip(self.targets.groups_mut(len));
        for ((steps, targets), (&hz, &amplitudes)) in in_turn(oscillators.zip(hz.iter().zip(amplitudes))) {
            *steps = each(|lane| phase_step(hz[lane], turns_per_hz));
            *targets = each(|lane| {
                let fade = (1.0 - (hz[lane] * nyquist_share_per_hz).abs()) * (1.0 / FADE_BAND);
                // Unlike `max` and `min`, these are one instruction each.
                let fade = if fade > floor { fade } else { floor };
                amplitudes[lane] * playback.gain * if fade < 1.0 { fade } else { 1.0 }
            });
        }
        let mut sounding = len;
        for old in self.displaced.iter().filter(|old| !old.is_claimed) {
            (self.phases[sounding], self.phase_steps[sounding]) = (old.phase, old.phase_step);
            self.amplitudes[sounding] = old.amplitude;
            sounding += 1;
        }
        self.sounding = sounding;
        let padded = sounding.next_multiple_of(GROUP);
        if len < padded {
            self.targets[len..padded].fill(0.0);
            self.amplitudes[sounding..padded].fill(0.0);
        }
        if playback.start_frame.is_some() {
            self.amplitudes[..len].copy_from_slice(&self.targets[..len]);
        }
        sounding
    }

    #[inline(always)]
    fn play<S: Simd>(&mut self, simd: S, spectrum: &Spectrum, playback: BankSettings, out: &mut Signal) {
        let padded = self.tune(spectrum, playback).next_multiple_of(GROUP);
        if let Some(start_frame) = playback.start_frame {
            for (phase, &step) in self.phases[..self.len].iter_mut().zip(&*self.phase_steps) {
                *phase = phase.wrapping_add(phase_starting_at(start_frame, step));
            }
        }

        let (phases, phase_steps) = (&self.phases[..padded], &self.phase_steps[..padded]);
        sum_sines(
            simd,
            &Sines { phases, phase_steps, from: &self.amplitudes[..padded], to: &self.targets[..padded] },
            out,
        );
        let oscillators = self.phases.groups_mut(padded).iter_mut().zip(self.phase_steps.groups(padded));
        for (phases, steps) in in_turn(oscillators) {
            *phases = each(|lane| phase_after(phases[lane], steps[lane], BLOCK_FRAMES));
        }
        std::mem::swap(&mut self.amplitudes, &mut self.targets);
    }

    /// Puts the oscillators in the order of `spectrum`. Those that are left over stay unclaimed in `displaced`.
    #[inline(never)]
    fn rearrange(&mut self, spectrum: &Spectrum) {
        let old_ids = |index: usize| (self.notes[index], self.numbers[index]);
        let new_ids = |index: usize| (spectrum.notes()[index], spectrum.numbers()[index]);
        let unmoved =
            (0..self.len.min(spectrum.len())).take_while(|&index| old_ids(index) == new_ids(index)).count();
        self.displaced.extend((unmoved..self.len).map(|index| Displaced {
            identity: old_ids(index),
            phase: self.phases[index],
            phase_step: self.phase_steps[index],
            amplitude: self.amplitudes[index],
            is_claimed: false,
        }));
        self.displaced.sort_unstable_by_key(|old| old.identity);

        self.len = spectrum.len();
        for index in unmoved..self.len {
            let identity = new_ids(index);
            let first = self.displaced.partition_point(|old| old.identity < identity);
            let mut matches = self.displaced[first..].iter_mut().take_while(|old| old.identity == identity);
            (self.notes[index], self.numbers[index]) = identity;
            (self.phases[index], self.amplitudes[index]) = match matches.find(|old| !old.is_claimed) {
                Some(old) => {
                    old.is_claimed = true;
                    (old.phase, old.amplitude)
                }
                None => (phase_from_turns(spectrum.phases_turns()[index].into()), 0.0),
            };
        }
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use graph_compiler::Partial;

    use super::*;
    use crate::dsp::simd::every_level;

    const RATE_HZ: f32 = 48_000.0;

    fn partial(number: u32, hz: f32, amplitude: f32) -> Partial {
        Partial { hz, amplitude, number, phase_turns: (number as f32 * 0.618).fract(), ..Partial::default() }
    }

    fn render(bank: &mut PartialBank, partials: &[Partial], is_first: bool) -> Signal {
        let mut spectrum = Spectrum::with_capacity(partials.len());
        partials.iter().for_each(|&partial| spectrum.push(partial));
        let start_frame = is_first.then_some(0);
        let playback = BankSettings {
            sample_rate_hz: RATE_HZ,
            pitch_ratio: 1.0,
            gain: 1.0,
            fades_below_nyquist: false,
            start_frame,
        };
        let mut out = [0.0; BLOCK_FRAMES];
        bank.render(&spectrum, playback, &mut out);
        out
    }

    fn exact(partial: &Partial, frame: usize) -> f64 {
        let turns =
            f64::from(partial.phase_turns) + f64::from(partial.hz) * frame as f64 / f64::from(RATE_HZ);
        f64::from(partial.amplitude) * (turns * TAU).sin()
    }

    #[test]
    fn every_simd_level_stays_80_db_above_its_error() {
        let series: Vec<_> = (1..=1400).map(|h| partial(h, 15.0 * h as f32, 0.1 / h as f32)).collect();
        let lone = [15.0, 440.0, 12_000.0, 22_700.0, 23_700.3, 23_990.0].map(|hz| vec![partial(1, hz, 1.0)]);
        for vectors in every_level() {
            for partials in lone.iter().chain([&series]) {
                let mut bank = PartialBank { vectors, ..PartialBank::new(partials.len()) };
                for block in 0..40 {
                    for (frame, sample) in render(&mut bank, partials, block == 0).into_iter().enumerate() {
                        let wanted: f64 =
                            partials.iter().map(|one| exact(one, block * BLOCK_FRAMES + frame)).sum();
                        let error = (f64::from(sample) - wanted).abs() / f64::from(partials[0].amplitude);
                        assert!(error < 1e-4, "{:?} is off by {error} at {} Hz", vectors.0, partials[0].hz);
                    }
                }
            }
        }
    }

    #[test]
    fn another_series_of_the_same_length_starts_afresh() {
        let (mut bank, mut spectrum, mut out) =
            (PartialBank::new(1), Spectrum::with_capacity(1), [0.0; BLOCK_FRAMES]);
        for (seed, hz, amplitude) in [(1, 300.0, 0.0), (2, 700.0, 1.0)] {
            let (series, _) = spectrum.rewrite_series((seed.into(), 0), 1);
            (series.notes[0][0], series.hz[0][0], series.amplitudes[0][0]) = (seed, hz, amplitude);
            bank.render(&spectrum, BankSettings::new(RATE_HZ), &mut out);
        }
        assert!((f64::from(out[63]) - exact(&partial(0, 700.0, 1.0), 63)).abs() < 1e-4);
    }

    #[test]
    fn partials_keep_their_phase_when_reordered_and_ramp_when_they_come_or_go() {
        let [stays, goes, comes] = [partial(1, 300.0, 0.5), partial(2, 700.0, 0.3), partial(3, 1100.0, 0.2)];
        for vectors in every_level() {
            let mut bank = PartialBank { vectors, ..PartialBank::new(2) };
            render(&mut bank, &[stays, goes], true);
            for (frame, sample) in render(&mut bank, &[comes, stays], false).into_iter().enumerate() {
                let (along, later) = ((frame + 1) as f64 / BLOCK_FRAMES as f64, BLOCK_FRAMES + frame);
                let wanted =
                    exact(&stays, later) + exact(&goes, later) * (1.0 - along) + exact(&comes, frame) * along;
                assert!((f64::from(sample) - wanted).abs() < 1e-4, "{:?} at frame {frame}", vectors.0);
            }
        }
    }
}
