//! An open output device, and the input that feeds it.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use graph_compiler::{BLOCK_FRAMES, Program};

use super::callback::OutputCallback;
use super::capture::CaptureChanger;
use super::input::{Destination, Input};
use super::status::StreamStatus;
use super::systems::{AudioSystem, Direction, Endpoint, Request, Stream};
use crate::failure::Result;
use crate::instrument::{PlayerBuilder, PlayerHandle};
use crate::preferences::{DeviceChoice, USUAL_BUFFER_FRAMES};
use crate::worker::Wake;

pub struct OutputDevice {
    _stream: Stream,
    input: Option<Input>,
    /// `None` once the input has been opened.
    changer: Option<CaptureChanger>,
    system: AudioSystem,
    choice: DeviceChoice,
    sample_rate_hz: u32,
    /// The channels that were asked of the output, and of the input once that is open.
    asked_channels: (usize, Option<usize>),
    pub name: String,
    pub status: Arc<StreamStatus>,
}

impl OutputDevice {
    /// Starts a player on the first audio system that works.
    pub fn open(
        choice: &DeviceChoice,
        channels: usize,
        builder: &PlayerBuilder,
    ) -> Result<(Self, PlayerHandle)> {
        let request = Request {
            direction: Direction::Output,
            device: choice.device.clone(),
            sample_rate_hz: choice.sample_rate_hz,
            buffer_frames: choice.buffer_frames.unwrap_or(USUAL_BUFFER_FRAMES),
            channels,
        };
        let open = |system: AudioSystem| -> std::result::Result<_, String> {
            let mut prepared = None;
            let stream = system.open(&request, &mut |sample_rate_hz| {
                let (player, handle) = builder.build(sample_rate_hz).map_err(|cause| cause.to_string())?;
                let (callback, changer) = OutputCallback::new(player);
                prepared = Some((handle, Some(changer), Arc::clone(&callback.status), sample_rate_hz));
                Ok(Endpoint::Output(Box::new(callback)))
            })?;
            let (handle, changer, status, sample_rate_hz) = prepared.expect("a stream has an endpoint");
            let (name, choice) = (format!("{}: {}", system.name(), stream.device_name), choice.clone());
            let device = Self {
                _stream: stream,
                input: None,
                changer,
                system,
                choice,
                sample_rate_hz,
                asked_channels: (channels, None),
                name,
                status,
            };
            // On failure `device` is dropped before `handle`, so the stream stops first.
            device.status.wait_until_running()?;
            Ok((device, handle))
        };
        let mut causes = Vec::new();
        for system in AudioSystem::matching(choice.host.as_deref())? {
            match open(system) {
                Ok(opened) => return Ok(opened),
                Err(cause) => causes.push(format!("{}: {}", system.name(), cause.trim_end_matches('.'))),
            }
        }
        Err(format!("no audio output could be opened ({})", causes.join("; ")).into())
    }

    /// Whether a patch uses more channels, out or in, than this was opened for.
    pub fn is_outgrown_by(&self, program: &Program) -> bool {
        let (out, input) = self.asked_channels;
        program.output_channels() > out || input.is_some_and(|asked| program.input_channels() > asked)
    }

    /// What the user is told if the device has too few channels.
    pub fn lack_of_channels(&self) -> Option<String> {
        let (granted, wanted) = (self.status.channels.load(Ordering::Relaxed), self.asked_channels.0);
        (granted.max(2) < wanted).then(|| {
            format!(
                "the device has {granted} channel(s), and the patch uses {wanted}; the rest are not heard"
            )
        })
    }

    fn buffer_frames(&self) -> u32 {
        self.status.buffer_frames.load(Ordering::Relaxed)
    }

    /// The time from a key to its sound. A live event waits for one callback and one block, and then for the device.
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
        format!("playing on {} at {}", self.name, self.timing())
    }

    /// What was asked for and not granted.
    pub fn refusals(&self) -> Vec<String> {
        let choice = &self.choice;
        let other = |wanted: Option<u32>, granted: u32, unit: &str| {
            let wanted = wanted.filter(|&wanted| wanted != granted)?;
            Some(format!("the device runs at {granted} {unit}, not the {wanted} that were asked for"))
        };
        let priority = "real-time priority was refused, so other programs may make the sound drop out";
        [
            other(choice.sample_rate_hz, self.sample_rate_hz, "Hz"),
            other(choice.buffer_frames, self.buffer_frames(), "frames"),
            self.lack_of_channels(),
            self.status.was_refused_priority().then(|| priority.into()),
        ]
        .into_iter()
        .flatten()
        .collect()
    }

    /// Keeps the input device open from now on. The input may be a microphone, so call this only once a patch needs
    /// it. `wake` is called when there is a notice.
    pub fn open_input(&mut self, channels: usize, wake: &Wake) {
        let (sample_rate_hz, buffer_frames) = (self.sample_rate_hz, self.buffer_frames());
        if let Some(changer) = self.changer.take() {
            let request = Request {
                direction: Direction::Input,
                device: self.choice.input_device.clone(),
                sample_rate_hz: Some(sample_rate_hz),
                buffer_frames,
                channels: *self.asked_channels.1.insert(channels.max(2)),
            };
            let (system, status) = (self.system, Arc::clone(&self.status));
            let output = Destination { system, sample_rate_hz, status, changer };
            self.input = Some(Input::keep_open(request, output, Arc::clone(wake)));
        }
    }

    /// What the user should be told about the input device.
    pub fn take_notices(&self) -> Vec<String> {
        self.input.iter().flat_map(|input| input.notices.try_iter()).collect()
    }
}
