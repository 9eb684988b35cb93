//! Carries sound from the input device's callback to the output's, which may differ in size and in clock.

mod drift;
#[cfg(test)]
mod tests;

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};
use std::time::Instant;

use cpal::{FromSample, Sample};
use drift::DriftCorrector;
use graph_compiler::node::resident;
use graph_compiler::{BLOCK_FRAMES, Signal};
use rtrb::{Consumer, Producer};

use super::status::StreamStatus;
use crate::instrument::sound_file::channel_of;

const RING_FRAMES: usize = 1 << 17;
/// The backlog is averaged over this long, since callbacks are not punctual.
const SMOOTHING_S: f64 = 1.0;
/// The most that dropouts add to the cushion.
const WIDEST_MARGIN_S: f64 = 0.05;

/// How an input's clock relates to the output's.
#[derive(Clone, Copy)]
pub enum Clock {
    /// The samples pass unchanged.
    Shared,
    Own {
        sample_rate_hz: u32,
    },
}

/// Carries the first `channels`, whatever the device has.
pub fn channel(
    clock: Clock,
    output_rate_hz: u32,
    channels: usize,
) -> Result<(CaptureSender, CaptureReceiver), String> {
    let (input_rate_hz, corrector) = match clock {
        Clock::Shared => (output_rate_hz, None),
        Clock::Own { sample_rate_hz } => {
            (sample_rate_hz, Some(DriftCorrector::new(sample_rate_hz, output_rate_hz, channels)?))
        }
    };
    let (producer, consumer) = resident::ring(RING_FRAMES * channels);
    let timing = Arc::new(Timing {
        epoch: Instant::now(),
        sample_rate_hz: input_rate_hz.into(),
        callback_frames: AtomicUsize::new(0),
        lead_frames: AtomicU64::new(0),
    });
    let receiver = CaptureReceiver {
        consumer,
        channels,
        block: resident::filled(0.0, BLOCK_FRAMES * channels),
        timing: Arc::clone(&timing),
        corrector,
        output_rate_hz: output_rate_hz.into(),
        frames_taken: 0,
        margin_frames: 0.0,
        backlog: None,
    };
    Ok((CaptureSender { producer, channels, timing, frames_sent: 0, status: Arc::default() }, receiver))
}

/// The input's progress. The ring's fill shows progress only in steps of a callback, which would hide a drift for a
/// minute and then show it all at once.
struct Timing {
    epoch: Instant,
    sample_rate_hz: f64,
    callback_frames: AtomicUsize,
    /// The bits of an `f64`: the frames sent by the last callback, less the frames due by then.
    lead_frames: AtomicU64,
}

impl Timing {
    fn frames_due(&self, time: Instant) -> f64 {
        time.saturating_duration_since(self.epoch).as_secs_f64() * self.sample_rate_hz
    }

    /// Includes the frames that the device has yet to hand over.
    fn frames_captured(&self, time: Instant) -> f64 {
        self.frames_due(time) + f64::from_bits(self.lead_frames.load(Ordering::Relaxed))
    }
}

pub struct CaptureSender {
    producer: Producer<f32>,
    channels: usize,
    timing: Arc<Timing>,
    frames_sent: u64,
    /// The input stream's status.
    pub status: Arc<StreamStatus>,
}

impl CaptureSender {
    /// Takes a callback that began at `start`. What does not fit is dropped.
    pub fn send<T: Sample>(&mut self, samples: &[T], channels: usize, start: Instant)
    where
        f32: FromSample<T>,
    {
        let (count, kept) = (samples.len() / channels, self.channels);
        let wanted = samples.chunks_exact(channels).flat_map(|frame| {
            (0..kept).map(move |channel| channel_of(frame, channel).map_or(0.0, Sample::to_sample))
        });
        if let Ok(room) = self.producer.write_chunk_uninit(kept * count.min(self.producer.slots() / kept)) {
            self.frames_sent += (room.fill_from_iter(wanted) / kept) as u64;
        }
        self.status.channels.store(channels, Ordering::Relaxed);
        let lead_frames = self.frames_sent as f64 - self.timing.frames_due(start);
        self.timing.lead_frames.store(lead_frames.to_bits(), Ordering::Relaxed);
        self.timing.callback_frames.store(count, Ordering::Relaxed);
        self.status.note_callback();
    }
}

/// All counts are in the input's frames.
pub struct CaptureReceiver {
    consumer: Consumer<f32>,
    pub channels: usize,
    /// The latest block, interleaved.
    block: Vec<f32>,
    timing: Arc<Timing>,
    /// Absent on a shared clock.
    corrector: Option<DriftCorrector>,
    output_rate_hz: f64,
    frames_taken: u64,
    /// The part of the cushion that allows for late callbacks. It doubles whenever the ring runs dry.
    margin_frames: f64,
    /// `None` until the ring holds the cushion, which is the backlog that is aimed at.
    backlog: Option<Backlog>,
}

/// What has been captured and not yet taken, when an output callback starts.
struct Backlog {
    cushion_frames: f64,
    mean_excess_frames: f64,
}

impl CaptureReceiver {
    /// Call at the start of each output callback.
    pub fn pace(&mut self, output_frames: usize, start: Instant) {
        let (rate_hz, elapsed_s) = (self.timing.sample_rate_hz, output_frames as f64 / self.output_rate_hz);
        let waiting = (self.consumer.slots() / self.channels) as f64;
        let backlog_frames = match self.corrector {
            Some(_) => self.timing.frames_captured(start) - self.frames_taken as f64,
            None => waiting,
        };
        if let Some(Backlog { cushion_frames, mean_excess_frames }) = &mut self.backlog {
            *mean_excess_frames +=
                (backlog_frames - *cushion_frames - *mean_excess_frames) * (elapsed_s / SMOOTHING_S).min(1.0);
            if let Some(corrector) = &mut self.corrector {
                corrector.steer(*mean_excess_frames / rate_hz, elapsed_s);
            }
            // What piles up while the output stalls would take too long to work off, so it is skipped.
            if *mean_excess_frames < *cushion_frames / 2.0 {
                return;
            }
        }
        let callback_frames = self.timing.callback_frames.load(Ordering::Relaxed) as f64;
        let block_frames = BLOCK_FRAMES as f64 * rate_hz / self.output_rate_hz;
        self.margin_frames = self.margin_frames.max(callback_frames / 2.0 + block_frames);
        let cushion_frames = (elapsed_s * rate_hz + block_frames + callback_frames + self.margin_frames)
            .min(RING_FRAMES as f64 / 2.0);
        self.backlog =
            (waiting >= cushion_frames).then_some(Backlog { cushion_frames, mean_excess_frames: 0.0 });
        let stale = backlog_frames.min(waiting + callback_frames) - cushion_frames;
        if self.backlog.is_some()
            && let Ok(stale) = self.consumer.read_chunk(stale as usize * self.channels)
        {
            self.frames_taken += (stale.len() / self.channels) as u64;
            stale.commit_all();
        }
    }

    /// Adds the next block. Returns false if the input has just run dry.
    pub fn fill<'a>(&mut self, sounds: impl Iterator<Item = &'a mut Signal>) -> bool {
        if self.backlog.is_none() {
            return true;
        }
        let needed = self.corrector.as_ref().map_or(BLOCK_FRAMES, DriftCorrector::frames_needed);
        if self.consumer.slots() < needed * self.channels {
            self.margin_frames = (2.0 * self.margin_frames).min(WIDEST_MARGIN_S * self.timing.sample_rate_hz);
            self.backlog = None;
            return false;
        }
        self.frames_taken += needed as u64;
        let next_sample = || self.consumer.pop().unwrap_or_default();
        match &mut self.corrector {
            Some(corrector) => corrector.resample(next_sample, &mut self.block),
            None => self.block.fill_with(next_sample),
        }
        for (channel, sound) in sounds.take(self.channels).enumerate() {
            let frames = self.block.chunks_exact(self.channels);
            sound.iter_mut().zip(frames).for_each(|(sample, frame)| *sample += frame[channel]);
        }
        true
    }
}

/// Lets another thread give the audio thread a new input, and free the old one.
pub fn slot() -> (CaptureChanger, CaptureSlot) {
    let ((to_audio, incoming), (outgoing, returned)) = (resident::ring(1), resident::ring(2));
    (CaptureChanger { to_audio, returned }, CaptureSlot { current: None, incoming, outgoing })
}

pub struct CaptureChanger {
    to_audio: Producer<CaptureReceiver>,
    returned: Consumer<CaptureReceiver>,
}

impl CaptureChanger {
    /// Fails if the output has not run since the last change.
    pub fn change_to(&mut self, receiver: CaptureReceiver) -> Result<(), String> {
        while self.returned.pop().is_ok() {}
        self.to_audio.push(receiver).map_err(|_| "the output has stalled".into())
    }
}

pub struct CaptureSlot {
    pub current: Option<CaptureReceiver>,
    incoming: Consumer<CaptureReceiver>,
    outgoing: Producer<CaptureReceiver>,
}

impl CaptureSlot {
    pub fn take_any_change(&mut self) {
        if !self.outgoing.is_full()
            && let Ok(new) = self.incoming.pop()
            && let Some(old) = self.current.replace(new)
        {
            let _ = self.outgoing.push(old);
        }
    }
}
