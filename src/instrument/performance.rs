//! Notes and sound that are known in advance, and when playing them is over.

pub use graph_compiler::allocator::SILENT_LEVEL;
use graph_compiler::{BlockInput, BlockReport, Cue, Event, EventKind, Host, Score};
use reedbed_nodes::sound::Decoded;

use super::midi::Tuning;
use super::sound_file::channel_of;
use crate::pitch::Pitch;

/// A tail that is cut fades out over its last half second, or over all of a shorter one, but never abruptly.
const FADE_S: std::ops::RangeInclusive<f64> = 0.005..=0.5;
/// A tail is over after this long below `SILENT_LEVEL`, with no voice or echo pending.
const SILENT_S: f64 = 0.05;

/// A cue, and its time in seconds.
pub type Timed = (f64, Cue);

#[derive(Clone, Copy, Debug)]
pub struct Note {
    pub pitch: Pitch,
    pub start_s: f64,
    pub length_s: f64,
    pub velocity: f32,
}

impl Note {
    /// `None` if the tuning leaves the note's key silent.
    pub fn cues(self, id: u32, tuning: &Tuning) -> Option<[Timed; 2]> {
        let (hz, key) = match self.pitch {
            Pitch::Key(key) => (tuning.hz(key)?, Some(key)),
            Pitch::Hz(hz) => (hz, None),
        };
        let mut on = Event::new(EventKind::On, id, hz, self.velocity);
        (on.key, on.duration_s) = (key, Some(self.length_s as f32));
        Some([(self.start_s, on.into()), (self.start_s + self.length_s, on.with_kind(EventKind::Off).into())])
    }

    /// What a patch plays when it is given no notes.
    pub fn phrase() -> impl Iterator<Item = Self> {
        let notes =
            [(48, 0.0, 0.3), (48, 0.4, 0.3), (55, 0.8, 0.3), (52, 1.2, 0.3), (50, 1.6, 0.3), (48, 2.0, 0.9)];
        notes.into_iter().map(|(key, start_s, length_s)| Self {
            pitch: Pitch::Key(key),
            start_s,
            length_s,
            velocity: 0.9,
        })
    }
}

#[derive(Clone, Copy, Default)]
pub enum Length {
    #[default]
    Endless,
    Seconds(f64),
    /// Until the notes, the input, a script and their tail are over, and at least as long as a MIDI file.
    Natural {
        script_s: f64,
        song_s: f64,
        longest_tail_s: f64,
    },
}

/// A [`Host`] that plays notes and an input file.
#[derive(Default)]
pub struct Performance {
    score: Score,
    input: Option<Decoded>,
    /// The frame of the performance at which the engine's frame 0 lies.
    first_frame: u64,
    /// The end of the notes, input and script. Only silence after this frame counts.
    content_end: u64,
    /// Silence ends the performance no sooner than `earliest_end`. At `latest_end` it ends regardless.
    earliest_end: u64,
    latest_end: Option<u64>,
    fade_frames: u64,
    silent_frames_needed: u64,
    frames_played: u64,
    silent_frames: u64,
    has_more_to_come: bool,
    /// Whether the last frame was above silence, or had more to come.
    is_sounding: bool,
}

impl Performance {
    pub fn new(events: &[Timed], input: Option<Decoded>, length: Length, sample_rate_hz: u32) -> Self {
        let frames = |seconds: f64| (seconds * f64::from(sample_rate_hz)).round() as u64;
        let input_frames = input.as_ref().map_or(0, |input| input.samples.len() / input.channels);
        let last_cue = events.iter().map(|&(time_s, _)| frames(time_s)).fold(input_frames as u64, u64::max);
        let (content_end, earliest_end, latest_end, fade_frames) = match length {
            Length::Endless => (0, 0, None, 0),
            Length::Seconds(seconds) => (frames(seconds), frames(seconds), Some(frames(seconds)), 0),
            Length::Natural { script_s, song_s, longest_tail_s } => {
                let content_end = last_cue.max(frames(script_s));
                let end = content_end.max(frames(song_s));
                let fade_s = longest_tail_s.clamp(*FADE_S.start(), *FADE_S.end());
                (content_end, end, Some(end.saturating_add(frames(longest_tail_s))), frames(fade_s))
            }
        };
        let score = Score::new(events.iter().map(|&(time_s, event)| (frames(time_s), event)));
        Self {
            score,
            input,
            content_end,
            earliest_end,
            latest_end,
            fade_frames,
            silent_frames_needed: frames(SILENT_S),
            ..Self::default()
        }
    }

    /// Goes on from `frame`, as after a break in the sound. Notes that began before then are not played.
    pub fn skip_to(&mut self, frame: u64) {
        self.score.skip_to(frame);
        (self.first_frame, self.frames_played) = (frame, frame);
    }

    /// The length in frames with no tail, and with the longest tail.
    pub fn frame_bounds(&self) -> (u64, u64) {
        (self.earliest_end, self.latest_end.unwrap_or(u64::MAX))
    }

    /// Takes the next rendered frames, and fades out a tail that is too long. Returns how many of the frames belong to
    /// the performance, which is over if that is fewer than all.
    pub fn apply_ending(&mut self, samples: &mut [f32], channels: usize) -> usize {
        let count = samples.len() / channels;
        let Some(latest_end) = self.latest_end else { return count };
        if self.frames_played + count as u64 + self.fade_frames <= self.content_end {
            self.frames_played += count as u64;
            return count;
        }
        for (index, frame) in samples.chunks_exact_mut(channels).enumerate() {
            let frames_left = latest_end.saturating_sub(self.frames_played);
            let has_died_away = self.silent_frames >= self.silent_frames_needed;
            if frames_left == 0 || has_died_away && self.frames_played >= self.earliest_end {
                return index;
            }
            self.is_sounding =
                self.has_more_to_come || frame.iter().any(|sample| sample.abs() >= SILENT_LEVEL);
            let counts = !self.is_sounding && self.frames_played >= self.content_end;
            self.silent_frames = if counts { self.silent_frames + 1 } else { 0 };
            if frames_left <= self.fade_frames {
                let share = (frames_left - 1) as f32 / self.fade_frames as f32;
                frame
                    .iter_mut()
                    .for_each(|sample| *sample *= (share * std::f32::consts::FRAC_PI_2).sin().powi(2));
            }
            self.frames_played += 1;
        }
        count
    }

    /// Once the performance is over, whether its tail was faded out.
    pub fn was_tail_cut(&self) -> bool {
        self.fade_frames > 0 && self.is_sounding
    }
}

impl Host for Performance {
    fn before_block(&mut self, frame: u64, input: &mut BlockInput) {
        let frame = self.first_frame + frame;
        self.score.before_block(frame, input);
        let Some(Decoded { samples, channels, .. }) = &self.input else { return };
        let rest = samples.get((frame as usize).saturating_mul(*channels)..).unwrap_or_default();
        for (channel, sound) in input.channels_mut((*channels).max(2)).enumerate() {
            for (sample, frame) in sound.iter_mut().zip(rest.chunks_exact(*channels)) {
                *sample = channel_of(frame, channel).unwrap_or(0.0);
            }
        }
    }

    fn after_block(&mut self, report: &BlockReport) {
        self.has_more_to_come = report.active_voices > 0 || report.is_ringing;
    }
}
