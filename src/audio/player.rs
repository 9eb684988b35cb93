//! What runs on the audio thread: the engine, fed with live notes and sound.

use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

use cpal::{FromSample, Sample};
use graph_compiler::{BLOCK_FRAMES, BlockInput, BlockReport, Engine, Host};
use rtrb::{Consumer, Producer, RingBuffer};

use super::capture::CaptureReceiver;
use super::limiter::SafetyLimiter;
use super::telemetry::TelemetrySender;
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
    /// The time spent rendering, and the frames rendered in it.
    pub busy_ns: AtomicU64,
    pub frames: AtomicU64,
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
    telemetry: TelemetrySender,
    status: Arc<Status>,
}

impl Player {
    pub fn new(
        engine: Engine,
        performance: Performance,
        keys: &Keys,
        capture: CaptureReceiver,
        telemetry: TelemetrySender,
        status: Arc<Status>,
        sample_rate_hz: u32,
    ) -> Self {
        let (messages, decoder) = (keys.listen(), Decoder::new(FIRST_LIVE_NOTE_ID));
        let sources = Sources { performance, messages, decoder, capture, telemetry, status };
        Self { engine, sources, limiter: SafetyLimiter::new(sample_rate_hz) }
    }

    /// Fills interleaved `samples`. One channel gets the mean of both; any beyond two are silent.
    pub fn fill<T: Sample + FromSample<f32>>(&mut self, samples: &mut [T], channels: usize) {
        // Exactly 1.0 would wrap round in some integer formats.
        const HIGHEST: f32 = 1.0 - 1.0 / (1 << 23) as f32;
        let convert = |sample: f32| T::from_sample(sample.min(HIGHEST));
        let (start, frame_count) = (Instant::now(), samples.len() / channels);
        self.sources.capture.pace(frame_count);
        samples.fill(T::EQUILIBRIUM);
        for chunk in samples.chunks_mut(BLOCK_FRAMES * channels) {
            let frames = &mut [[0.0; 2]; BLOCK_FRAMES][..chunk.len() / channels];
            self.engine.render(frames, &mut self.sources);
            let heard = self.sources.performance.hear(frames);
            if heard < frames.len() {
                self.sources.status.is_finished.store(true, Ordering::Relaxed);
            }
            self.sources.telemetry.send_sound(frames);
            self.limiter.limit(frames);
            for (out, &[left, right]) in chunk.chunks_exact_mut(channels).zip(&frames[..heard]) {
                match out {
                    [out_left, out_right, ..] => (*out_left, *out_right) = (convert(left), convert(right)),
                    _ => out[0] = convert((left + right) / 2.0),
                }
            }
        }
        self.sources.status.busy_ns.fetch_add(start.elapsed().as_nanos() as u64, Ordering::Relaxed);
        self.sources.status.frames.fetch_add(frame_count as u64, Ordering::Relaxed);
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
        self.telemetry.send_probes(report);
        self.status.active_voices.store(report.active_voices, Ordering::Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use assert_no_alloc::{AllocDisabler, assert_no_alloc, violation_count};
    use cpal::{I24, U24};
    use graph_compiler::{Compiler, Patch, Side};
    use midly::MidiMessage;

    use super::*;
    use crate::audio::{capture, telemetry};

    #[global_allocator]
    static ALLOCATOR: AllocDisabler = AllocDisabler;

    /// Plays the live note's velocity on the left, and the input on the right.
    fn player(keys: &Keys) -> (Player, capture::CaptureSender, impl Sized + use<>) {
        let text = r#"Patch(format: 1, nodes: {"n": (kind: "NoteIn"), "i": (kind: "AudioIn"), "h": (kind: "HarmonicGenerator"), "o": (kind: "Output")},
            cables: [(from: "n.velocity", to: "o.left"), (from: "i.right", to: "o.right")])"#;
        let registry = crate::registry();
        let probes = (0..).step_by(2).zip(["n.notes", "n.pitch", "h.spectrum"]);
        let compiler = probes.fold(Compiler::new(&registry), |compiler, (key, port)| {
            compiler.probe(key, Side::Output, port.parse().unwrap())
        });
        let (engine, controller) =
            Engine::new(compiler.compile(&Patch::parse(text).unwrap()).unwrap(), 48_000);
        let ((sender, captured), (telemetry, receiver)) = (capture::channel(), telemetry::channel());
        (
            Player::new(engine, Performance::default(), keys, captured, telemetry, Arc::default(), 48_000),
            sender,
            (controller, receiver),
        )
    }

    fn check_format<T: Sample + FromSample<f32>>(tolerance: f32)
    where
        f32: FromSample<T>,
    {
        for (channels, wanted) in [(1, &[0.5][..]), (2, &[1.0, 0.0]), (5, &[1.0, 0.0, 0.0, 0.0, 0.0])] {
            let keys = Keys::default();
            let (mut player, _, _kept) = player(&keys);
            keys.send(Message {
                source: 0,
                channel: 0,
                content: MidiMessage::NoteOn { key: 60.into(), vel: 127.into() },
            });
            let mut samples = vec![T::from_sample(0.3f32); 100 * channels];
            assert_no_alloc(|| player.fill(&mut samples, channels));
            let mut pairs = samples.into_iter().zip(wanted.iter().cycle());
            assert!(
                pairs.all(|(sample, wanted)| (sample.to_sample::<f32>() - wanted).abs() <= tolerance),
                "{}",
                std::any::type_name::<T>()
            );
        }
        assert_eq!(violation_count(), 0);
    }

    #[test]
    fn fills_any_sample_format_and_channel_count_without_allocating() {
        check_format::<i8>(0.01);
        check_format::<u8>(0.01);
        check_format::<i16>(1e-4);
        check_format::<u16>(1e-4);
        check_format::<I24>(1e-6);
        check_format::<U24>(1e-6);
        check_format::<i32>(1e-6);
        check_format::<u32>(1e-6);
        check_format::<i64>(1e-6);
        check_format::<u64>(1e-6);
        check_format::<f32>(1e-6);
        check_format::<f64>(1e-6);
    }

    #[test]
    fn input_comes_through_unbroken_whatever_the_two_callback_sizes() {
        for (input_frames, output_frames) in [(64, 64), (441, 100), (37, 1024), (2048, 1)] {
            let (mut player, mut sender, _kept) = player(&Keys::default());
            let (mut heard, mut sent) = (Vec::new(), 0);
            while heard.len() < 20_000 {
                while sent <= heard.len() {
                    sender
                        .send((sent..sent + input_frames).map(|frame| [0.0, (frame + 1) as f32 / 65_536.0]));
                    sent += input_frames;
                }
                let mut samples = vec![0f32; 2 * output_frames];
                assert_no_alloc(|| player.fill(&mut samples, 2));
                heard.extend(samples.iter().skip(1).step_by(2).map(|sample| (sample * 65_536.0) as usize));
            }
            let count: Vec<_> = heard.into_iter().skip_while(|&number| number == 0).collect();
            assert!(
                count.len() > 15_000 && count.iter().copied().eq(1..=count.len()),
                "{input_frames} in, {output_frames} out"
            );
        }
        assert_eq!(violation_count(), 0);
    }
}
