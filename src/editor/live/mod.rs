//! The editor's link to the running engine: what it plays, and what comes back.

mod monitor;
mod readings;
mod spectrogram;

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::{Arc, MutexGuard};
use std::time::{Duration, Instant};

use eframe::egui::Context;
use graph_compiler::{Compiler, Diagnostic, Patch, PortRef, Program, Registry, Side};
use monitor::Monitor;
pub use readings::{EVENT_TRAIL_S, Level, Reading, Readings, TRACE_POINTS};
pub use spectrogram::Spectrogram;

use crate::audio::telemetry::VALUE_ONLY;
use crate::audio::{DeviceChoice, Keys, Session};
use crate::midi::ports::Inputs;
use crate::performance::Performance;

const POLL_INTERVAL: Duration = Duration::from_millis(30);
const TIMING_INTERVAL: Duration = Duration::from_millis(500);

/// A port to watch. Its node is written as a path, `sounit/node`.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Watch {
    pub side: Side,
    pub port: PortRef,
}

impl Watch {
    /// Of an input only the value is shown.
    pub fn key(&self) -> u64 {
        let mut hasher = DefaultHasher::new();
        self.hash(&mut hasher);
        (hasher.finish() << 1) | if self.side == Side::Input { VALUE_ONLY } else { 0 }
    }
}

pub struct Live {
    registry: Arc<Registry>,
    // Dropped before the session that it reads from.
    pub monitor: Monitor,
    session: Session,
    pub keys: Keys,
    midi_inputs: Option<Inputs>,
    /// The last program that compiled.
    program: Program,
    watches: Vec<Watch>,
    pub problems: Vec<Diagnostic>,
    pub delayed_cables: Vec<usize>,
    /// Why there is no device, if there is none.
    pub silence_cause: Option<String>,
    /// Each node's share of a core, while that is being measured, and when it last was.
    pub node_loads: Option<(HashMap<String, f32>, Instant)>,
}

impl Live {
    /// With no `devices`, it runs on a timer and listens to no MIDI.
    pub fn new(registry: Arc<Registry>, devices: Option<&DeviceChoice>, context: &Context) -> Self {
        let (program, keys) = (silence(&registry), Keys::default());
        let (mut session, silence_cause) = open(devices, &program, &keys);
        Self {
            registry,
            monitor: Monitor::start(&mut session, context.clone()),
            session,
            midi_inputs: devices.and_then(|_| Inputs::connect(None, &keys).ok()),
            keys,
            program,
            watches: Vec::new(),
            problems: Vec::new(),
            delayed_cables: Vec::new(),
            silence_cause,
            node_loads: None,
        }
    }

    pub fn reopen(&mut self, devices: &DeviceChoice) {
        // A device may refuse a second stream, so the old one goes first.
        self.session = Session::on_timer(&self.program, &self.keys);
        (self.session, self.silence_cause) = open(Some(devices), &self.program, &self.keys);
        self.monitor.listen_to(&mut self.session);
        self.time_nodes(self.node_loads.is_some());
    }

    /// If the patch has errors, the last good one plays on. The error is about the audio input.
    pub fn play(&mut self, file: &Patch, watches: Vec<Watch>) -> Result<(), String> {
        let probing = |watches: &[Watch]| {
            watches.iter().fold(Compiler::new(&self.registry), |compiler, watch| {
                compiler.probe(watch.key(), watch.side, watch.port.clone())
            })
        };
        // A probe into a broken or bypassed sounit finds nothing, which is no fault of the patch.
        let compiled = probing(&watches).compile(file).or_else(|_| probing(&[]).compile(file));
        self.watches = watches;
        match compiled {
            Ok(program) => {
                (self.problems, self.delayed_cables) =
                    (program.warnings().into(), program.delayed_cables().into());
                self.session.controller.update(program.clone());
                self.program = program;
            }
            Err(problems) => (self.problems, self.delayed_cables) = (problems.to_vec(), Vec::new()),
        }
        self.session.listen_if_needed(&self.program).map_err(|cause| cause.to_string())
    }

    pub fn watches(&self) -> &[Watch] {
        &self.watches
    }

    /// Lets go of the last good patch, before another is opened.
    pub fn fall_silent(&mut self) {
        self.program = silence(&self.registry);
        self.session.controller.update(self.program.clone());
    }

    /// Returns false if it takes a compile.
    pub fn turn(&mut self, input: &PortRef, value: f32) -> bool {
        self.problems.is_empty() && self.session.controller.turn(input, value)
    }

    pub fn panic(&self) {
        self.session.controller.reset();
    }

    pub fn time_nodes(&mut self, is_on: bool) {
        self.session.controller.time_nodes(is_on);
        self.node_loads = is_on.then(|| (HashMap::new(), Instant::now()));
    }

    /// Call once a frame.
    pub fn poll(&mut self, context: &Context) {
        if self.session.controller.poll() {
            context.request_repaint_after(POLL_INTERVAL);
        }
        if let Some((loads, since)) = &mut self.node_loads {
            context.request_repaint_after(TIMING_INTERVAL);
            if since.elapsed() >= TIMING_INTERVAL {
                let elapsed = std::mem::replace(since, Instant::now()).elapsed();
                *loads = self
                    .session
                    .controller
                    .take_node_times()
                    .map(|(path, time)| (path.into(), time.div_duration_f32(elapsed)))
                    .collect();
            }
        }
    }

    pub fn readings(&self) -> MutexGuard<'_, Readings> {
        self.monitor.readings()
    }

    pub fn faulty_nodes(&self) -> impl Iterator<Item = &str> {
        self.session.controller.faulty_nodes()
    }

    pub fn device_name(&self) -> Option<&str> {
        self.session.device_name()
    }

    pub fn sample_rate_hz(&self) -> u32 {
        self.session.sample_rate_hz
    }

    /// Nothing if the system has no MIDI service.
    pub fn midi_input_names(&self) -> Option<Vec<&str>> {
        self.midi_inputs.as_ref().map(|inputs| inputs.names().collect())
    }
}

fn silence(registry: &Registry) -> Program {
    Compiler::new(registry).compile(&Patch::default()).expect("an empty patch has no mistakes")
}

fn open(devices: Option<&DeviceChoice>, program: &Program, keys: &Keys) -> (Session, Option<String>) {
    let opened =
        devices.map(|devices| Session::on_device(devices, program, keys, |_| Ok(Performance::default())));
    match opened {
        Some(Ok(session)) => (session, None),
        Some(Err(cause)) => (Session::on_timer(program, keys), Some(cause.to_string())),
        None => (Session::on_timer(program, keys), Some("no device was asked for".into())),
    }
}
