//! `reedbed play`.

use std::collections::HashSet;
use std::sync::atomic::Ordering;
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use graph_compiler::{Registry, Threads};

use super::interrupt::watch_for_interrupt;
use super::{job, report};
use crate::devices::DeviceManager;
use crate::devices::midi::ports::is_chosen;
use crate::devices::midi::{inputs, output};
use crate::failure::Result;
use crate::instrument::performance::Length;
use crate::instrument::{Instrument, Perform};
use crate::preferences::{DeviceChoice, PortChoice};
use crate::worker::Worker;

const POLL_INTERVAL: Duration = Duration::from_millis(20);
/// Time for the device to play what it has been given, beyond the latency that it reports.
const DRAIN_TIME: Duration = Duration::from_millis(150);
/// How long after Ctrl-C a driver that hangs may keep the program from ending.
const LONGEST_STOPPING: Duration = Duration::from_secs(5);

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    job: job::Arguments,
    #[command(flatten)]
    devices: DeviceChoice,
    #[command(flatten)]
    ports: PortChoice,
}

pub fn run(registry: Registry, arguments: &Arguments, threads: Threads) -> Result<()> {
    let (mut instrument, mut job) = arguments.job.prepare(registry, Vec::new(), threads)?;
    if arguments.ports.midi_port.is_some() && !arguments.job.is_scripted() {
        // A named MIDI port supplies the notes, so the default phrase is not played.
        job.cues.clear();
    }
    check_port(arguments.ports.midi_port.as_deref(), "input", inputs::names)?;
    check_port(arguments.ports.midi_out_port.as_deref(), "output", output::names)?;
    let length =
        if (arguments.job.is_scripted() || job.script_s.is_some()) && arguments.ports.midi_port.is_none() {
            job.natural_length()
        } else {
            Length::Endless
        };
    // A bad input file is reported as such, whether or not there is a device.
    job.performance(length, 48_000)?;

    let is_interrupted = watch_for_interrupt();
    let _watchdog = exit_if_stuck(is_interrupted);
    let (longest_tail_s, began) = (job.longest_tail_s, Arc::new(OnceLock::new()));
    instrument.perform = Some(resumable(job, length, Arc::clone(&began)));
    let mut devices = DeviceManager::default();
    devices.skips_input_device = arguments.job.input.is_some();
    let device = devices.open(&mut instrument, arguments.devices.clone())?;
    began.get_or_init(Instant::now);
    report::note(&format!("{}; Ctrl-C stops", device.announcement()));
    device.refusals().iter().for_each(|refusal| report::note(refusal));

    devices.connect_midi(&instrument, arguments.ports.clone());
    let mut reporter = Reporter::default();
    while !is_interrupted() {
        reporter.poll(&mut devices, &mut instrument);
        if let Some(status) = instrument.status().filter(|status| status.is_finished.load(Ordering::Relaxed))
        {
            std::thread::sleep(
                devices.device().map_or(Duration::ZERO, |device| device.latency()) + DRAIN_TIME,
            );
            if status.was_tail_cut.load(Ordering::Relaxed) {
                report::cut_tail(longest_tail_s);
            }
            break;
        }
        std::thread::sleep(POLL_INTERVAL);
    }
    match devices.dropouts() {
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
fn resumable(job: job::RenderJob, length: Length, began: Arc<OnceLock<Instant>>) -> Perform {
    Arc::new(move |sample_rate_hz| {
        let mut performance = job.performance(length, sample_rate_hz)?;
        performance.skip_to(
            began.get().map_or(0.0, |began| began.elapsed().as_secs_f64() * f64::from(sample_rate_hz)) as u64,
        );
        Ok(performance)
    })
}

#[derive(Default)]
struct Reporter {
    inputs: Option<Vec<String>>,
    has_reported_no_midi: bool,
    faults_reported: HashSet<String>,
}

impl Reporter {
    fn poll(&mut self, devices: &mut DeviceManager, instrument: &mut Instrument) {
        instrument.poll();
        report::faulty_nodes(instrument, &mut self.faults_reported);
        devices.poll(instrument).iter().for_each(|notice| report::note(notice));

        let now = devices.midi_input_names();
        if now.is_none() && !std::mem::replace(&mut self.has_reported_no_midi, true) {
            report::note("this system has no MIDI service, so no controller can be played");
        }
        let [before, after] = [&self.inputs, &now].map(|names| names.as_deref().unwrap_or_default());
        for name in after.iter().filter(|name| !before.contains(name)) {
            report::note(&format!("listening to {name}"));
        }
        for name in before.iter().filter(|name| !after.contains(name)) {
            report::note(&format!("{name} has gone"));
        }
        self.inputs = now;
    }
}
