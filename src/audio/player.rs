//! What runs on the audio thread: the engine, fed with live notes and sound.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use cpal::{FromSample, Sample};
use graph_compiler::node::resident;
use graph_compiler::{BLOCK_FRAMES, BlockInput, BlockReport, Engine, EventKind, Host};
use rtrb::{Consumer, Producer};

use super::capture::{self, CaptureChanger, CaptureSlot};
use super::chimes::Chimes;
use super::limiter::SafetyLimiter;
use super::status::Status;
use super::telemetry::{self, TelemetryReceiver, TelemetrySender};
use crate::midi::Stamped;
use crate::midi::output::Due;
use crate::performance::Performance;

const MOST_WAITING_CUES: usize = 1 << 13;

pub(super) struct Player {
    engine: Engine,
    sources: Sources,
    chimes: Chimes,
    limiter: SafetyLimiter,
}

/// The other ends of a player's rings. Each is taken by whoever uses it.
pub struct Ends {
    pub(super) cues: Option<Producer<Stamped>>,
    pub(super) notes_out: Option<Consumer<Due>>,
    pub(super) capture: Option<CaptureChanger>,
    pub telemetry: Option<TelemetryReceiver>,
}

struct Sources {
    performance: Performance,
    cues: Consumer<Stamped>,
    notes_out: Producer<Due>,
    /// As far as the receiver of `notes_out` knows.
    notes_held_out: usize,
    capture: CaptureSlot,
    telemetry: TelemetrySender,
    status: Arc<Status>,
    sample_rate_hz: f64,
    /// When the present callback began, and the frames that it covers.
    callback: (Instant, std::ops::Range<u64>),
}

impl Player {
    pub fn new(
        engine: Engine,
        performance: Performance,
        status: Arc<Status>,
        sample_rate_hz: u32,
    ) -> (Self, Ends) {
        let ((cue_sender, cues), (notes_out, note_receiver)) =
            (resident::ring(MOST_WAITING_CUES), resident::ring(MOST_WAITING_CUES));
        let ((capture_changer, capture), (telemetry, telemetry_receiver)) =
            (capture::slot(), telemetry::channel());
        let sources = Sources {
            performance,
            cues,
            notes_out,
            // Whatever an earlier player left sounding is ended in the first block.
            notes_held_out: usize::MAX,
            capture,
            telemetry,
            status,
            sample_rate_hz: sample_rate_hz.into(),
            callback: (Instant::now(), 0..0),
        };
        let ends = Ends {
            cues: Some(cue_sender),
            notes_out: Some(note_receiver),
            capture: Some(capture_changer),
            telemetry: Some(telemetry_receiver),
        };
        (
            Self {
                engine,
                sources,
                chimes: Chimes::new(sample_rate_hz),
                limiter: SafetyLimiter::new(sample_rate_hz),
            },
            ends,
        )
    }

    pub fn status(&self) -> &Arc<Status> {
        &self.sources.status
    }

    /// Fills interleaved `samples` for a callback that began at `start`. One channel gets the mean of both;
    /// any beyond two are silent.
    pub fn fill<T: Sample + FromSample<f32>>(&mut self, samples: &mut [T], channels: usize, start: Instant) {
        // Exactly 1.0 would wrap round in some integer formats.
        const HIGHEST: f32 = 1.0 - 1.0 / (1 << 23) as f32;
        let convert = |sample: f32| T::from_sample(sample.min(HIGHEST));
        let (frame_count, first_frame) = (samples.len() / channels, self.sources.callback.1.end);
        self.sources.callback = (start, first_frame..first_frame + frame_count as u64);
        self.sources.capture.take_any_change();
        if let Some(capture) = &mut self.sources.capture.current {
            capture.pace(frame_count, start);
        }
        samples.fill(T::EQUILIBRIUM);
        for chunk in samples.chunks_mut(BLOCK_FRAMES * channels) {
            let frames = &mut [[0.0; 2]; BLOCK_FRAMES][..chunk.len() / channels];
            self.engine.render(frames, &mut self.sources);
            let heard = self.sources.performance.hear(frames);
            if heard < frames.len() {
                self.sources
                    .status
                    .was_tail_cut
                    .store(self.sources.performance.was_tail_cut(), Ordering::Relaxed);
                self.sources.status.is_finished.store(true, Ordering::Relaxed);
            }
            self.sources.telemetry.send_sound(frames);
            self.chimes.add(self.sources.status.chime.swap(0, Ordering::Relaxed), frames);
            self.limiter.limit(frames, self.sources.status.is_muted.load(Ordering::Relaxed));
            for (out, &[left, right]) in chunk.chunks_exact_mut(channels).zip(&frames[..heard]) {
                match out {
                    [out_left, out_right, ..] => (*out_left, *out_right) = (convert(left), convert(right)),
                    _ => out[0] = convert((left + right) / 2.0),
                }
            }
        }
        self.sources.status.note_callback(start, frame_count);
    }
}

impl Sources {
    /// What arrived during the last callback is played at the same place in this one. That adds one callback
    /// and one block of latency, and keeps the timing between events.
    fn frame_for(&self, arrival: Instant) -> u64 {
        let (start, frames) = &self.callback;
        let [early, late] = [(*start, arrival), (arrival, *start)].map(|(a, b)| {
            (a.saturating_duration_since(b).as_secs_f64() * self.sample_rate_hz).round() as u64
        });
        (frames.end + BLOCK_FRAMES as u64 + late).saturating_sub(early)
    }
}

impl Host for Sources {
    fn before_block(&mut self, frame: u64, input: &mut BlockInput) {
        self.performance.before_block(frame, input);
        if self
            .capture
            .current
            .as_mut()
            .is_some_and(|capture| !capture.fill(&mut input.left, &mut input.right))
        {
            self.status.note_dropout();
        }
        while let Ok(&(arrival, cue)) = self.cues.peek()
            && let Some(offset) = Some(self.frame_for(arrival).saturating_sub(frame) as usize)
                .filter(|&offset| offset < BLOCK_FRAMES)
            && input.push(offset, cue)
        {
            let _ = self.cues.pop();
        }
    }

    fn after_block(&mut self, report: &BlockReport) {
        self.performance.after_block(report);
        self.telemetry.send_probes(report);
        self.status.active_voices.store(report.active_voices, Ordering::Relaxed);

        let (start, frames) = &self.callback;
        let due = |offset: usize| {
            *start
                + Duration::from_secs_f64(
                    (report.frame + offset as u64).saturating_sub(frames.start) as f64 / self.sample_rate_hz,
                )
        };
        let count = |kind| report.notes_out.iter().filter(|event| event.kind == kind).count();
        let held_before =
            (report.notes_out.held().len() + count(EventKind::Off)).saturating_sub(count(EventKind::On));
        // After a reset, or if the ring was full, notes have ended unannounced.
        let mut is_in_step =
            self.notes_held_out == held_before || self.notes_out.push((due(0), None)).is_ok();
        for event in report.notes_out {
            is_in_step &= self.notes_out.push((due(event.frame), Some(*event))).is_ok();
        }
        self.notes_held_out = if is_in_step { report.notes_out.held().len() } else { usize::MAX };
    }
}

#[cfg(test)]
mod tests {
    use cpal::{I24, U24};
    use graph_compiler::{Compiler, Patch, Side};

    use super::*;
    use crate::audio::Chime;
    use crate::audio::capture::Clock;
    use crate::audio::without_allocating;
    use crate::midi::Keys;

    /// Plays the live note's velocity on the left, and the input on the right.
    fn player() -> (Player, Keys, CaptureChanger, (graph_compiler::Controller, Ends)) {
        let text = r#"Patch(format: 1, nodes: {"n": (kind: "NoteIn"), "i": (kind: "AudioIn"), "h": (kind: "HarmonicGenerator"), "o": (kind: "Output")},
            cables: [(from: "n.velocity", to: "o.left"), (from: "i.right", to: "o.right")])"#;
        let registry = crate::registry();
        let probes = (0..).step_by(2).zip(["n.notes", "n.pitch", "h.spectrum"]);
        let compiler = probes.fold(Compiler::new(&registry), |compiler, (key, port)| {
            compiler.probe(key, Side::Output, port.parse().unwrap())
        });
        let (engine, controller) =
            Engine::new(compiler.compile(&Patch::parse(text).unwrap()).unwrap(), 48_000);
        let (player, mut ends) = Player::new(engine, Performance::default(), Arc::default(), 48_000);
        let keys = Keys::new(Default::default(), false, Arc::new(|| {}));
        keys.lead_to(ends.cues.take().unwrap());
        (player, keys, ends.capture.take().unwrap(), (controller, ends))
    }

    fn check_format<T: Sample + FromSample<f32>>(tolerance: f32)
    where
        f32: FromSample<T>,
    {
        for (channels, wanted) in [(1, &[0.5][..]), (2, &[1.0, 0.0]), (5, &[1.0, 0.0, 0.0, 0.0, 0.0])] {
            let (mut player, keys, _, _kept) = player();
            keys.receive(0, &[0x90, 60, 127]);
            let mut samples = vec![T::from_sample(0.3f32); 100 * channels];
            without_allocating(|| {
                player.fill(&mut samples, channels, Instant::now() + Duration::from_secs(1))
            });
            let mut pairs = samples.into_iter().zip(wanted.iter().cycle());
            assert!(
                pairs.all(|(sample, wanted)| (sample.to_sample::<f32>() - wanted).abs() <= tolerance),
                "{}",
                std::any::type_name::<T>()
            );
        }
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
    fn a_chime_reaches_the_device_and_not_the_recording() {
        for (chime, length_s, mean_hz) in
            [(Chime::Ping, 0.08, 880.0), (Chime::Buzz, 0.15, 250.0), (Chime::Click, 0.025, 1600.0)]
        {
            let ((mut player, _, _, (_controller, ends)), mut samples) = (player(), vec![0f32; 9600]);
            player.sources.status.chime.store(chime as u8, Ordering::Relaxed);
            without_allocating(|| player.fill(&mut samples, 1, Instant::now()));
            let heard_s = samples.iter().rposition(|sample| *sample != 0.0).unwrap() as f32 / 48_000.0;
            let cycles = samples.array_windows().filter(|[a, b]| *a > 0.0 && *b <= 0.0).count() as f32;
            assert!(
                (heard_s - length_s).abs() < 1e-4 && (cycles - mean_hz * length_s).abs() <= 1.0,
                "{chime:?}"
            );
            let mut recorded = ends.telemetry.unwrap().sound;
            assert!(
                recorded.slots() == 9600
                    && std::iter::from_fn(|| recorded.pop().ok()).all(|frame| frame == [0.0; 2])
            );
        }
    }

    #[test]
    fn input_comes_through_unbroken_whatever_the_two_callback_sizes() {
        // One player has them all, so each input but the first replaces another.
        let (mut player, _, mut changer, _kept) = player();
        for (input_frames, output_frames) in [(64, 64), (441, 100), (37, 1024), (2048, 1)] {
            let (mut sender, receiver) = capture::channel(Clock::Shared, 48_000).unwrap();
            changer.change_to(receiver).unwrap();
            let (mut heard, mut sent) = (Vec::new(), 0);
            while heard.len() < 20_000 {
                while sent <= heard.len() {
                    let frames: Vec<_> = (sent..sent + input_frames)
                        .map(|frame| [0.0, (frame + 1) as f32 / 65_536.0])
                        .collect();
                    without_allocating(|| sender.send(frames.as_flattened(), 2, Instant::now()));
                    sent += input_frames;
                }
                let mut samples = vec![0f32; 2 * output_frames];
                without_allocating(|| player.fill(&mut samples, 2, Instant::now()));
                heard.extend(samples.iter().skip(1).step_by(2).map(|sample| (sample * 65_536.0) as usize));
            }
            // The first block may have been rendered from the earlier input.
            let count: Vec<_> =
                heard.into_iter().skip(BLOCK_FRAMES).skip_while(|&number| number == 0).collect();
            assert!(
                count.len() > 15_000 && count.iter().copied().eq(count[0]..count[0] + count.len()),
                "{input_frames} in, {output_frames} out"
            );
        }
    }

    #[test]
    fn live_events_keep_their_spacing_within_and_across_callbacks() {
        for callback_frames in [64, 441, 1024] {
            let ((mut player, keys, _, _kept), start) = (player(), Instant::now());
            let time_of = |frame: usize| start + Duration::from_secs_f64(frame as f64 / 48_000.0);
            let (mut arrivals, mut heard) =
                ([1003, 1010, 1047, 1500, 2300].into_iter().zip(1..).peekable(), Vec::new());
            while heard.len() < 6000 {
                while let Some((frame, velocity)) = arrivals.next_if(|&(frame, _)| frame <= heard.len()) {
                    keys.receive_at(time_of(frame), 0, &[0x90, velocity, velocity]);
                }
                let mut samples = vec![0f32; 2 * callback_frames];
                without_allocating(|| player.fill(&mut samples, 2, time_of(heard.len())));
                heard.extend(samples.into_iter().step_by(2));
            }
            let latency = callback_frames + BLOCK_FRAMES;
            let changes: Vec<_> = (1..heard.len())
                .filter(|&frame| heard[frame] != heard[frame - 1])
                .map(|frame| frame - latency)
                .collect();
            assert_eq!(changes, [1003, 1010, 1047, 1500, 2300]);
        }
    }
}
