//! `reedbed play`.

use std::sync::atomic::Ordering;
use std::time::Duration;

use graph_compiler::node::Feed;
use graph_compiler::{Compiler, Registry};

use super::{report, take, watch_for_interrupt};
use crate::audio::{DeviceChoice, Keys, Session};
use crate::failure::Result;
use crate::midi::ports::Inputs;
use crate::performance::Length;

const POLL_INTERVAL: Duration = Duration::from_millis(20);
/// Time for the device to play what it has been given.
const DRAIN_TIME: Duration = Duration::from_millis(150);

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    take: take::Arguments,
    #[command(flatten)]
    devices: DeviceChoice,
    /// Listen only to the MIDI inputs whose name contains this [default: all]
    #[arg(long, value_name = "NAME")]
    midi_port: Option<String>,
}

pub fn run(registry: &Registry, arguments: &Arguments) -> Result<()> {
    let take = arguments.take.prepare(registry, &Compiler::new(registry))?;
    let keys = Keys::default();
    let midi_inputs = match Inputs::connect(arguments.midi_port.as_deref(), &keys) {
        Err(failure) if arguments.midi_port.is_some() => return Err(failure),
        Err(failure) if take.program.uses(Feed::Notes) => {
            report::note(&format!("no live notes: {failure}"));
            Inputs::default()
        }
        connected => connected.unwrap_or_default(),
    };
    let is_scripted =
        (arguments.take.has_notes() || arguments.take.input.is_some()) && arguments.midi_port.is_none();
    let length = if is_scripted { Length::Natural } else { Length::Endless };
    // A bad input file is reported as such, whether or not there is a device.
    take.performance(length, 48_000)?;

    let is_interrupted = watch_for_interrupt();
    let mut session =
        Session::on_device(&arguments.devices, &take.program, &keys, |rate| take.performance(length, rate))?;
    if arguments.take.input.is_none() {
        session.listen_if_needed(&take.program)?;
    }
    let device = session.device_name().unwrap_or_default().to_owned();
    report::note(&format!("playing on {device} at {} Hz; Ctrl-C stops", session.sample_rate_hz));
    midi_inputs.names().for_each(|name| report::note(&format!("listening to {name}")));

    let mut faults_reported = 0;
    while !is_interrupted() {
        std::thread::sleep(POLL_INTERVAL);
        session.controller.poll();
        faults_reported +=
            session.controller.faulty_nodes().skip(faults_reported).map(report::faulty_node).count();
        if session.status.is_finished.load(Ordering::Relaxed) {
            std::thread::sleep(DRAIN_TIME);
            break;
        } else if session.status.is_device_lost.load(Ordering::Relaxed) {
            return Err(format!("the audio device was lost ({device})").into());
        }
    }
    match session.status.dropouts.load(Ordering::Relaxed) {
        0 => {}
        count => report::warning(&format!("the sound dropped out {count} time(s)")),
    }
    Ok(())
}
