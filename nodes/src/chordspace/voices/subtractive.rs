use std::sync::LazyLock;

use graph_compiler::node::*;

use crate::chordspace::play::{self, Method, NoteContext, Profile, VoiceParams};
use crate::dsp::filter::svf::Section;
use crate::dsp::math::{exp2, log2, phase_after, phase_from_turns};
use crate::dsp::memo::Memo;
use crate::dsp::oscillator::band_limit::EDGES;
use crate::dsp::oscillator::wave::Shape;
use crate::dsp::random::bits;
use crate::dsp::simd::{each, vectorised};
use crate::knobs::{share, whole};
use crate::tuning::MIDDLE_C_HZ;

voice! {
    /// Polyphonic: band-limited oscillators through a resonant low-pass, for pads, basses and brass.
    SubtractiveVoice;
    /// The cutoff, from 200 Hz to 16 kHz in equal ratios.
    brightness;
    settings {
        /// The waveform.
        shape = selector::<Shape>().starting_at(Shape::Saw as u8 as f32),
        /// The share of each cycle for which a Pulse is high.
        width = knob(0.25).within(0.05, 0.95).folded(),
        /// The number of oscillators in a note, if they are detuned.
        unison = whole(1.0, 1.0, MOST_OSCILLATORS as f32),
        /// How far the outermost of them are from the pitch.
        detune = knob(10.0).within(0.0, 50.0).unit(Unit::Cents),
        /// 2 falls by 12 dB an octave, and 4 by 24.
        poles = whole(2.0, 2.0, 4.0).folded(),
        /// How many octaves higher the cutoff starts.
        sweep = knob(0.0).within(-4.0, 6.0).folded(),
        /// The time in which it comes back.
        sweep_time = knob(0.3).within(0.005, 10.0).seconds().folded(),
        /// At 1 the cutoff follows the pitch, from middle C.
        tracking = share(0.0).folded(),
        /// How much lower a soft note's cutoff is.
        velocity_sens = share(0.0).folded(),
    }
}

const MOST_OSCILLATORS: usize = 8;
const MOST_HARMONICS: usize = 256;

#[derive(Default)]
pub struct SubtractiveState {
    phases: [u32; MOST_OSCILLATORS],
    ratios: Memo<(usize, f32), [f32; MOST_OSCILLATORS]>,
    filters: Memo<[f32; 6], (f32, [Section; 2])>,
}

impl Settings {
    /// One oscillator if there is no detuning, since the level of exact unisons would depend on their random phases.
    fn count(&self) -> usize {
        if self.detune == 0.0 { 1 } else { ((self.unison + 0.5) as usize).clamp(1, MOST_OSCILLATORS) }
    }

    fn ratios(&self, state: &mut SubtractiveState) -> [f32; MOST_OSCILLATORS] {
        let others = self.count() as f32 - 1.0;
        *state.ratios.get((self.count(), self.detune), || {
            each(|oscillator| {
                exp2(self.detune / 1200.0 * (2.0 * oscillator as f32 - others) / others.max(1.0))
            })
        })
    }

    /// The cutoff in Hz, and the filter's sections.
    fn lowpass(&self, state: &mut SubtractiveState, note: &NoteContext) -> (f32, [Section; 2]) {
        let note = note.touched(self.velocity_sens);
        let octaves = if self.sweep == 0.0 { 0.0 } else { self.sweep * note.decay_over(self.sweep_time) };
        *state.filters.get([octaves, self.tracking, self.poles, note.hz, note.brightness, note.body], || {
            let cutoff_hz = note.cutoff_hz() * exp2(octaves + self.tracking * log2(note.hz / MIDDLE_C_HZ));
            let cutoff = cutoff_hz.min(20_000.0) / note.sample_rate_hz;
            let second = if self.is_steep() { Section::lowpass(cutoff, 0.707) } else { Section::FLAT };
            (cutoff_hz, [Section::lowpass(cutoff, note.q()), second])
        })
    }

    fn is_steep(&self) -> bool {
        self.poles >= 3.0
    }
}

impl Method for Settings {
    type Design = ();
    type State = SubtractiveState;

    fn state(_: f32) -> SubtractiveState {
        LazyLock::force(&EDGES);
        SubtractiveState::default()
    }

    fn render(&self, (): &(), state: &mut SubtractiveState, note: &NoteContext, out: &mut Signal) {
        let (shape, edges, count) = (Shape::select(self.shape), &*EDGES, self.count());
        if note.start_frame.is_some() {
            state.phases =
                std::array::from_fn(|index| if index == 0 { 0 } else { bits(note.seed, index as u32) });
        }
        let ratios = self.ratios(state);
        vectorised!(note.vectors, {
            for (phase, ratio) in state.phases[..count].iter_mut().zip(ratios) {
                let turns = ratio * note.cycles_per_frame();
                let step = phase_from_turns(turns.into());
                *phase = phase.wrapping_sub(step.wrapping_mul(note.start_frame.unwrap_or(0) as u32));
                if turns < 0.5 {
                    shape.add(edges, (*phase, step), self.width, out);
                }
                *phase = phase_after(*phase, step, BLOCK_FRAMES);
            }
            out.iter_mut().for_each(|sample| *sample *= (count as f32).sqrt().recip());
        });
    }

    fn declare(&self, (): &(), state: &mut SubtractiveState, note: &NoteContext, profile: &mut Profile) {
        let (shape, count) = (Shape::select(self.shape), self.count());
        // The filter leaves nothing of the harmonics above `reach`.
        let reach = self.lowpass(state, note).0 / note.hz * if self.is_steep() { 4.0 } else { 12.0 } + 8.0;
        let harmonics = (reach.min(note.top_ratio()) as usize).min(MOST_HARMONICS);
        let (ratios, amplitudes) = profile.rewrite(harmonics * count);
        let (detunings, gain) = (self.ratios(state), (count as f32).sqrt().recip());
        let mut weights = [0.0; MOST_HARMONICS];
        vectorised!(note.vectors, {
            for (index, weight) in weights[..harmonics].iter_mut().enumerate() {
                *weight = gain * shape.harmonic((index as i32 + 1) as f32, self.width);
            }
        });
        let clusters = ratios.chunks_mut(count).zip(amplitudes.chunks_mut(count));
        for ((ratios, amplitudes), (weight, number)) in clusters.zip(weights.iter().zip(1u16..)) {
            let turns = f32::from(number) * note.cycles_per_frame();
            let weight =
                if turns < 0.35 || shape == Shape::Sine { *weight } else { weight * EDGES.gain_at(turns) };
            for ((ratio, amplitude), detuning) in ratios.iter_mut().zip(amplitudes).zip(detunings) {
                (*ratio, *amplitude) = (f32::from(number) * detuning, weight);
            }
        }
    }

    fn filters(&self, state: &mut SubtractiveState, note: &NoteContext) -> [Section; 2] {
        self.lowpass(state, note).1
    }
}
