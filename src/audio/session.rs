//! A program playing in real time.

use std::sync::Arc;

use cpal::traits::DeviceTrait;
use cpal::{Host, HostId, Stream};
use graph_compiler::node::Feed;
use graph_compiler::{Controller, Engine, Program};

use super::capture::{self, CaptureSender};
use super::devices::{self, DeviceChoice, Direction};
use super::player::{Keys, Player, Status};
use super::streams::{self, Timer};
use super::telemetry::{self, TelemetryReceiver};
use crate::failure::Result;
use crate::performance::Performance;

const TIMER_RATE_HZ: u32 = 48_000;

pub struct Session {
    // Dropped in this order, so that the audio thread has stopped before the controller goes.
    driver: Driver,
    pub controller: Controller,
    pub status: Arc<Status>,
    pub sample_rate_hz: u32,
    /// For whoever shows or records the sound to take.
    pub telemetry: Option<TelemetryReceiver>,
    /// Waiting for a patch that listens.
    capture: Option<CaptureSender>,
}

enum Driver {
    Device(Box<OpenDevice>),
    Timer { _thread: Timer },
}

struct OpenDevice {
    _output: Stream,
    input: Option<Stream>,
    host: Host,
    name: String,
    input_device: Option<String>,
}

/// A session's parts, before anything drives them.
struct Prepared {
    controller: Controller,
    status: Arc<Status>,
    sample_rate_hz: u32,
    capture: CaptureSender,
    telemetry: TelemetryReceiver,
}

impl Prepared {
    fn new(program: &Program, performance: Performance, keys: &Keys, sample_rate_hz: u32) -> (Self, Player) {
        let (engine, controller) = Engine::new(program.clone(), sample_rate_hz);
        let (status, (capture, captured)) = (Arc::<Status>::default(), capture::channel());
        let (sender, telemetry) = telemetry::channel();
        let player =
            Player::new(engine, performance, keys, captured, sender, Arc::clone(&status), sample_rate_hz);
        controller.prepare_for_audio_thread();
        (Self { controller, status, sample_rate_hz, capture, telemetry }, player)
    }

    fn driven_by(self, driver: Driver) -> Session {
        let Self { controller, status, sample_rate_hz, capture, telemetry } = self;
        Session {
            driver,
            controller,
            status,
            sample_rate_hz,
            telemetry: Some(telemetry),
            capture: Some(capture),
        }
    }
}

impl Session {
    /// Plays on the first host that works. `perform` is given the device's sample rate.
    pub fn on_device(
        choice: &DeviceChoice,
        program: &Program,
        keys: &Keys,
        perform: impl Fn(u32) -> Result<Performance>,
    ) -> Result<Self> {
        let mut causes = Vec::new();
        for id in devices::host_ids(choice.host.as_deref())? {
            match Self::on_host(id, choice, program, keys, &perform)? {
                Ok(session) => return Ok(session),
                Err(cause) => causes.push(format!("{}: {}", id.name(), cause.trim_end_matches('.'))),
            }
        }
        Err(format!("no audio output could be opened ({})", causes.join("; ")).into())
    }

    /// The inner error is the host's, after which another may be tried.
    fn on_host(
        id: HostId,
        choice: &DeviceChoice,
        program: &Program,
        keys: &Keys,
        perform: impl Fn(u32) -> Result<Performance>,
    ) -> Result<std::result::Result<Self, String>> {
        let found = cpal::host_from_id(id).map_err(|_| "not running".to_owned()).and_then(|host| {
            let device = devices::find(&host, Direction::Output, choice.device.as_deref())?;
            let supported = device.default_output_config().map_err(|_| "no device".to_owned())?;
            Ok((host, device, supported))
        });
        let (host, device, supported) = match found {
            Ok(found) => found,
            Err(cause) => return Ok(Err(cause)),
        };
        let mut last_cause = String::new();
        for config in streams::configs(&supported) {
            let (prepared, player) =
                Prepared::new(program, perform(config.sample_rate)?, keys, config.sample_rate);
            match streams::play(
                &device,
                config,
                supported.sample_format(),
                player,
                Arc::clone(&prepared.status),
            ) {
                Ok(output) => {
                    let (name, input_device) =
                        (format!("{}: {device}", id.name()), choice.input_device.clone());
                    let open = OpenDevice { _output: output, input: None, host, name, input_device };
                    return Ok(Ok(prepared.driven_by(Driver::Device(Box::new(open)))));
                }
                Err(cause) => last_cause = cause,
            }
        }
        Ok(Err(last_cause))
    }

    /// Runs the program with no sound, for when there is no device.
    pub fn on_timer(program: &Program, keys: &Keys) -> Self {
        let (prepared, player) = Prepared::new(program, Performance::default(), keys, TIMER_RATE_HZ);
        prepared.driven_by(Driver::Timer { _thread: Timer::start(player, TIMER_RATE_HZ) })
    }

    pub fn device_name(&self) -> Option<&str> {
        match &self.driver {
            Driver::Device(open) => Some(&open.name),
            Driver::Timer { .. } => None,
        }
    }

    /// Opens the input device the first time that a program listens to it, and no sooner: it may be a microphone.
    pub fn listen_if_needed(&mut self, program: &Program) -> Result<()> {
        if let Driver::Device(open) = &mut self.driver
            && let Some(sender) = self.capture.take_if(|_| program.uses(Feed::AudioLeft))
        {
            let device = devices::find(&open.host, Direction::Input, open.input_device.as_deref());
            let stream = device.and_then(|device| streams::capture(&device, self.sample_rate_hz, sender));
            open.input = Some(stream.map_err(|cause| {
                format!("the audio input could not be opened, so AudioIn is silent: {cause}")
            })?);
        }
        Ok(())
    }
}
