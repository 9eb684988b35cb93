//! An instrument's audio thread: the engine, fed with live notes and a performance.

use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use graph_compiler::node::resident;
use graph_compiler::{
    BLOCK_FRAMES, BlockInput, BlockReport, Controller, Cue, Engine, Event, EventKind, Host, MOST_CHANNELS,
    Program, Quotas,
};
use rtrb::{Consumer, Producer};

use super::chimes::Chimes;
use super::limiter::SafetyLimiter;
use super::midi::LiveCue;
use super::performance::Performance;
use super::sound_file::stereo;
use super::status::PlayerStatus;
use super::telemetry::{self, TelemetryReceiver, TelemetrySender};
use crate::failure::Result;

const MOST_WAITING_CUES: usize = 1 << 13;

/// Makes the rest of a performance at a sample rate.
pub type Perform = Arc<dyn Fn(u32) -> Result<Performance> + Send + Sync>;

/// Makes players for an instrument, on whichever thread learns the sample rate.
#[derive(Clone)]
pub struct PlayerBuilder {
    /// A player starts on this program with no fade.
    pub program: Arc<Program>,
    pub perform: Option<Perform>,
    pub(super) quotas: Quotas,
    pub(super) is_monitored: bool,
}

/// Renders on any thread, and never allocates, frees, locks or blocks.
pub struct Player {
    engine: Engine,
    io: PlayerIo,
    chimes: Chimes,
    pub(super) limiter: SafetyLimiter,
    /// Room for a block of every channel.
    block: Vec<f32>,
}

/// The control thread's end of a player. Stop the player before dropping its handle.
pub struct PlayerHandle {
    pub(super) controller: Controller,
    pub(super) status: Arc<PlayerStatus>,
    pub(super) sample_rate_hz: u32,
    /// `None` once an instrument has connected the rings.
    pub(super) rings: Option<Rings>,
}

pub(super) struct Rings {
    pub cues: Producer<LiveCue>,
    pub notes_out: Consumer<OutgoingNote>,
    pub telemetry: Option<TelemetryReceiver>,
}

/// The player's own [`Host`]: it feeds each block, and passes on each block's report.
struct PlayerIo {
    performance: Performance,
    cues: Consumer<LiveCue>,
    notes_out: Producer<OutgoingNote>,
    /// How many notes the reader of `notes_out` takes to be held. `usize::MAX` has it release them all.
    notes_held_out: usize,
    telemetry: Option<TelemetrySender>,
    status: Arc<PlayerStatus>,
    sample_rate_hz: f64,
    /// When the present callback began, and the frames that it covers.
    callback: (Instant, std::ops::Range<u64>),
}

/// Two hosts, called in order.
struct HostPair<'a>(&'a mut PlayerIo, &'a mut dyn Host);

impl PlayerBuilder {
    pub fn build(&self, sample_rate_hz: u32) -> Result<(Player, PlayerHandle)> {
        let perform = |perform: &Perform| self.quotas.apply(|| perform(sample_rate_hz));
        let performance = self.perform.as_ref().map(perform).transpose()?.unwrap_or_default();
        let (engine, controller) = Engine::new(Program::clone(&self.program), sample_rate_hz);
        let ((cue_sender, cues), (notes_out, note_receiver)) =
            (resident::ring(MOST_WAITING_CUES), resident::ring(MOST_WAITING_CUES));
        let ((telemetry, telemetry_receiver), status) =
            (self.is_monitored.then(telemetry::channel).unzip(), Arc::default());
        let io = PlayerIo {
            performance,
            cues,
            notes_out,
            // Notes that an earlier player left sounding are released in the first block.
            notes_held_out: usize::MAX,
            telemetry,
            status: Arc::clone(&status),
            sample_rate_hz: sample_rate_hz.into(),
            callback: (Instant::now(), 0..0),
        };
        let rings = Some(Rings { cues: cue_sender, notes_out: note_receiver, telemetry: telemetry_receiver });
        let (chimes, limiter) = (Chimes::new(sample_rate_hz), SafetyLimiter::new(sample_rate_hz));
        Ok((
            Player {
                engine,
                io,
                chimes,
                limiter,
                block: resident::filled(0.0, BLOCK_FRAMES * MOST_CHANNELS),
            },
            PlayerHandle { controller, status, sample_rate_hz, rings },
        ))
    }
}

impl Player {
    pub fn performance(&self) -> &Performance {
        &self.io.performance
    }

    pub fn sample_rate_hz(&self) -> u32 {
        self.io.sample_rate_hz as u32
    }

    /// Ends every note and echo.
    pub fn reset(&self) {
        self.engine.reset();
    }

    /// While a plugin's host leads the transport, live input cannot change it.
    pub fn set_transport_led(&self, is_led: bool) {
        self.io.status.is_transport_led.store(is_led, Ordering::Relaxed);
    }

    /// Renders the patch's own sound, interleaved, and returns how many of the frames come before the end of the
    /// performance. `host` can add to each block's input, and read its probes.
    pub fn render(&mut self, samples: &mut [f32], channels: usize, host: &mut dyn Host) -> usize {
        self.engine.render_channels(samples, channels, &mut HostPair(&mut self.io, host));
        let PlayerIo { performance, status, .. } = &mut self.io;
        let heard = performance.apply_ending(samples, channels);
        if heard * channels < samples.len() {
            status.was_tail_cut.store(performance.was_tail_cut(), Ordering::Relaxed);
            status.is_finished.store(true, Ordering::Relaxed);
        }
        heard
    }

    /// Renders a real-time callback that began at `start`, with the chimes, the safety limiter and the mute. Gives
    /// `write` each block, with 2 to 32 `channels`, and its frame offset. Frames after the end of the performance are
    /// left out.
    pub fn play(
        &mut self,
        start: Instant,
        [frame_count, channels]: [usize; 2],
        host: &mut dyn Host,
        mut write: impl FnMut(usize, &[f32]),
    ) {
        let (first_frame, mut block) = (self.io.callback.1.end, std::mem::take(&mut self.block));
        self.io.callback = (start, first_frame..first_frame + frame_count as u64);
        for offset in (0..frame_count).step_by(BLOCK_FRAMES) {
            let samples = &mut block[..BLOCK_FRAMES.min(frame_count - offset) * channels];
            let heard = self.render(samples, channels, host);
            self.io
                .telemetry
                .iter_mut()
                .for_each(|telemetry| telemetry.send_sound(samples.chunks_exact(channels).map(stereo)));
            self.chimes
                .add(self.io.status.chime.swap(0, Ordering::Relaxed), samples.chunks_exact_mut(channels));
            self.limiter.limit(samples, channels, self.io.status.is_muted.load(Ordering::Relaxed));
            write(offset, &samples[..heard * channels]);
        }
        self.block = block;
        self.io.status.busy_ns.fetch_add(start.elapsed().as_nanos() as u64, Ordering::Relaxed);
        self.io.status.frames.fetch_add(frame_count as u64, Ordering::Relaxed);
    }
}

impl Host for HostPair<'_> {
    fn before_block(&mut self, frame: u64, input: &mut BlockInput) {
        self.0.before_block(frame, input);
        self.1.before_block(frame, input);
    }

    fn after_block(&mut self, report: &BlockReport) {
        self.0.after_block(report);
        self.1.after_block(report);
    }
}

impl PlayerIo {
    /// A cue that arrived during the last callback is played at the same offset in the present callback. That adds
    /// one callback and one block of latency, and keeps the spacing of cues.
    fn frame_for(&self, arrival: Instant) -> u64 {
        let (start, frames) = &self.callback;
        let [early, late] = [(*start, arrival), (arrival, *start)].map(|(a, b)| {
            (a.saturating_duration_since(b).as_secs_f64() * self.sample_rate_hz).round() as u64
        });
        (frames.end + BLOCK_FRAMES as u64 + late).saturating_sub(early)
    }
}

impl Host for PlayerIo {
    fn before_block(&mut self, frame: u64, input: &mut BlockInput) {
        self.performance.before_block(frame, input);
        let is_led = self.status.is_transport_led.load(Ordering::Relaxed);
        while let Ok(&(arrival, cue)) = self.cues.peek()
            && let Some(offset) = Some(self.frame_for(arrival).saturating_sub(frame) as usize)
                .filter(|&offset| offset < BLOCK_FRAMES)
            && (is_led && matches!(cue, Cue::Transport(_)) || input.push(offset, cue))
        {
            let _ = self.cues.pop();
        }
    }

    fn after_block(&mut self, report: &BlockReport) {
        self.performance.after_block(report);
        self.telemetry.iter_mut().for_each(|telemetry| telemetry.send_probes(report));
        self.status.note_transport(report.transport);
        self.status.active_voices.store(report.active_voices, Ordering::Relaxed);

        let (start, frames) = &self.callback;
        let due = |offset: usize| {
            let frames_ahead = (report.frame + offset as u64).saturating_sub(frames.start);
            *start + Duration::from_secs_f64(frames_ahead as f64 / self.sample_rate_hz)
        };
        let count = |kind| report.notes_out.iter().filter(|event| event.kind == kind).count();
        let held_before =
            (report.notes_out.held().len() + count(EventKind::Off)).saturating_sub(count(EventKind::On));
        // After a reset, or if the ring was full, notes have ended with no Off event.
        let mut is_in_step =
            self.notes_held_out == held_before || self.notes_out.push((due(0), None)).is_ok();
        for event in report.notes_out {
            is_in_step &= self.notes_out.push((due(event.frame), Some(*event))).is_ok();
        }
        self.notes_held_out = if is_in_step { report.notes_out.held().len() } else { usize::MAX };
    }
}

/// An event of a `MidiOut` node, and when it is due. `None` releases every note.
pub type OutgoingNote = (Instant, Option<Event>);

/// The ring in which the notes of `MidiOut` nodes wait. Each new player replaces the ring.
pub type Outbox = Arc<Mutex<Option<Consumer<OutgoingNote>>>>;
