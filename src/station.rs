//! A program playing live, with everything that it is connected to. Devices may come and go: while there is
//! no audio device it runs on a timer, and looks for one in the background.

use std::sync::Arc;
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use graph_compiler::node::Feed;
use graph_compiler::{Controller, Program};

use crate::audio::{DeviceChoice, Session};
use crate::failure::Result;
use crate::midi::inputs::Inputs;
use crate::midi::output::{self, Outbox};
use crate::midi::{Keys, PortChoice, osc};
use crate::performance::Performance;
use crate::worker::{Wake, Worker};

const RETRY_INTERVAL: Duration = Duration::from_secs(1);
const LONGEST_CLOSING: Duration = Duration::from_secs(10);

/// Gives what is left to play, at a sample rate.
pub type Perform = Arc<dyn Fn(u32) -> Result<Performance> + Send + Sync>;

pub struct Station {
    /// Only absent while being dropped.
    session: Option<Session>,
    program: Program,
    perform: Perform,
    wake: Wake,
    pub keys: Keys,
    devices: DeviceChoice,
    search: Option<(Worker, Receiver<Result<Session>>)>,
    /// Why there is no audio device.
    silence_cause: Option<String>,
    /// Absent if no port is to be touched.
    ports: Option<(PortChoice, Inputs)>,
    /// The ports to open again, once those of a lost JACK server have been closed.
    lost_ports: Option<PortChoice>,
    /// What is being closed in the background.
    closing: Vec<Worker>,
    outbox: Outbox,
    /// Once it has been wanted, even if it could not be started.
    midi_output: Option<Option<Worker>>,
    osc: osc::Listeners,
    /// Whether `AudioIn` is fed by a device, and not only by a file.
    pub uses_input_device: bool,
    news: Vec<String>,
}

impl Station {
    /// `session` is playing `program` already.
    pub fn new(mut session: Session, program: Program, keys: Keys, perform: Perform, wake: Wake) -> Self {
        let (devices, search, silence_cause, ports, outbox, midi_output, osc, news) = Default::default();
        session.plug_in(&keys, &outbox);
        let session = Some(session);
        Self {
            session,
            program,
            perform,
            wake,
            keys,
            devices,
            search,
            silence_cause,
            ports,
            outbox,
            midi_output,
            osc,
            lost_ports: None,
            closing: Vec::new(),
            uses_input_device: true,
            news,
        }
    }

    pub fn session(&self) -> &Session {
        self.session.as_ref().expect("there is always a session")
    }

    pub fn session_mut(&mut self) -> &mut Session {
        self.session.as_mut().expect("there is always a session")
    }

    pub fn controller(&mut self) -> &mut Controller {
        &mut self.session_mut().controller
    }

    /// Looks for these devices whenever it has none.
    pub fn prefer(&mut self, devices: DeviceChoice) {
        self.devices = devices;
        if self.session().device_name().is_none() {
            self.start_search();
        }
    }

    /// Leaves the present device for these.
    pub fn switch_to(&mut self, devices: DeviceChoice) {
        self.fall_back_on_timer();
        self.prefer(devices);
    }

    pub fn connect_midi(&mut self, choice: PortChoice) {
        (self.ports, self.lost_ports, self.midi_output) = (None, None, None);
        self.ports = Some((choice.clone(), Inputs::watch(choice, self.keys.clone(), Arc::clone(&self.wake))));
        self.open_what_is_used();
    }

    pub fn update(&mut self, program: Program) {
        self.controller().update(program.clone());
        self.program = program;
        self.open_what_is_used();
    }

    fn open_what_is_used(&mut self) {
        if self.uses_input_device && self.program.uses(Feed::AudioLeft) {
            let wake = Arc::clone(&self.wake);
            self.session_mut().listen(&wake);
        }
        if let Some((choice, _)) =
            self.ports.as_ref().filter(|_| self.midi_output.is_none() && self.program.uses(Feed::NotesOut))
        {
            let started = output::start(choice.midi_out_port.clone(), Arc::clone(&self.outbox));
            self.midi_output =
                Some(started.map_err(|cause| self.news.push(format!("MidiOut is not heard: {cause}"))).ok());
        }
        self.news.extend(self.osc.follow(&self.program, &self.keys));
    }

    /// Returns whether the session is a new one.
    pub fn poll(&mut self) -> bool {
        self.keys.catch_up();
        if let Some(name) = self.session().device_name().filter(|_| self.session().status.is_lost()) {
            self.news.push(format!("the audio device was lost ({name}); waiting for it to come back"));
            self.silence_cause = Some("it was lost".into());
            // A JACK server that goes takes its MIDI ports with it.
            if let Some((choice, inputs)) = self.ports.take_if(|_| cfg!(feature = "jack-midi")) {
                self.closing.push(Worker::dispose_of((inputs, self.midi_output.take())));
                self.lost_ports = Some(choice);
            }
            self.switch_to(self.devices.clone());
            return true;
        }
        let found = self.search.as_ref().and_then(|(_, found)| found.try_iter().last());
        if let Some(choice) = self.lost_ports.take_if(|_| found.is_some()) {
            self.connect_midi(choice);
        }
        match found {
            Some(Ok(session)) => {
                if self.silence_cause.take().is_some() {
                    self.news.push(session.announcement());
                }
                self.search = None;
                self.take_over(session);
                return true;
            }
            Some(Err(cause)) => self.silence_cause = Some(cause.to_string()),
            None => {}
        }
        false
    }

    fn fall_back_on_timer(&mut self) {
        if self.session().device_name().is_some() {
            self.take_over(Session::on_timer(|rate| (self.perform)(rate).unwrap_or_default()));
        }
    }

    fn take_over(&mut self, mut session: Session) {
        session.plug_in(&self.keys, &self.outbox);
        self.closing.push(Worker::dispose_of(self.session.replace(session)));
        self.update(self.program.clone());
    }

    fn start_search(&mut self) {
        let (devices, perform, wake) =
            (self.devices.clone(), Arc::clone(&self.perform), Arc::clone(&self.wake));
        let ((report, found), mut last_cause) = (channel(), None);
        let mut closing = std::mem::take(&mut self.closing);
        let worker = Worker::repeat(move || {
            // Opening a JACK client frees those of a dead server, and closing one of them after that would crash.
            closing.drain(..).for_each(|worker| worker.finish_within(LONGEST_CLOSING));
            let attempt = Session::on_device(&devices, &Program::default(), &*perform);
            let cause = attempt.as_ref().err().map(ToString::to_string);
            if cause.is_none() || cause != last_cause {
                report.send(attempt).ok()?;
                wake();
            }
            last_cause = cause;
            last_cause.as_ref().map(|_| RETRY_INTERVAL)
        });
        self.search.replace((worker, found)).into_iter().for_each(|(old, _)| old.abandon());
    }

    /// Absent while a device plays, and during the first search for one.
    pub fn silence_cause(&self) -> Option<&str> {
        self.silence_cause.as_deref()
    }

    /// Nothing if the system has no MIDI service.
    pub fn midi_input_names(&self) -> Option<Vec<String>> {
        self.ports.as_ref()?.1.names()
    }

    /// What the user should be told.
    pub fn take_news(&mut self) -> Vec<String> {
        let mut news = std::mem::take(&mut self.news);
        news.extend(self.session().take_news());
        news.extend(self.ports.iter().flat_map(|(_, inputs)| inputs.news.try_iter()));
        news
    }
}

impl Drop for Station {
    fn drop(&mut self) {
        drop(Worker::dispose_of(self.session.take()));
    }
}
