//! What the engine has reported lately, in the form in which it is drawn.

use std::collections::{HashMap, HashSet, VecDeque};
use std::time::Instant;

use graph_compiler::{Event, Frame};

use super::spectrogram::Spectrogram;
use crate::instrument::status::TransportReading;
use crate::instrument::telemetry::Packet;

const SAMPLES_KEPT: usize = 2048;
pub const TRACE_POINTS: usize = 256;
const BLOCKS_PER_TRACE_POINT: usize = 8;
const BLOCKS_PER_HISTORY_POINT: usize = 60;
pub const EVENT_TRAIL_S: f32 = 3.0;
pub const TRAIL_STEPS: usize = 120;
const SNAPSHOTS_PER_TRAIL_STEP: usize = 8;
const MOST_TRAILS: usize = 256;
const ARRAYS_KEPT: usize = 80;
const STALE_S: f32 = 0.5;
const MOST_EVENTS_KEPT: usize = 512;

#[derive(Default)]
pub struct Readings {
    probes: HashMap<u64, Reading>,
    /// The probes drawn in the last frame. Only a change in one of them calls for a repaint.
    drawn: HashSet<u64>,
    blank: Reading,
    pub master: [Level; 2],
    pub spectrogram: Spectrogram,
    pub active_voices: usize,
    pub transport: TransportReading,
    /// The share of the audio thread's time that is used.
    pub load: f32,
}

#[derive(Default)]
pub struct Reading {
    pub value: f32,
    /// The lowest and highest `value` so far, for a probe of values alone.
    pub extremes: Option<(f32, f32)>,
    pub samples: VecDeque<f32>,
    /// The lowest and highest value of each stretch of the last few seconds.
    pub trace: VecDeque<(f32, f32)>,
    /// The same for the last 20 seconds, at 48 kHz.
    pub history: VecDeque<(f32, f32)>,
    pub level: Level,
    /// Frequency and amplitude.
    pub points: Vec<(f32, f32)>,
    pub is_field: bool,
    /// Earlier `points`, newest last, unless the spectrum is a field.
    pub trail: VecDeque<Vec<(f32, f32)>>,
    snapshots: usize,
    /// Empty unless the port carries an array.
    pub elements: Vec<f32>,
    /// The arrays of the last second or two, newest last.
    pub earlier_elements: VecDeque<Vec<f32>>,
    pub events: VecDeque<(Instant, Event)>,
    /// When samples or points were last reported. `None` for a Trigger, which reports only when it has events.
    reported_at: Option<Instant>,
    blocks: usize,
    blocks_unchanged: usize,
    /// A spectrum that is still arriving, and its full length.
    arriving: (Vec<(f32, f32)>, usize),
}

#[derive(Clone, Copy, Default, PartialEq)]
pub struct Level {
    pub peak: f32,
    mean_square: f32,
}

impl Level {
    pub fn rms(&self) -> f32 {
        self.mean_square.sqrt()
    }

    fn follow(&mut self, samples: impl Iterator<Item = f32>) {
        const PEAK_DECAY: f32 = 0.999_95;
        const AVERAGING: f32 = 1.5e-4;
        const INVISIBLE: f32 = 1e-4;
        for sample in samples.map(|sample| sample.abs().min(1e6)) {
            self.peak = sample.max(self.peak * PEAK_DECAY);
            self.mean_square += (sample * sample - self.mean_square) * AVERAGING;
        }
        if self.peak < INVISIBLE {
            *self = Self::default();
        }
    }
}

impl Readings {
    pub fn begin_frame(&mut self) {
        self.drawn.clear();
    }

    /// Marks the probe as drawn. `None` until its first report.
    pub fn get(&mut self, key: u64) -> Option<&Reading> {
        self.drawn.insert(key);
        self.probes.get(&key)
    }

    pub fn get_or_blank(&mut self, key: u64) -> &Reading {
        self.get_all([key])[0]
    }

    pub fn get_all<const N: usize>(&mut self, keys: [u64; N]) -> [&Reading; N] {
        self.drawn.extend(keys);
        keys.map(|key| self.probes.get(&key).unwrap_or(&self.blank))
    }

    /// Returns whether the picture has changed, as do `receive` and `expire`.
    pub(super) fn add_sound(&mut self, frames: &[Frame], sample_rate_hz: u32) -> bool {
        let before = self.master;
        for (channel, level) in self.master.iter_mut().enumerate() {
            level.follow(frames.iter().map(|frame| frame[channel]));
        }
        self.spectrogram.add_sound(frames, sample_rate_hz) | (self.master != before)
    }

    pub(super) fn receive(&mut self, key: u64, packet: Packet) -> bool {
        let is_new = !self.probes.contains_key(&key);
        (self.probes.entry(key).or_default().receive(packet) || is_new) && self.drawn.contains(&key)
    }

    /// Forgets old events, and probes that are no longer running.
    pub(super) fn expire(&mut self) -> bool {
        let has_stopped = |_: &u64, reading: &mut Reading| {
            reading.reported_at.is_some_and(|time| time.elapsed().as_secs_f32() > STALE_S)
        };
        let mut is_moving = self.probes.extract_if(has_stopped).count() > 0;
        for (key, reading) in self.probes.iter_mut().filter(|(_, reading)| !reading.events.is_empty()) {
            reading.events.retain(|(time, _)| time.elapsed().as_secs_f32() < EVENT_TRAIL_S);
            is_moving |= self.drawn.contains(key);
        }
        is_moving
    }
}

fn keep_last<T>(queue: &mut VecDeque<T>, count: usize) {
    queue.drain(..queue.len().saturating_sub(count));
}

impl Reading {
    fn receive(&mut self, packet: Packet) -> bool {
        self.reported_at = (!matches!(packet, Packet::Event(_))).then(Instant::now);
        match packet {
            Packet::Value(value) => {
                self.extremes = Some(
                    self.extremes.map_or((value, value), |(low, high)| (low.min(value), high.max(value))),
                );
                return std::mem::replace(&mut self.value, value) != value;
            }
            Packet::Level(peak) => {
                // A steady sound must not keep the window awake, so a level falls slowly and moves in steps.
                self.level.peak =
                    Some(peak.max(0.8 * self.level.peak)).filter(|&peak| peak > 1e-3).unwrap_or(0.0);
                let has_moved = !(self.value / 1.5..=self.value * 1.5).contains(&self.level.peak);
                self.value = if has_moved { self.level.peak } else { self.value };
                return has_moved;
            }
            Packet::Samples(samples) => return self.receive_samples(&samples),
            Packet::Elements { start, len, values } => {
                let (values, is_resized) =
                    (&values[..values.len().min(len - start)], self.elements.len() != len);
                if start == 0 && len > 0 {
                    self.earlier_elements.push_back(self.elements.clone());
                    keep_last(&mut self.earlier_elements, ARRAYS_KEPT);
                }
                self.elements.resize(len, 0.0);
                let is_new = is_resized || self.elements[start..][..values.len()] != *values;
                self.elements[start..][..values.len()].copy_from_slice(values);
                return is_new;
            }
            Packet::Event(event) => {
                self.events.push_back((Instant::now(), event));
                keep_last(&mut self.events, MOST_EVENTS_KEPT);
                return true;
            }
            Packet::Spectrum { len, is_field } => {
                (self.arriving, self.is_field) = ((Vec::new(), len), is_field);
                self.snapshots += 1;
                if !is_field && self.snapshots.is_multiple_of(SNAPSHOTS_PER_TRAIL_STEP) {
                    self.trail.push_back(self.points.iter().copied().take(MOST_TRAILS).collect());
                    keep_last(&mut self.trail, TRAIL_STEPS);
                }
            }
            Packet::Points(points) => {
                self.arriving.0.extend(points.iter().take(self.arriving.1 - self.arriving.0.len()))
            }
        }
        let is_new = self.arriving.0.len() == self.arriving.1 && self.arriving.0 != self.points;
        if is_new {
            self.points.clone_from(&self.arriving.0);
        }
        is_new
    }

    fn receive_samples(&mut self, samples: &[f32]) -> bool {
        let (low, high) = samples
            .iter()
            .fold((f32::MAX, f32::MIN), |(low, high), &sample| (low.min(sample), high.max(sample)));
        self.blocks_unchanged = if low == high && low == self.value { self.blocks_unchanged + 1 } else { 0 };
        self.value = samples[samples.len() - 1];
        self.samples.extend(samples);
        keep_last(&mut self.samples, SAMPLES_KEPT);
        for (trace, blocks_per_point) in
            [(&mut self.trace, BLOCKS_PER_TRACE_POINT), (&mut self.history, BLOCKS_PER_HISTORY_POINT)]
        {
            match trace.back_mut().filter(|_| !self.blocks.is_multiple_of(blocks_per_point)) {
                Some(last) => *last = (last.0.min(low), last.1.max(high)),
                None => trace.push_back((low, high)),
            }
            keep_last(trace, TRACE_POINTS);
        }
        self.blocks += 1;
        self.level.follow(samples.iter().copied());
        // A change stays in the picture until it has scrolled out. A history that has been flat this long stands still.
        self.blocks_unchanged < 2 * TRACE_POINTS * BLOCKS_PER_TRACE_POINT
    }
}
