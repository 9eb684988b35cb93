//! One sounding grain: a window onto a live sound, with all about it fixed at its birth.

use graph_compiler::{BLOCK_FRAMES, Signal};

use super::head::{Ear, EarFilters};
use super::quantiser::quantised;
use super::room::Reflections;
use super::stutter::Stutter;
use crate::dsp::delay::history::History;
use crate::dsp::simd::each;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Burst,
    /// Its level drops with the tape's wobble.
    VhsDrop,
    /// It repeats a slice, or buzzes.
    Stutter,
    /// It holds its samples four times as long.
    Aliaser,
}

impl Kind {
    pub fn choose(glitch_mix: f32, chance: f32) -> Self {
        let kinds = [(0.25, Self::VhsDrop), (0.6, Self::Stutter), (1.0, Self::Aliaser)];
        kinds.into_iter().find(|(share, _)| chance < share * glitch_mix).map_or(Self::Burst, |(_, kind)| kind)
    }
}

/// A linear ADSR envelope, whose times are shares of the grain's length.
#[derive(Clone, Copy)]
pub struct Window {
    attack_end: f32,
    decay_end: f32,
    release_start: f32,
    sustain: f32,
}

impl Window {
    /// The weights are those of attack, decay and release, which together take more of a grain in an open
    /// texture, and less of one at the side.
    pub fn new(weights: [f32; 3], sustain: f32, openness: f32, pan: f32) -> Self {
        let span = ((0.15 + 0.7 * openness) * (1.0 - 0.45 * pan.abs())).clamp(0.15, 0.95);
        let weights = weights.map(|weight| weight.clamp(1e-3, 1e3));
        let [attack, decay, release] = weights.map(|weight| span * weight / weights.iter().sum::<f32>());
        let attack_end = attack.min(0.75);
        Self { attack_end, decay_end: attack_end + decay, release_start: (1.0 - release).min(0.999), sustain }
    }

    #[inline(always)]
    fn levels(&self, first: f32, step: f32) -> Signal {
        let [rise, fall, end] = [self.attack_end, self.decay_end - self.attack_end, 1.0 - self.release_start]
            .map(|span| span.max(1e-9).recip());
        each(|frame| {
            let along = first + step * frame as i32 as f32;
            let decayed = 1.0 + (self.sustain - 1.0) * ((along - self.attack_end) * fall).clamp(0.0, 1.0);
            (along * rise).clamp(0.0, 1.0) * decayed * ((1.0 - along) * end).clamp(0.0, 1.0)
        })
    }
}

#[derive(Clone, Copy)]
pub struct Grain {
    pub pan: f32,
    pub velocity: f32,
    pub kind: Kind,
    pub window: Window,
    pub ears: [Ear; 2],
    pub reflections: Reflections,
    pub reflections_gain: f32,
    pub length_frames: f32,
    pub hold_frames: usize,
    pub stutter: Option<Stutter>,
    /// The quantiser's steps from 0 to full scale.
    pub steps: f32,
    /// The grain's age at the start of the block. Negative if it starts within the block.
    pub age_frames: i64,
    pub ear_filters: EarFilters,
    pub lows: [f32; 2],
}

impl Grain {
    /// The extra frames that interpolation reads beyond a delay.
    pub const MARGIN: usize = 3;
    pub const LONGEST_HOLD: usize = 1024;

    fn longest_delay_frames(&self) -> f32 {
        self.ears[0].delay_frames.max(self.ears[1].delay_frames)
    }

    pub fn is_over_by(&self, frame: usize) -> bool {
        (self.age_frames + frame as i64) as f32 >= self.length_frames + self.longest_delay_frames()
    }

    /// Adds a block. `scratch` is longer than a block by the longest delay and the margin.
    #[inline(always)]
    pub fn add(
        &mut self,
        history: &History,
        wobble: &Signal,
        scratch: &mut [f32],
        sides: &mut [&mut Signal; 2],
    ) {
        let past = self.longest_delay_frames() as usize + Self::MARGIN;
        let source = &mut scratch[..past + BLOCK_FRAMES];
        let delay_frames = self.stutter.map_or(0, |stutter| stutter.delay_frames(self.age_frames));
        self.crush(history, delay_frames, source);
        let mut sounds = [[0.0; BLOCK_FRAMES]; 2];
        for (sound, ear) in sounds.iter_mut().zip(&self.ears) {
            // Lagrange's cubic. It needs a later sample too, so both ears are one frame late.
            let (whole, d) =
                (ear.delay_frames as usize, ear.delay_frames - (ear.delay_frames as usize) as f32);
            let weights = [
                (d + 1.0) * d * (d - 1.0) / 6.0,
                -(d + 1.0) * d * (d - 2.0) / 2.0,
                (d + 1.0) * (d - 1.0) * (d - 2.0) / 2.0,
                -d * (d - 1.0) * (d - 2.0) / 6.0,
            ];
            for (tap, weight) in weights.into_iter().enumerate() {
                let late = &source[past + tap - whole - Self::MARGIN..][..BLOCK_FRAMES];
                *sound = each(|frame| sound[frame] + ear.gain * weight * late[frame]);
            }
        }
        self.ear_filters.apply(&self.ears, &mut sounds, 0..BLOCK_FRAMES);
        if !self.reflections.is_empty() {
            let mut walls = self.reflections.gather(history, delay_frames);
            self.reflections.lowpass(&mut self.lows, &mut walls);
            for (sound, walls) in sounds.iter_mut().zip(&walls) {
                *sound = each(|frame| sound[frame] + self.reflections_gain * walls[frame]);
            }
        }
        let gains = self.gains(wobble);
        for ((side, sound), ear) in sides.iter_mut().zip(&sounds).zip(&self.ears) {
            let levels = self.window.levels(
                (self.age_frames as f32 - ear.delay_frames) / self.length_frames,
                self.length_frames.recip(),
            );
            **side = each(|frame| side[frame] + sound[frame] * levels[frame] * gains[frame]);
        }
        self.age_frames += BLOCK_FRAMES as i64;
    }

    /// Fills `source` with the held and quantised input, up to `delay_frames` before the end of the latest block.
    #[inline(always)]
    fn crush(&self, history: &History, delay_frames: usize, source: &mut [f32]) {
        let past = source.len() - BLOCK_FRAMES + delay_frames;
        let into_hold = (self.age_frames - past as i64).rem_euclid(self.hold_frames as i64) as usize;
        let (live, mut taken, mut held_for) = (history.since(past + into_hold), 0, into_hold);
        if self.hold_frames == 1 {
            source.copy_from_slice(&live[..source.len()]);
        } else {
            for sample in source.iter_mut() {
                *sample = live[taken];
                held_for += 1;
                (taken, held_for) =
                    if held_for == self.hold_frames { (taken + held_for, 0) } else { (taken, held_for) };
            }
        }
        source.iter_mut().for_each(|sample| *sample = quantised(*sample, self.steps));
    }

    #[inline(always)]
    fn gains(&self, wobble: &Signal) -> Signal {
        let drop = if self.kind == Kind::VhsDrop { 0.5 } else { 0.0 };
        let mut gains: Signal = each(|frame| self.velocity * (1.0 - drop * wobble[frame].abs()));
        if let Some(stutter) = self.stutter {
            stutter.gate(self.age_frames, &mut gains);
        }
        gains
    }
}
