//! Sends the notes of `MidiOut` nodes to a port, each at its time.

use std::time::{Duration, Instant};

use midir::{MidiOutput, MidiOutputConnection, MidiOutputPort};
use midly::live::LiveEvent;

use super::ports::{NO_SERVICE, is_chosen};
use crate::devices::libraries::CLIENT_NAME;
use crate::failure::Result;
use crate::instrument::Outbox;
use crate::instrument::midi::encoder::Encoder;
use crate::worker::{Worker, lock};

const INTERVAL: Duration = Duration::from_millis(1);
const SCAN_INTERVAL: Duration = Duration::from_millis(200);

fn client() -> Result<MidiOutput> {
    let client = super::ports::load_library().and_then(|()| MidiOutput::new(CLIENT_NAME).ok());
    Ok(client.ok_or_else(|| NO_SERVICE.to_owned())?)
}

pub fn names() -> Result<Vec<String>> {
    let (mut names, _) = super::ports::list(&client()?);
    names.retain(|name| !name.starts_with(CLIENT_NAME));
    Ok(names)
}

/// Sends to the port whose name contains `wanted` whenever that is there, or else from a port of our own.
pub fn start(wanted: Option<String>, outbox: Outbox) -> Result<Worker> {
    let (lister, epoch) = (client()?, Instant::now());
    let connection = if wanted.is_none() { Some(own_port()?) } else { None };
    let mut sender = Sender {
        wanted,
        lister,
        port: None,
        connection,
        outbox,
        encoder: Encoder::default(),
        epoch,
        next_scan: epoch,
    };
    sender.follow_port();
    Ok(Worker::repeat(move || {
        sender.follow_port();
        sender.send_due();
        // On Windows a sleep is exact, while a worker's wait lasts at least 15 ms.
        std::thread::sleep(INTERVAL);
        Some(Duration::ZERO)
    }))
}

#[cfg(unix)]
fn own_port() -> Result<MidiOutputConnection> {
    // The client has its own name, or JACK would number it among our other clients.
    let name = format!("{CLIENT_NAME} MidiOut");
    let client = MidiOutput::new(&name).map_err(|cause| cause.to_string())?;
    // macOS lists a port without its client's name, by which our inputs know to pass it over.
    let port = if cfg!(target_os = "macos") { &name } else { "out" };
    Ok(midir::os::unix::VirtualOutput::create_virtual(client, port).map_err(|cause| cause.to_string())?)
}

#[cfg(not(unix))]
fn own_port() -> Result<MidiOutputConnection> {
    Err("choose a MIDI output".to_owned().into())
}

struct Sender {
    wanted: Option<String>,
    lister: MidiOutput,
    /// The port that `wanted` picked at the last scan.
    port: Option<MidiOutputPort>,
    connection: Option<MidiOutputConnection>,
    outbox: Outbox,
    encoder: Encoder,
    epoch: Instant,
    next_scan: Instant,
}

impl Sender {
    fn follow_port(&mut self) {
        let Some(wanted) = self.wanted.as_ref().filter(|_| Instant::now() >= self.next_scan) else { return };
        self.next_scan = Instant::now() + SCAN_INTERVAL;
        let (names, ports) = super::ports::list(&self.lister);
        let is_wanted = |name: &str| is_chosen(name, wanted, &names) && !name.starts_with(CLIENT_NAME);
        let port = names.iter().zip(ports).find_map(|(name, port)| is_wanted(name).then_some(port));
        if port != self.port || self.connection.is_none() {
            // The notes on the old port end, and the new port needs every setting sent afresh.
            self.encoder.release_all(self.epoch.elapsed().as_secs_f64());
            self.flush();
            self.encoder = Encoder::default();
            self.connection = port.as_ref().and_then(|port| client().ok()?.connect(port, "out").ok());
            self.port = port;
        }
    }

    fn send_due(&mut self) {
        let now = Instant::now();
        let time_s = (now - self.epoch).as_secs_f64();
        if let Some(waiting) = &mut *lock(&self.outbox) {
            while waiting.peek().is_ok_and(|&(due, _)| due <= now) {
                match waiting.pop() {
                    Ok((_, Some(event))) => self.encoder.encode(time_s, &event),
                    _ => self.encoder.release_all(time_s),
                }
            }
        }
        self.encoder.advance(time_s);
        self.flush();
    }

    fn flush(&mut self) {
        for (_, channel, message) in self.encoder.outgoing.drain(..) {
            let mut bytes = Vec::new();
            if let Some(connection) = &mut self.connection
                && (LiveEvent::Midi { channel: channel.into(), message }).write_std(&mut bytes).is_ok()
            {
                // A port that has gone is noticed at the next scan.
                let _ = connection.send(&bytes);
            }
        }
    }
}

impl Drop for Sender {
    fn drop(&mut self) {
        /// Some systems send on their next cycle, and not at all once the port is closed.
        const FLUSH_TIME: Duration = Duration::from_millis(60);
        self.encoder.release_all(self.epoch.elapsed().as_secs_f64());
        self.flush();
        std::thread::sleep(FLUSH_TIME);
    }
}
