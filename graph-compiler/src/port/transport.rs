//! Musical time: the one tempo and position that everything synced follows. Not part of the public interface.
#![allow(missing_docs)]

use std::ops::RangeInclusive;
use std::sync::atomic::{AtomicBool, Ordering};

use super::signal::BLOCK_FRAMES;

pub const TEMPOS_BPM: RangeInclusive<f64> = 1.0..=1000.0;
pub const USUAL_TEMPO_BPM: f64 = 120.0;
/// The transport catches up with another clock over this many beats, and jumps if it is further off.
const CATCH_UP_BEATS: f64 = 0.5;
/// With more changes than this in one block, the last ones are merged.
const MOST_SPANS: usize = 8;

/// A time signature.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Metre {
    pub count: u8,
    pub unit: u8,
}

impl Metre {
    pub const COMMON: Self = Self { count: 4, unit: 4 };

    /// `None` unless there are 1 to 99 notes in the bar, each a whole note halved up to six times.
    pub fn new(count: u64, unit: u64) -> Option<Self> {
        let is_valid = (1..100).contains(&count) && unit.is_power_of_two() && unit <= 64;
        is_valid.then_some(Self { count: count as u8, unit: unit as u8 })
    }

    /// A beat is a quarter note in any metre.
    pub fn bar_beats(self) -> f64 {
        4.0 * f64::from(self.count) / f64::from(self.unit)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TransportChange {
    /// Overrides the patch's own tempo. `None` returns to that.
    Tempo(Option<f64>),
    /// Overrides the patch's own metre, and begins a bar.
    Metre(Metre),
    Play(bool),
    /// Jumps to this beat.
    Locate(f64),
    /// Another clock is at this beat. The transport hurries or lingers to meet it.
    Follow(f64),
}

/// The transport during one frame.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Moment {
    /// The beat at which the frame begins and ends, counted from 0. They are equal while it is stopped.
    pub beats: [f64; 2],
    /// The same in bars.
    pub bars: [f64; 2],
    pub tempo_bpm: f64,
    pub metre: Metre,
    pub is_playing: bool,
}

/// A stretch of time at one speed. Positions are worked out from its start, so no error builds up.
#[derive(Clone, Copy)]
struct Span {
    start_frame: u64,
    start_beat: f64,
    beats_per_frame: f64,
    /// The speed, as a share of the tempo, while it follows another clock.
    haste: f64,
    is_playing: bool,
    own: (f64, Metre),
    outside: (Option<f64>, Option<Metre>),
    /// The beat and the bar at which the metre began.
    bar_line: (f64, f64),
}

impl Span {
    fn tempo_bpm(&self) -> f64 {
        self.outside.0.unwrap_or(self.own.0)
    }

    fn metre(&self) -> Metre {
        self.outside.1.unwrap_or(self.own.1)
    }

    fn beat_at(&self, frame: u64) -> f64 {
        self.start_beat + (frame - self.start_frame) as f64 * self.beats_per_frame
    }

    fn bar_at(&self, beat: f64) -> f64 {
        self.bar_line.1 + (beat - self.bar_line.0) / self.metre().bar_beats()
    }

    fn apply(&mut self, change: TransportChange) {
        match change {
            TransportChange::Tempo(bpm) => {
                self.outside.0 = bpm.filter(|bpm| bpm.is_finite()).map(|bpm| bpm.clamp(0.01, 1e5));
                self.haste = if bpm.is_some() { self.haste } else { 1.0 };
            }
            TransportChange::Metre(metre) => {
                // The change was moved to a whole frame, so it may be a little off its 64th note.
                let beat = (self.start_beat * 16.0).round() / 16.0;
                (self.bar_line, self.outside.1) =
                    ((beat, (self.bar_at(beat) - 1e-6).ceil().max(0.0)), Some(metre));
            }
            TransportChange::Play(is_playing) => (self.is_playing, self.haste) = (is_playing, 1.0),
            TransportChange::Follow(_) if !self.is_playing => {}
            TransportChange::Follow(beat) if (beat - self.start_beat).abs() < CATCH_UP_BEATS => {
                self.haste = 1.0 + (beat - self.start_beat) / CATCH_UP_BEATS;
            }
            TransportChange::Locate(beat) | TransportChange::Follow(beat) if beat.is_finite() => {
                (self.start_beat, self.haste) = (beat, 1.0);
                self.bar_line = if beat < self.bar_line.0 { (0.0, 0.0) } else { self.bar_line };
            }
            TransportChange::Locate(_) | TransportChange::Follow(_) => {}
        }
    }
}

/// It starts at beat 0, playing.
pub struct Transport {
    sample_rate_hz: f64,
    block_start: u64,
    /// Those of this block, in order.
    spans: [Span; MOST_SPANS],
    last: usize,
    is_followed: AtomicBool,
}

impl Transport {
    pub fn new(sample_rate_hz: f32) -> Self {
        let sample_rate_hz = f64::from(sample_rate_hz);
        let span = Span {
            start_frame: 0,
            start_beat: 0.0,
            beats_per_frame: USUAL_TEMPO_BPM / 60.0 / sample_rate_hz,
            haste: 1.0,
            is_playing: true,
            own: (USUAL_TEMPO_BPM, Metre::COMMON),
            outside: (None, None),
            bar_line: (0.0, 0.0),
        };
        Self { sample_rate_hz, block_start: 0, spans: [span; _], last: 0, is_followed: false.into() }
    }

    /// For a node that follows it, at a frame of this block.
    #[inline]
    pub fn at(&self, frame: usize) -> Moment {
        // Only the first reader writes, so that threads do not fight over the cache line.
        if !self.is_followed() {
            self.is_followed.store(true, Ordering::Relaxed);
        }
        self.peek(frame)
    }

    /// Like [`at`](Self::at), for a host.
    #[inline]
    pub fn peek(&self, frame: usize) -> Moment {
        let frame = self.block_start + frame as u64;
        let span = self.spans[1..=self.last].iter().rfind(|span| span.start_frame <= frame);
        let span = span.unwrap_or(&self.spans[0]);
        let beats = [frame, frame + 1].map(|frame| span.beat_at(frame));
        Moment {
            beats,
            bars: beats.map(|beat| span.bar_at(beat)),
            tempo_bpm: span.tempo_bpm(),
            metre: span.metre(),
            is_playing: span.is_playing,
        }
    }

    /// Whether a node has read it in this block.
    pub fn is_followed(&self) -> bool {
        self.is_followed.load(Ordering::Relaxed)
    }

    /// `own` is the patch's tempo and metre.
    pub(crate) fn start_block(&mut self, frame: u64, own: (f64, Metre)) {
        if self.last > 0 {
            self.spans[0] = self.spans[std::mem::take(&mut self.last)];
        }
        (self.block_start, *self.is_followed.get_mut()) = (frame, false);
        if own != self.spans[0].own {
            self.split_at(0, |span| span.own = own);
        }
    }

    pub(crate) fn change(&mut self, frame: usize, change: TransportChange) {
        self.split_at(frame.min(BLOCK_FRAMES - 1), |span| span.apply(change));
    }

    fn split_at(&mut self, frame: usize, change: impl FnOnce(&mut Span)) {
        let before = self.spans[self.last];
        let start_frame = before.start_frame.max(self.block_start + frame as u64);
        let mut span = Span { start_frame, start_beat: before.beat_at(start_frame), ..before };
        change(&mut span);
        let speed = if span.is_playing { span.haste } else { 0.0 };
        span.beats_per_frame = speed * span.tempo_bpm() / 60.0 / self.sample_rate_hz;
        if start_frame > before.start_frame {
            self.last = (self.last + 1).min(MOST_SPANS - 1);
        }
        self.spans[self.last] = span;
    }
}
