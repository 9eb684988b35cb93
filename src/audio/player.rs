//! What runs on the audio thread: the engine, fed with live notes and sound.

use std::sync::atomic::{AtomicBool, AtomicU32, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use cpal::{FromSample, Sample};
use graph_compiler::{BLOCK_FRAMES, BlockInput, BlockReport, Engine, Host};
use rtrb::{Consumer, Producer, RingBuffer};

use super::capture::CaptureReceiver;
use super::limiter::SafetyLimiter;
use crate::midi::{Decoder, Message};
use crate::performance::Performance;

const MOST_WAITING_MESSAGES: usize = 4096;
const MOST_MESSAGES_A_BLOCK: usize = 256;
/// Well clear of the ids of a performance's notes.
const FIRST_LIVE_NOTE_ID: u32 = 1 << 30;

/// Where keyboards send their notes. Senders share a lock; the audio thread takes none.
#[derive(Clone, Default)]
pub struct Keys(Arc<Mutex<Option<Producer<Message>>>>);

impl Keys {
    /// The `source` of the computer's own keyboard, and of the first MIDI port.
    pub const COMPUTER: u16 = 0;
    pub const FIRST_PORT: u16 = 1;

    /// Drops the message if nothing is playing.
    pub fn send(&self, message: Message) {
        if let Some(producer) = &mut *self.0.lock().unwrap_or_else(PoisonError::into_inner) {
            let _ = producer.push(message);
        }
    }

    /// Leads all further messages to a new receiver.
    fn listen(&self) -> Consumer<Message> {
        let (producer, consumer) = RingBuffer::new(MOST_WAITING_MESSAGES);
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) = Some(producer);
        consumer
    }
}

/// What the audio thread tells the others.
#[derive(Default)]
pub struct Status {
    pub active_voices: AtomicUsize,
    pub dropouts: AtomicU32,
    pub is_device_lost: AtomicBool,
    pub is_finished: AtomicBool,
}

pub(super) struct Player {
    engine: Engine,
    sources: Sources,
    limiter: SafetyLimiter,
}

struct Sources {
    performance: Performance,
    messages: Consumer<Message>,
    decoder: Decoder,
    capture: CaptureReceiver,
    status: Arc<Status>,
}

impl Player {
    pub fn new(
        engine: Engine,
        performance: Performance,
        keys: &Keys,
        capture: CaptureReceiver,
        status: Arc<Status>,
        sample_rate_hz: u32,
    ) -> Self {
        let (messages, decoder) = (keys.listen(), Decoder::new(FIRST_LIVE_NOTE_ID));
        let sources = Sources { performance, messages, decoder, capture, status };
        Self { engine, sources, limiter: SafetyLimiter::new(sample_rate_hz) }
    }

    /// Fills interleaved `samples`. One channel gets the mean of both; any beyond two are silent.
    pub fn fill<T: Sample + FromSample<f32>>(&mut self, samples: &mut [T], channels: usize) {
        // Exactly 1.0 would wrap round in some integer formats.
        const HIGHEST: f32 = 1.0 - 1.0 / (1 << 23) as f32;
        let convert = |sample: f32| T::from_sample(sample.min(HIGHEST));
        self.sources.capture.pace(samples.len() / channels);
        samples.fill(T::EQUILIBRIUM);
        for chunk in samples.chunks_mut(BLOCK_FRAMES * channels) {
            let frames = &mut [[0.0; 2]; BLOCK_FRAMES][..chunk.len() / channels];
            self.engine.render(frames, &mut self.sources);
            let heard = self.sources.performance.hear(frames);
            if heard < frames.len() {
                self.sources.status.is_finished.store(true, Ordering::Relaxed);
            }
            self.limiter.limit(frames);
            for (out, &[left, right]) in chunk.chunks_exact_mut(channels).zip(&frames[..heard]) {
                match out {
                    [out_left, out_right, ..] => (*out_left, *out_right) = (convert(left), convert(right)),
                    _ => out[0] = convert((left + right) / 2.0),
                }
            }
        }
    }
}

impl Host for Sources {
    fn before_block(&mut self, frame: u64, input: &mut BlockInput) {
        self.performance.before_block(frame, input);
        self.capture.fill(input);
        for message in std::iter::from_fn(|| self.messages.pop().ok()).take(MOST_MESSAGES_A_BLOCK) {
            self.decoder.decode(message, |event| {
                input.notes.push(event);
            });
        }
    }

    fn after_block(&mut self, report: &BlockReport) {
        self.performance.after_block(report);
        self.status.active_voices.store(report.active_voices, Ordering::Relaxed);
    }
}
