//! The CSV files of `render --probe`.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;

use graph_compiler::{BLOCK_FRAMES, Event, EventKind, Probe};

use crate::failure::Result;
use crate::files::Draft;

const SPECTRA_PER_S: u64 = 10;

pub struct ProbeFile {
    writer: BufWriter<File>,
    draft: Draft,
    sample_rate_hz: u32,
    spectra_recorded: u64,
    /// The rows of the last block and their frames. The render may yet end before some of them.
    pending: Vec<(u64, String)>,
}

impl ProbeFile {
    pub fn new(path: &Path, sample_rate_hz: u32) -> Result<Self> {
        let draft = Draft::new(path)?;
        Ok(Self {
            writer: BufWriter::new(draft.file()?),
            draft,
            sample_rate_hz,
            spectra_recorded: 0,
            pending: Vec::new(),
        })
    }

    pub fn record(&mut self, frame: u64, probe: Probe) {
        let rate = u64::from(self.sample_rate_hz);
        let row = |frame: u64, rest: String| (frame, format!("{:.7},{rest}", frame as f64 / rate as f64));
        if frame == 0 {
            self.pending.push((0, header(probe).into()));
        }
        match probe {
            Probe::Samples(control) => self.pending.push(row(frame, control[0].to_string())),
            Probe::Spectrum(spectrum) => {
                let due = self.spectra_recorded * rate / SPECTRA_PER_S;
                if due < frame + BLOCK_FRAMES as u64 {
                    self.spectra_recorded += 1;
                    self.pending.extend(
                        spectrum.iter().map(|point| row(due, format!("{},{}", point.hz, point.amplitude))),
                    );
                }
            }
            Probe::Trigger(events) => self
                .pending
                .extend(events.iter().map(|event| row(frame + event.frame as u64, describe(event)))),
        }
    }

    /// Writes the rows up to the end of the sound so far.
    pub fn keep_until(&mut self, end_frame: u64) -> Result<()> {
        let mut rows = self.pending.drain(..).filter(|&(frame, _)| frame < end_frame.max(1));
        rows.try_for_each(|(_, row)| writeln!(self.writer, "{row}"))
            .map_err(|cause| self.draft.failure(cause))
    }

    pub fn finish(mut self) -> Result<Draft> {
        self.writer.flush().map_err(|cause| self.draft.failure(cause))?;
        Ok(self.draft)
    }
}

fn header(probe: Probe) -> &'static str {
    match probe {
        Probe::Samples(_) => "time,value",
        Probe::Spectrum(_) => "time,hz,amplitude",
        Probe::Trigger(_) => "time,event,id,hz,velocity,duration,pan",
    }
}

fn describe(event: &Event) -> String {
    let kind = match event.kind {
        EventKind::On => "on",
        EventKind::Update => "update",
        EventKind::Off => "off",
        EventKind::Impulse => "impulse",
    };
    let [duration, pan] =
        [event.duration_s, event.pan].map(|value| value.map(|value| value.to_string()).unwrap_or_default());
    format!("{kind},{},{},{},{duration},{pan}", event.id, event.hz, event.velocity)
}
