//! An engine running in real time, on one device or on a timer.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use graph_compiler::node::resident;
use graph_compiler::{BLOCK_FRAMES, Controller, Engine, Frame, Program};

use super::devices::{DeviceChoice, USUAL_BUFFER_FRAMES};
use super::hosts::{Direction, Endpoint, Host, Request, Stream};
use super::input::{Destination, Input};
use super::player::{Ends, Player};
use super::status::Status;
use crate::failure::Result;
use crate::midi::Keys;
use crate::midi::output::Outbox;
use crate::performance::Performance;
use crate::worker::{Wake, Worker, lock};

const TIMER_RATE_HZ: u32 = 48_000;

pub struct Session {
    // Dropped in this order, so that the audio thread has stopped before the controller goes.
    device: Option<OpenDevice>,
    _timer: Option<Worker>,
    pub controller: Controller,
    pub status: Arc<Status>,
    pub sample_rate_hz: u32,
    pub ends: Ends,
}

struct OpenDevice {
    _output: Stream,
    input: Option<Input>,
    host: Host,
    name: String,
    choice: DeviceChoice,
}

impl Session {
    /// Nothing drives the player yet.
    fn prepare(program: &Program, performance: Performance, sample_rate_hz: u32) -> (Self, Player) {
        let ((engine, controller), status) =
            (Engine::new(program.clone(), sample_rate_hz), Arc::<Status>::default());
        let (player, ends) = Player::new(engine, performance, Arc::clone(&status), sample_rate_hz);
        controller.prepare_for_audio_thread();
        (Self { device: None, _timer: None, controller, status, sample_rate_hz, ends }, player)
    }

    /// Plays on the first host that works. `perform` is given the device's sample rate.
    pub fn on_device(
        choice: &DeviceChoice,
        program: &Program,
        perform: impl Fn(u32) -> Result<Performance>,
    ) -> Result<Self> {
        let request = Request {
            direction: Direction::Output,
            device: choice.device.clone(),
            sample_rate_hz: choice.sample_rate_hz,
            buffer_frames: choice.buffer_frames.unwrap_or(USUAL_BUFFER_FRAMES),
        };
        let open = |host: Host| {
            let mut prepared = None;
            let output = host.open(&request, &mut |sample_rate_hz| {
                let performance = perform(sample_rate_hz).map_err(|cause| cause.to_string())?;
                let (session, player) = Self::prepare(program, performance, sample_rate_hz);
                prepared = Some(session);
                Ok(Endpoint::Output(Box::new(player)))
            })?;
            let name = format!("{}: {}", host.name(), output.device_name);
            let device = OpenDevice { _output: output, input: None, host, name, choice: choice.clone() };
            let session = Self { device: Some(device), ..prepared.expect("a stream has an endpoint") };
            session.status.wait_until_running().map(|()| session)
        };
        let mut causes = Vec::new();
        for host in Host::called(choice.host.as_deref())? {
            match open(host) {
                Ok(session) => return Ok(session),
                Err(cause) => causes.push(format!("{}: {}", host.name(), cause.trim_end_matches('.'))),
            }
        }
        Err(format!("no audio output could be opened ({})", causes.join("; ")).into())
    }

    /// Runs with no sound, for when there is no device. It starts with an empty program.
    pub fn on_timer(perform: impl Fn(u32) -> Performance) -> Self {
        let (session, player) = Self::prepare(&Program::default(), perform(TIMER_RATE_HZ), TIMER_RATE_HZ);
        Self { _timer: Some(timer(player, TIMER_RATE_HZ, USUAL_BUFFER_FRAMES, |_| {})), ..session }
    }

    /// Runs on a timer, and leaves its sound in a ring that holds a second of it.
    pub fn into_ring(
        program: &Program,
        sample_rate_hz: u32,
        callback_frames: u32,
    ) -> (Self, rtrb::Consumer<Frame>) {
        let (session, player) = Self::prepare(program, Performance::default(), sample_rate_hz);
        let (mut ring, sound) = resident::ring(sample_rate_hz as usize);
        let take = move |frames: &[Frame]| frames.iter().for_each(|&frame| _ = ring.push(frame));
        (Self { _timer: Some(timer(player, sample_rate_hz, callback_frames, take)), ..session }, sound)
    }

    pub fn device_name(&self) -> Option<&str> {
        self.device.as_ref().map(|device| &*device.name)
    }

    fn buffer_frames(&self) -> u32 {
        self.status.buffer_frames.load(Ordering::Relaxed)
    }

    /// From a key to its sound. A live event waits for one callback and one block, and then for the device.
    pub fn latency(&self) -> Duration {
        Duration::from_secs(u64::from(self.buffer_frames()) + BLOCK_FRAMES as u64) / self.sample_rate_hz
            + Duration::from_micros(self.status.device_delay_us.load(Ordering::Relaxed))
    }

    /// The rate, the buffer and the latency, in words.
    pub fn timing(&self) -> String {
        let latency_ms = self.latency().as_secs_f64() * 1e3;
        format!("{} Hz, {} frames, latency {latency_ms:.0} ms", self.sample_rate_hz, self.buffer_frames())
    }

    /// What the user is told when a device starts.
    pub fn announcement(&self) -> String {
        format!("playing on {} at {}", self.device_name().unwrap_or_default(), self.timing())
    }

    /// What was asked for and not granted.
    pub fn refusals(&self) -> Vec<String> {
        let Some(OpenDevice { choice, .. }) = &self.device else { return Vec::new() };
        let other = |wanted: Option<u32>, granted: u32, unit: &str| {
            let wanted = wanted.filter(|&wanted| wanted != granted)?;
            Some(format!("the device runs at {granted} {unit}, not the {wanted} that were asked for"))
        };
        let priority = "real-time priority was refused, so other programs may make the sound drop out";
        [
            other(choice.sample_rate_hz, self.sample_rate_hz, "Hz"),
            other(choice.buffer_frames, self.buffer_frames(), "frames"),
            self.status.was_refused_priority().then(|| priority.into()),
        ]
        .into_iter()
        .flatten()
        .collect()
    }

    /// Has it take the live notes, and give the notes that are sent out.
    pub fn plug_in(&mut self, keys: &Keys, outbox: &Outbox) {
        self.ends.cues.take().into_iter().for_each(|cues| keys.lead_to(cues));
        *lock(outbox) = self.ends.notes_out.take();
    }

    /// Keeps the input device open from now on. It may be a microphone, so this waits for a need. `wake` is
    /// called when there is news of it.
    pub fn listen(&mut self, wake: &Wake) {
        let (sample_rate_hz, buffer_frames) = (self.sample_rate_hz, self.buffer_frames());
        if let Some(open) = &mut self.device
            && let Some(changer) = self.ends.capture.take()
        {
            let request = Request {
                direction: Direction::Input,
                device: open.choice.input_device.clone(),
                sample_rate_hz: Some(sample_rate_hz),
                buffer_frames,
            };
            let output =
                Destination { host: open.host, sample_rate_hz, status: Arc::clone(&self.status), changer };
            open.input = Some(Input::keep_open(request, output, Arc::clone(wake)));
        }
    }

    /// What the user should be told about the input device.
    pub fn take_news(&self) -> Vec<String> {
        self.device.iter().flat_map(|open| &open.input).flat_map(|input| input.news.try_iter()).collect()
    }
}

/// Runs a player in real time with no device, and hands its sound to `take`.
fn timer(
    mut player: Player,
    sample_rate_hz: u32,
    callback_frames: u32,
    mut take: impl FnMut(&[Frame]) + Send + 'static,
) -> Worker {
    const LONGEST_CATCH_UP: Duration = Duration::from_millis(200);
    let (period, mut due) = (Duration::from_secs(callback_frames.into()) / sample_rate_hz, Instant::now());
    let mut frames = resident::filled([0.0; 2], callback_frames as usize);
    Worker::repeat(move || {
        player.fill(frames.as_flattened_mut(), 2, Instant::now());
        take(&frames);
        let now = Instant::now();
        due = if now > due + LONGEST_CATCH_UP { now } else { due + period };
        Some(due.saturating_duration_since(now))
    })
}
