//! Carries the sound and the probes from the audio thread to the monitor. What finds a ring full is dropped.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use graph_compiler::node::resident;
use graph_compiler::{BLOCK_FRAMES, BlockReport, Event, Frame, Layout, PortRef, Probe, Side, Signal};
use rtrb::{Consumer, Producer};

const RING_FRAMES: usize = 1 << 18;
const RING_PACKETS: usize = 1 << 13;
/// Values and spectra are sent at about the rate of a screen.
const BLOCKS_PER_SNAPSHOT: u64 = 16;
const ELEMENTS_PER_PACKET: usize = 60;
const MOST_ELEMENTS: usize = 8 * ELEMENTS_PER_PACKET;
const POINTS_PER_PACKET: usize = BLOCK_FRAMES / 2;

/// Only so many probes can report a [`Detail::Level`].
const MOST_LEVELS: usize = 1024;

/// How much of a Signal, Control or Spectrum is reported. It is the lowest two bits of the probe's key.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Detail {
    All,
    /// The latest value, now and then.
    Value,
    /// The highest peak or amplitude, now and then.
    Level,
}

/// A port to watch. Its node is written as a path, `sounit/node`.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Watch {
    pub side: Side,
    pub port: PortRef,
    pub detail: Detail,
}

impl Watch {
    /// All that an output gives.
    pub fn output(port: PortRef) -> Self {
        Self { side: Side::Output, port, detail: Detail::All }
    }

    /// The key of the port's probe.
    pub fn key(&self) -> u64 {
        let mut hasher = DefaultHasher::new();
        self.hash(&mut hasher);
        hasher.finish() << 2 | self.detail as u64
    }
}

#[derive(Clone, Copy)]
pub enum Packet {
    Value(f32),
    Level(f32),
    Samples(Signal),
    /// Part of an array of `len` elements, which is 0 for a plain number.
    Elements {
        start: usize,
        len: usize,
        values: [f32; ELEMENTS_PER_PACKET],
    },
    /// Starts a spectrum of this many points, which follow.
    Spectrum {
        len: usize,
        is_field: bool,
    },
    Points([(f32, f32); POINTS_PER_PACKET]),
    Event(Event),
}

pub(super) struct TelemetrySender {
    sound: Producer<Frame>,
    packets: Producer<(u64, Packet)>,
    /// For each probe of a level, in order, its peak since the last snapshot.
    peaks: Vec<f32>,
    frames_dropped: Arc<AtomicU64>,
}

pub struct TelemetryReceiver {
    /// As rendered, before the safety limiter.
    pub sound: Consumer<Frame>,
    pub packets: Consumer<(u64, Packet)>,
    pub frames_dropped: Arc<AtomicU64>,
}

pub(super) fn channel() -> (TelemetrySender, TelemetryReceiver) {
    let ((sound, heard), (packets, received)) = (resident::ring(RING_FRAMES), resident::ring(RING_PACKETS));
    let frames_dropped = Arc::<AtomicU64>::default();
    let receiver =
        TelemetryReceiver { sound: heard, packets: received, frames_dropped: Arc::clone(&frames_dropped) };
    (TelemetrySender { sound, packets, peaks: resident::filled(0.0, MOST_LEVELS), frames_dropped }, receiver)
}

impl TelemetrySender {
    pub fn send_sound(&mut self, frames: impl ExactSizeIterator<Item = Frame>) {
        match self.sound.write_chunk_uninit(frames.len()) {
            Ok(room) => drop(room.fill_from_iter(frames)),
            Err(_) => drop(self.frames_dropped.fetch_add(frames.len() as u64, Ordering::Relaxed)),
        }
    }

    pub fn send_probes(&mut self, report: &BlockReport) {
        let is_snapshot = (report.frame / BLOCK_FRAMES as u64).is_multiple_of(BLOCKS_PER_SNAPSHOT);
        let mut peaks = self.peaks.iter_mut();
        for (key, probe) in report.probes() {
            let room = self.packets.slots();
            let mut send = |packet| _ = self.packets.push((key, packet));
            let wants = |detail: Detail| key & 3 == detail as u64;
            if let Some(peak) = wants(Detail::Level).then(|| peaks.next()).flatten() {
                let values = match probe {
                    Probe::Samples(control) => &control.samples()[..],
                    Probe::Spectrum(spectrum) if is_snapshot => spectrum.amplitudes(),
                    _ => &[],
                };
                *peak = values.iter().fold(*peak, |peak, value| peak.max(value.abs()));
                if is_snapshot {
                    send(Packet::Level(std::mem::take(peak)));
                }
                continue;
            }
            if let Probe::Samples(control) = probe
                && is_snapshot
                && wants(Detail::All)
            {
                let (array, len) = (control.array(), control.array().len().min(MOST_ELEMENTS));
                for start in (0..len.max(1)).step_by(ELEMENTS_PER_PACKET) {
                    let values =
                        std::array::from_fn(|index| array.get(start + index).copied().unwrap_or(0.0));
                    send(Packet::Elements { start, len, values });
                }
            }
            match probe {
                Probe::Samples(control) if wants(Detail::All) => send(Packet::Samples(*control.samples())),
                Probe::Samples(control) if is_snapshot => send(Packet::Value(control.latest())),
                Probe::Spectrum(spectrum)
                    if is_snapshot && room > spectrum.len().div_ceil(POINTS_PER_PACKET) =>
                {
                    send(Packet::Spectrum {
                        len: spectrum.len(),
                        is_field: matches!(spectrum.layout(), Layout::Field { .. }),
                    });
                    let mut points = spectrum.hz().iter().copied().zip(spectrum.amplitudes().iter().copied());
                    while points.len() > 0 {
                        send(Packet::Points(std::array::from_fn(|_| points.next().unwrap_or_default())));
                    }
                }
                Probe::Trigger(events) => events.iter().for_each(|&event| send(Packet::Event(event))),
                Probe::Samples(_) | Probe::Spectrum(_) => {}
            }
        }
    }
}
