//! The editor's link to the running engine: what it plays, and what comes back.

mod monitor;
mod readings;
mod reruns;
mod spectrogram;

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::{Arc, MutexGuard};
use std::time::{Duration, Instant};

use eframe::egui::Context;
use graph_compiler::{Compiler, Diagnostic, Patch, PortRef, Program, Registry, Side};
use monitor::Monitor;
pub use readings::{EVENT_TRAIL_S, Level, Reading, Readings, TRACE_POINTS, TRAIL_STEPS};
use reruns::Reruns;
pub use spectrogram::Spectrogram;

use crate::audio::Session;
use crate::audio::telemetry::VALUE_ONLY;
use crate::midi::Keys;
use crate::performance::Performance;
use crate::station::Station;
use crate::worker::Wake;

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
    // Dropped before the station that it reads from.
    pub monitor: Monitor,
    pub station: Station,
    watches: Vec<Watch>,
    pub reruns: Reruns,
    pub is_muted: bool,
    pub problems: Vec<Diagnostic>,
    pub delayed_cables: Vec<usize>,
    /// Each node's share of a core, while that is being measured, and when it last was.
    pub node_loads: Option<(HashMap<String, f32>, Instant)>,
}

impl Live {
    /// It runs on a timer until its station is given devices to look for.
    pub fn new(registry: Arc<Registry>, starts_in_mpe: bool, context: &Context) -> Self {
        let window = context.clone();
        // A moment later, so that the engine has had the news first.
        let wake: Wake = Arc::new(move || window.request_repaint_after(POLL_INTERVAL));
        let mut session = Session::on_timer(|_| Performance::default());
        let (monitor, keys) = (
            Monitor::start(&mut session, context.clone()),
            Keys::new(Default::default(), starts_in_mpe, Arc::clone(&wake)),
        );
        let station =
            Station::new(session, Program::default(), keys, Arc::new(|_| Ok(Performance::default())), wake);
        let (watches, reruns, is_muted, problems, delayed_cables, node_loads) = Default::default();
        Self { registry, monitor, station, watches, reruns, is_muted, problems, delayed_cables, node_loads }
    }

    /// If the patch has errors, the last good one plays on.
    pub fn play(&mut self, file: &Patch, watches: Vec<Watch>) {
        let file = &*self.reruns.applied_to(file);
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
                self.station.update(program);
            }
            Err(problems) => (self.problems, self.delayed_cables) = (problems.to_vec(), Vec::new()),
        }
    }

    pub fn watches(&self) -> &[Watch] {
        &self.watches
    }

    /// Returns false if it takes a compile.
    pub fn turn(&mut self, input: &PortRef, value: f32) -> bool {
        self.problems.is_empty() && self.station.controller().turn(input, value)
    }

    pub fn panic(&mut self) {
        self.station.keys.release_all();
        self.station.controller().reset();
    }

    pub fn time_nodes(&mut self, is_on: bool) {
        self.station.controller().time_nodes(is_on);
        self.node_loads = is_on.then(|| (HashMap::new(), Instant::now()));
    }

    /// Call it often. Returns whether there is a new engine, which needs the patch as it is now.
    pub fn poll(&mut self, context: &Context) -> bool {
        self.station.poll();
        self.station.session().status.is_muted.store(self.is_muted, std::sync::atomic::Ordering::Relaxed);
        let is_new = self.station.session().ends.telemetry.is_some();
        if is_new {
            self.monitor.listen_to(self.station.session_mut());
            self.time_nodes(self.node_loads.is_some());
            context.request_repaint();
        }
        if self.station.controller().poll() {
            context.request_repaint_after(POLL_INTERVAL);
        }
        if let Some((loads, since)) = &mut self.node_loads {
            context.request_repaint_after(TIMING_INTERVAL);
            if since.elapsed() >= TIMING_INTERVAL {
                let elapsed = std::mem::replace(since, Instant::now()).elapsed();
                *loads = self
                    .station
                    .controller()
                    .take_node_times()
                    .map(|(path, time)| (path.into(), time.div_duration_f32(elapsed)))
                    .collect();
            }
        }
        is_new
    }

    pub fn readings(&self) -> MutexGuard<'_, Readings> {
        self.monitor.readings()
    }

    pub fn faulty_nodes(&self) -> impl Iterator<Item = &str> {
        self.station.session().controller.faulty_nodes()
    }

    /// The device and its rate, or else why there is none.
    pub fn device_status(&self) -> Result<String, &str> {
        let session = self.station.session();
        let name = session
            .device_name()
            .ok_or(self.station.silence_cause().unwrap_or("none has been opened yet"))?;
        Ok(format!("{name}, {}", session.timing()))
    }
}
