//! An engine running in real time, on one device or on a timer.

use std::sync::Arc;

use cpal::traits::DeviceTrait;
use cpal::{Device, Host, HostId, Stream, SupportedStreamConfig};
use graph_compiler::{Controller, Engine, Frame, Program};

use super::devices::{self, DeviceChoice, Direction};
use super::player::{Ends, Player};
use super::status::Status;
use super::streams;
use crate::failure::Result;
use crate::midi::Keys;
use crate::midi::output::Outbox;
use crate::performance::Performance;
use crate::worker::{Worker, lock};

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
    input: Option<Stream>,
    host: Host,
    name: String,
    input_device: Option<String>,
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
        let mut causes = Vec::new();
        for id in devices::host_ids(choice.host.as_deref())? {
            let mut cause = String::new();
            if let Ok((host, device, supported)) = find_output(id, choice).map_err(|found| cause = found) {
                for config in streams::configs(&supported) {
                    let (session, player) =
                        Self::prepare(program, perform(config.sample_rate)?, config.sample_rate);
                    match streams::play(
                        &device,
                        config,
                        supported.sample_format(),
                        player,
                        Arc::clone(&session.status),
                    ) {
                        Ok(output) => {
                            let (name, input_device) =
                                (format!("{}: {device}", id.name()), choice.input_device.clone());
                            return Ok(Self {
                                device: Some(OpenDevice {
                                    _output: output,
                                    input: None,
                                    host,
                                    name,
                                    input_device,
                                }),
                                ..session
                            });
                        }
                        Err(refusal) => cause = refusal,
                    }
                }
            }
            causes.push(format!("{}: {}", id.name(), cause.trim_end_matches('.')));
        }
        Err(format!("no audio output could be opened ({})", causes.join("; ")).into())
    }

    /// Runs with no sound, for when there is no device. It starts with an empty program.
    pub fn on_timer(perform: impl Fn(u32) -> Performance) -> Self {
        let (session, player) = Self::prepare(&Program::default(), perform(TIMER_RATE_HZ), TIMER_RATE_HZ);
        Self {
            _timer: Some(streams::timer(player, TIMER_RATE_HZ, streams::CALLBACK_FRAMES, |_| {})),
            ..session
        }
    }

    /// Runs on a timer, and leaves its sound in a ring that holds a second of it.
    pub fn into_ring(
        program: &Program,
        sample_rate_hz: u32,
        callback_frames: u32,
    ) -> (Self, rtrb::Consumer<Frame>) {
        let (session, player) = Self::prepare(program, Performance::default(), sample_rate_hz);
        let (mut ring, sound) = rtrb::RingBuffer::new(sample_rate_hz as usize);
        let take = move |frames: &[Frame]| frames.iter().for_each(|&frame| _ = ring.push(frame));
        (
            Self { _timer: Some(streams::timer(player, sample_rate_hz, callback_frames, take)), ..session },
            sound,
        )
    }

    pub fn device_name(&self) -> Option<&str> {
        self.device.as_ref().map(|device| &*device.name)
    }

    /// What the user is told when a device starts.
    pub fn announcement(&self) -> String {
        format!("playing on {} at {} Hz", self.device_name().unwrap_or_default(), self.sample_rate_hz)
    }

    /// Has it take the live notes, and give the notes that are sent out.
    pub fn plug_in(&mut self, keys: &Keys, outbox: &Outbox) {
        self.ends.cues.take().into_iter().for_each(|cues| keys.lead_to(cues));
        *lock(outbox) = self.ends.notes_out.take();
    }

    /// Opens the input device, unless that has been tried. It may be a microphone, so this waits for a need.
    pub fn listen(&mut self) -> Result<()> {
        if let Some((open, sender)) =
            self.device.as_mut().and_then(|open| Some((open, self.ends.capture.take()?)))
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

fn find_output(
    id: HostId,
    choice: &DeviceChoice,
) -> std::result::Result<(Host, Device, SupportedStreamConfig), String> {
    let host = cpal::host_from_id(id).map_err(|_| "not running")?;
    let device = devices::find(&host, Direction::Output, choice.device.as_deref())?;
    let supported = device.default_output_config().map_err(|_| "no device")?;
    Ok((host, device, supported))
}
