//! Keeps an instrument connected to its devices, which may come and go. While there is no audio device, the
//! instrument plays on a timer and a worker looks for a device.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use graph_compiler::node::Feed;
use graph_compiler::transport::TransportChange;

use super::libraries::LONGEST_CLOSING;
use super::midi::inputs::Inputs;
use super::midi::output;
use super::osc;
use super::output::OutputDevice;
use crate::failure::Result;
use crate::instrument::{Instrument, PlayerHandle};
use crate::preferences::{DeviceChoice, PortChoice};
use crate::worker::Worker;

const RETRY_INTERVAL: Duration = Duration::from_secs(1);

/// The device comes first, so that its stream stops before the handle is dropped.
type Opened = Result<(OutputDevice, PlayerHandle)>;

/// Drop the manager before its instrument, so that the audio stream stops first.
#[derive(Default)]
pub struct DeviceManager {
    device: Option<OutputDevice>,
    timer: Option<Worker>,
    choice: DeviceChoice,
    search: Option<(Worker, Receiver<Opened>)>,
    /// Why there is no audio device.
    silence_cause: Option<String>,
    /// `None` before `connect_midi`, and while a lost JACK server's ports are being closed.
    ports: Option<(PortChoice, Inputs)>,
    /// The ports to open again, once those of a lost JACK server have been closed.
    lost_ports: Option<PortChoice>,
    /// The workers that are closing devices and ports. A search waits for them.
    closing: Vec<Worker>,
    /// `None` until a patch needs the MIDI output, and `Some(None)` if that failed to start.
    midi_output: Option<Option<Worker>>,
    osc: osc::Listeners,
    /// The number of the program that the inputs and outputs were last opened for.
    program_count: Option<u64>,
    /// Set when a file feeds `AudioIn`, so that no microphone is opened.
    pub skips_input_device: bool,
    has_found_device: bool,
    notices: Vec<String>,
}

impl DeviceManager {
    /// Opens the first audio device, and waits until it runs.
    pub fn open(&mut self, instrument: &mut Instrument, choice: DeviceChoice) -> Result<&OutputDevice> {
        let (device, handle) = OutputDevice::open(
            &choice,
            instrument.program().0.output_channels(),
            &instrument.player_builder(),
        )?;
        instrument.attach(handle);
        (self.choice, self.has_found_device) = (choice, true);
        Ok(self.device.insert(device))
    }

    /// Closes any audio device, and looks for `choice` in the background.
    pub fn switch_to(&mut self, instrument: &mut Instrument, choice: DeviceChoice) {
        if self.timer.is_none() {
            let (timer, old_handle) = instrument.start_timer();
            self.close_player(old_handle);
            self.timer = Some(timer);
        }
        self.choice = choice.clone();
        let (mut builder, wake) = (instrument.player_builder(), instrument.waker());
        let channels = builder.program.output_channels();
        // The patch may have changed by the time that a device is found, so it is faded in then.
        builder.program = Arc::default();
        let ((report, found), mut last_cause) = (channel(), None);
        let mut closing = std::mem::take(&mut self.closing);
        let worker = Worker::repeat(move || {
            closing.drain(..).for_each(|worker| drop(worker.with_stop_timeout(LONGEST_CLOSING)));
            let attempt = OutputDevice::open(&choice, channels, &builder);
            let cause = attempt.as_ref().err().map(ToString::to_string);
            if cause.is_none() || cause != last_cause {
                report.send(attempt).ok()?;
                wake();
            }
            last_cause = cause;
            last_cause.as_ref().map(|_| RETRY_INTERVAL)
        });
        if let Some((old_search, _)) = self.search.replace((worker, found)) {
            drop(old_search.with_stop_timeout(Duration::ZERO));
        }
    }

    pub fn connect_midi(&mut self, instrument: &Instrument, choice: PortChoice) {
        (self.ports, self.lost_ports, self.midi_output, self.program_count) = (None, None, None, None);
        self.ports =
            Some((choice.clone(), Inputs::watch(choice, instrument.input.clone(), instrument.waker())));
        self.open_what_is_used(instrument);
    }

    /// Call it a few times a second. Gives what the user should be told.
    pub fn poll(&mut self, instrument: &mut Instrument) -> Vec<String> {
        if let Some(device) = self.device.as_ref().filter(|device| device.status.is_lost()) {
            self.notices
                .push(format!("the audio device was lost ({}); waiting for it to come back", device.name));
            self.silence_cause = Some("it was lost".into());
            // A JACK server that goes takes its MIDI ports with it.
            if let Some((choice, inputs)) = self.ports.take_if(|_| cfg!(feature = "jack-midi")) {
                self.closing.push(Worker::dispose_of((inputs, self.midi_output.take())));
                self.lost_ports = Some(choice);
            }
            self.switch_to(instrument, self.choice.clone());
        } else if self.device.as_ref().is_some_and(|device| device.is_outgrown_by(instrument.program().0)) {
            self.switch_to(instrument, self.choice.clone());
        } else if let Some(found) = self.search.as_ref().and_then(|(_, found)| found.try_iter().last()) {
            self.lost_ports.take().into_iter().for_each(|choice| self.connect_midi(instrument, choice));
            match found {
                Ok((device, handle)) => {
                    self.notices.extend(self.silence_cause.take().map(|_| device.announcement()));
                    self.notices.extend(device.lack_of_channels());
                    self.close_player(instrument.attach(handle));
                    if !std::mem::replace(&mut self.has_found_device, true) {
                        // Until now the patch has played unheard.
                        instrument.change_transport(&[TransportChange::Locate(0.0)]);
                    }
                    (self.device, self.search, self.program_count) = (Some(device), None, None);
                }
                Err(cause) => self.silence_cause = Some(cause.to_string()),
            }
        }
        self.open_what_is_used(instrument);
        self.notices.extend(self.device.iter().flat_map(OutputDevice::take_notices));
        self.notices.extend(self.ports.iter().flat_map(|(_, inputs)| inputs.notices.try_iter()));
        std::mem::take(&mut self.notices)
    }

    /// Stops the device or the timer on a worker, since a driver may hang, and only then drops `handle`.
    fn close_player(&mut self, handle: Option<PlayerHandle>) {
        self.closing.push(Worker::dispose_of((self.device.take(), self.timer.take(), handle)));
    }

    fn open_what_is_used(&mut self, instrument: &Instrument) {
        let (program, count) = instrument.program();
        if self.program_count.replace(count) == Some(count) {
            return;
        }
        if let Some(device) = &mut self.device
            && !self.skips_input_device
            && program.input_channels() > 0
        {
            device.open_input(program.input_channels(), &instrument.waker());
        }
        if let Some((choice, _)) =
            self.ports.as_ref().filter(|_| self.midi_output.is_none() && program.uses(Feed::NotesOut))
        {
            let started = output::start(choice.midi_out_port.clone(), Arc::clone(&instrument.outbox));
            self.midi_output = Some(
                started.map_err(|cause| self.notices.push(format!("MidiOut is not heard: {cause}"))).ok(),
            );
        }
        self.notices.extend(self.osc.follow(program, &instrument.input));
    }

    /// The audio device, or else why there is none.
    pub fn device(&self) -> std::result::Result<&OutputDevice, &str> {
        self.device.as_ref().ok_or(self.silence_cause.as_deref().unwrap_or("none has been opened yet"))
    }

    /// The count for the present device.
    pub fn dropouts(&self) -> u32 {
        self.device.as_ref().map_or(0, |device| device.status.dropouts.load(Ordering::Relaxed))
    }

    /// `None` if the system has no MIDI service.
    pub fn midi_input_names(&self) -> Option<Vec<String>> {
        self.ports.as_ref()?.1.names()
    }
}

impl Drop for DeviceManager {
    fn drop(&mut self) {
        // Waits for the audio stream to close before the MIDI ports do.
        drop(Worker::dispose_of((self.device.take(), self.timer.take())));
    }
}
