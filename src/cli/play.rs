//! `reedbed play`.

use std::collections::HashMap;
use std::sync::atomic::Ordering;
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use graph_compiler::{Compiler, PortRef, Registry};

use super::{report, take, watch_for_interrupt};
use crate::audio::{DeviceChoice, Session};
use crate::failure::Result;
use crate::midi::{Keys, PortChoice, inputs, is_chosen, output};
use crate::performance::Length;
use crate::station::{Perform, Station};
use crate::worker::{Wake, Worker};

const POLL_INTERVAL: Duration = Duration::from_millis(20);
/// Time for the device to play what it has been given, beyond the latency that it reports.
const DRAIN_TIME: Duration = Duration::from_millis(150);
/// How long after Ctrl-C a driver that hangs may keep the program from ending.
const LONGEST_STOPPING: Duration = Duration::from_secs(5);

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    take: take::Arguments,
    #[command(flatten)]
    devices: DeviceChoice,
    #[command(flatten)]
    ports: PortChoice,
}

pub fn run(registry: &Registry, arguments: &Arguments) -> Result<()> {
    let mut take = arguments.take.prepare(registry, &Compiler::new(registry))?;
    if arguments.ports.midi_port.is_some() && !arguments.take.is_scripted() {
        // Whoever names a port brings their own notes, and needs no phrase.
        take.cues.clear();
    }
    check_port(arguments.ports.midi_port.as_deref(), "input", inputs::names)?;
    check_port(arguments.ports.midi_out_port.as_deref(), "output", output::names)?;
    let length =
        if (arguments.take.is_scripted() || take.script_s.is_some()) && arguments.ports.midi_port.is_none() {
            take.natural_length()
        } else {
            Length::Endless
        };
    // A bad input file is reported as such, whether or not there is a device.
    take.performance(length, 48_000)?;

    let (is_interrupted, wake): (_, Wake) = (watch_for_interrupt(), Arc::new(|| {}));
    let _watchdog = exit_if_stuck(is_interrupted);
    let (program, keys) =
        (take.program.clone(), Keys::new(take.tuning.clone(), arguments.take.mpe, Arc::clone(&wake)));
    let longest_tail_s = take.longest_tail_s;
    let began = Arc::new(OnceLock::new());
    let perform = resumable(take, length, Arc::clone(&began));
    let session = Session::on_device(&arguments.devices, &program, &*perform)?;
    began.get_or_init(Instant::now);
    report::note(&format!("{}; Ctrl-C stops", session.announcement()));
    session.refusals().iter().for_each(|refusal| report::note(refusal));

    let mut station = Station::new(session, program, keys, perform, wake);
    station.uses_input_device = arguments.take.input.is_none();
    station.prefer(arguments.devices.clone());
    station.connect_midi(arguments.ports.clone());
    let mut reporter = Reporter::default();
    while !is_interrupted() {
        reporter.follow(&mut station);
        if station.session().status.is_finished.load(Ordering::Relaxed) {
            std::thread::sleep(station.session().latency() + DRAIN_TIME);
            break;
        }
        std::thread::sleep(POLL_INTERVAL);
    }
    if station.session().status.was_tail_cut.load(Ordering::Relaxed) {
        report::cut_tail(longest_tail_s);
    }
    match station.session().status.dropouts.load(Ordering::Relaxed) {
        0 => {}
        count => report::warning(&format!("the sound dropped out {count} time(s)")),
    }
    Ok(())
}

fn exit_if_stuck(is_interrupted: fn() -> bool) -> Worker {
    let mut is_overdue = false;
    Worker::repeat(move || {
        if is_overdue {
            report::failure(&"a device does not answer".to_owned().into());
            std::process::exit(1);
        }
        is_overdue = is_interrupted();
        Some(if is_overdue { LONGEST_STOPPING } else { POLL_INTERVAL })
    })
}

/// A port that is asked for by name must be there at the start, or the name is likely a mistake.
fn check_port(wanted: Option<&str>, noun: &str, list: fn() -> Result<Vec<String>>) -> Result<()> {
    let Some(wanted) = wanted else { return Ok(()) };
    let names = list()?;
    if names.iter().any(|name| is_chosen(name, wanted, &names)) {
        return Ok(());
    }
    Err(format!("no MIDI {noun} is called `{wanted}`; `reedbed devices` lists them").into())
}

/// On a device that comes later, the performance goes on from where it would be by now.
fn resumable(take: take::Take, length: Length, began: Arc<OnceLock<Instant>>) -> Perform {
    Arc::new(move |sample_rate_hz| {
        let mut performance = take.performance(length, sample_rate_hz)?;
        performance.skip_to(
            began.get().map_or(0.0, |began| began.elapsed().as_secs_f64() * f64::from(sample_rate_hz)) as u64,
        );
        Ok(performance)
    })
}

#[derive(Default)]
struct Reporter {
    inputs: Option<Vec<String>>,
    has_told_of_no_midi: bool,
    faults_reported: usize,
    /// What mappings have set, for the engine that follows a lost device.
    turned: HashMap<PortRef, f32>,
}

impl Reporter {
    fn follow(&mut self, station: &mut Station) {
        station.controller().take_turns(|port, value| {
            self.turned.insert(port.clone(), value);
            false
        });
        if station.poll() {
            self.faults_reported = 0;
            self.turned.iter().for_each(|(port, &value)| _ = station.controller().turn(port, value));
        }
        station.controller().poll();
        self.faults_reported +=
            station.controller().faulty_nodes().skip(self.faults_reported).map(report::faulty_node).count();
        station.take_news().iter().for_each(|news| report::note(news));

        let now = station.midi_input_names();
        if now.is_none() && !std::mem::replace(&mut self.has_told_of_no_midi, true) {
            report::note("this system has no MIDI service, so no controller can be played");
        }
        let [before, after] = [&self.inputs, &now].map(|names| names.as_deref().unwrap_or_default());
        after
            .iter()
            .filter(|name| !before.contains(name))
            .for_each(|name| report::note(&format!("listening to {name}")));
        before
            .iter()
            .filter(|name| !after.contains(name))
            .for_each(|name| report::note(&format!("{name} has gone")));
        self.inputs = now;
    }
}
