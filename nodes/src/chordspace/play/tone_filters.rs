//! What warmth, body and air do to any note: filters that follow its pitch, and whose effect on each partial is known.

use graph_compiler::{BLOCK_FRAMES, Signal};

use super::context::NoteContext;
use super::params::VoiceParams;
use super::profile::Profile;
use crate::dsp::delay::delay_line::DelayLine;
use crate::dsp::filter::svf::{HalfAngle, Section, Svf};
use crate::dsp::math::{gain_of_decibels, sin_turns, slide, sweep};
use crate::dsp::memo::Memo;
use crate::dsp::simd::total;

pub const SECTIONS: usize = 6;
/// The range of the corner of warmth's shelf, as multiples of the pitch.
const TOP_RATIOS: [f32; 2] = [1.5, 10.0];
/// The time constant in which that corner follows the note.
const FOLLOWING_S: f32 = 0.02;
const LOWEST_HZ: f32 = 20.0;

#[derive(Default)]
pub struct ToneFilters {
    pub sections: [Section; SECTIONS],
    pub filters: [Svf; SECTIONS],
    macros: Memo<[f32; 4], ([Section; 3], f32)>,
    /// The corner of warmth's shelf, and where it is going.
    top_ratio: f32,
    wanted_top_ratio: f32,
    top: Memo<[f32; 2], Section>,
    /// A comb filter: an echo half a cycle late lifts the even harmonics and leaves the odd ones.
    history: DelayLine,
    echo_frames: f32,
    echo_gain: f32,
}

impl ToneFilters {
    pub fn history_len(sample_rate_hz: f32) -> usize {
        (sample_rate_hz / LOWEST_HZ / 2.0) as usize + BLOCK_FRAMES + 2
    }

    pub fn new(sample_rate_hz: f32) -> Self {
        Self { history: DelayLine::new(Self::history_len(sample_rate_hz)), ..Self::default() }
    }

    pub fn clear(&mut self) {
        (self.filters, self.echo_gain) = Default::default();
        self.history.clear();
    }

    /// Puts warmth's shelf at the centroid of the raw partials, as they are after the method's `own` filters. A dark note
    /// has nothing above a fixed corner to lose, and the lift of its even harmonics would make it brighter.
    #[inline(always)]
    pub fn find_top(&mut self, own: [Section; 2], warmth: f32, note: &NoteContext, profile: &Profile) {
        self.wanted_top_ratio = TOP_RATIOS[1];
        if warmth > 0.0 {
            let heard = &mut [0.0; Profile::ROOM][..profile.ratios.len()];
            for ((heard, amplitude), ratio) in heard.iter_mut().zip(&profile.amplitudes).zip(&profile.ratios)
            {
                let angle = HalfAngle::of(ratio * note.cycles_per_frame());
                *heard = amplitude.abs() * (own[0].power_at(angle) * own[1].power_at(angle)).sqrt();
            }
            let sum = total(heard).max(f32::MIN_POSITIVE);
            heard.iter_mut().zip(&profile.ratios).for_each(|(heard, ratio)| *heard *= ratio);
            self.wanted_top_ratio = (total(heard) / sum).clamp(TOP_RATIOS[0], TOP_RATIOS[1]);
        }
        if note.start_frame.is_some() {
            self.top_ratio = self.wanted_top_ratio;
        }
    }

    /// Sets the sections, which the caller runs, and adds the echo to `sound`.
    #[inline(always)]
    pub fn prepare(
        &mut self,
        own: [Section; 2],
        params: &VoiceParams,
        note: &NoteContext,
        sound: &mut Signal,
    ) {
        let [warmth, air] = [params.warmth, params.air].map(|amount| amount.clamp(0.0, 1.0));
        let pitch = note.cycles_per_frame();
        let &([dulling, body, sheen], even_boost) = self.macros.get([pitch, warmth, note.body, air], || {
            let sections = [
                Section::gentle_lowpass(sweep(16_000.0, 2000.0, warmth) / note.sample_rate_hz),
                Section::bell(5.0 * pitch, 0.8, gain_of_decibels(8.0 * note.body)),
                Section::high_shelf(10.0 * pitch, gain_of_decibels(6.0 * air)),
            ];
            (sections, gain_of_decibels(6.0 * warmth))
        });
        let following = (BLOCK_FRAMES as f32 / note.sample_rate_hz / FOLLOWING_S).min(1.0);
        self.top_ratio += (self.wanted_top_ratio - self.top_ratio) * following;
        let corner = self.top_ratio * pitch;
        let top =
            *self.top.get([corner, warmth], || Section::high_shelf(corner, gain_of_decibels(-12.0 * warmth)));
        self.sections = [own[0], own[1], dulling, body, sheen, top];
        let before = std::mem::replace(&mut self.echo_gain, (even_boost - 1.0) / 2.0);
        self.echo_frames = note.sample_rate_hz / note.hz.max(LOWEST_HZ) / 2.0;
        self.history.push_block(sound);
        if before == 0.0 && self.echo_gain == 0.0 {
            return;
        }
        let (whole, mut echo) = (self.echo_frames as usize, [0.0; BLOCK_FRAMES + 1]);
        let older_share = self.echo_frames - whole as f32;
        self.history.read_block(BLOCK_FRAMES + whole + 1, &mut echo);
        for (frame, sample) in sound.iter_mut().enumerate() {
            let late = echo[frame + 1] + (echo[frame] - echo[frame + 1]) * older_share;
            *sample += (*sample + late) * slide(before, self.echo_gain, frame);
        }
    }

    /// Applies the magnitude response of the sections and the echo to the partials.
    #[inline(always)]
    pub fn filter_partials(&self, note: &NoteContext, profile: &mut Profile) {
        let whole = (self.echo_frames as usize) as f32;
        let (older, dry) = (self.echo_gain * (self.echo_frames - whole), 1.0 + self.echo_gain);
        let (newer, [a, b, c, d, e, f]) = (self.echo_gain - older, self.sections);
        for (amplitude, ratio) in profile.amplitudes.iter_mut().zip(&profile.ratios) {
            let turns = ratio * note.cycles_per_frame();
            let (angle, lag) = (HalfAngle::of(turns), 0.25 + turns * whole);
            let echoed = dry * dry
                + newer * newer
                + older * older
                + 2.0 * dry * (newer * sin_turns(lag) + older * sin_turns(lag + turns))
                + 2.0 * newer * older * (1.0 - 2.0 * angle.sin * angle.sin);
            let filtered = a.power_at(angle)
                * b.power_at(angle)
                * c.power_at(angle)
                * d.power_at(angle)
                * e.power_at(angle)
                * if self.echo_gain == 0.0 { 1.0 } else { f.power_at(angle) };
            *amplitude *= (echoed * filtered).sqrt();
        }
    }
}
