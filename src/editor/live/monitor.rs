//! A thread that reads what the engine sends, records it if asked, and wakes the window only when something
//! that is shown has changed.

use std::fs::File;
use std::path::Path;
use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Duration;

use eframe::egui::Context;
use graph_compiler::Frame;

use super::Readings;
use crate::audio::file::{Bits, Recording};
use crate::audio::telemetry::TelemetryReceiver;
use crate::audio::{Session, Status};
use crate::failure::{Failure, Result};
use crate::worker::{Worker, lock};

const INTERVAL: Duration = Duration::from_millis(16);

pub struct Monitor {
    shared: Arc<Shared>,
    _worker: Worker,
}

#[derive(Default)]
struct Shared {
    source: Mutex<Option<Source>>,
    readings: Mutex<Readings>,
    recorder: Mutex<Recorder>,
}

struct Source {
    telemetry: TelemetryReceiver,
    status: Arc<Status>,
    sample_rate_hz: u32,
}

#[derive(Default)]
struct Recorder {
    take: Option<Take>,
    /// How the last take ended, until the user has been told.
    outcome: Option<String>,
}

struct Take {
    recording: Recording,
    sample_rate_hz: u32,
    frames: u64,
    has_gaps: bool,
}

impl Monitor {
    pub fn start(session: &mut Session, context: Context) -> Self {
        let shared = Arc::<Shared>::default();
        let own = Arc::clone(&shared);
        let worker = Worker::repeat(move || {
            if own.catch_up() {
                context.request_repaint();
            }
            Some(INTERVAL)
        });
        let monitor = Self { shared, _worker: worker };
        monitor.listen_to(session);
        monitor
    }

    /// Ends any recording, since the sample rate may differ.
    pub fn listen_to(&self, session: &mut Session) {
        self.stop_recording();
        let (status, sample_rate_hz) = (Arc::clone(&session.status), session.sample_rate_hz);
        *lock(&self.shared.source) =
            session.ends.telemetry.take().map(|telemetry| Source { telemetry, status, sample_rate_hz });
    }

    pub fn readings(&self) -> MutexGuard<'_, Readings> {
        lock(&self.shared.readings)
    }

    pub fn start_recording(&self, path: &Path, sample_rate_hz: u32) -> Result<()> {
        let file = File::create_new(path).map_err(|cause| Failure::writing(path, cause))?;
        // The header is written at once, so that a full disk leaves no file that cannot be opened.
        let recording = Recording::new(file, path, sample_rate_hz, Bits::Float32)
            .and_then(|mut recording| recording.flush().map(|()| recording))
            .inspect_err(|_| drop(std::fs::remove_file(path)))?;
        lock(&self.shared.recorder).take =
            Some(Take { recording, sample_rate_hz, frames: 0, has_gaps: false });
        Ok(())
    }

    pub fn stop_recording(&self) {
        lock(&self.shared.recorder).finish();
    }

    pub fn recorded_s(&self) -> Option<f64> {
        lock(&self.shared.recorder)
            .take
            .as_ref()
            .map(|take| take.frames as f64 / f64::from(take.sample_rate_hz))
    }

    pub fn take_recording_outcome(&self) -> Option<String> {
        lock(&self.shared.recorder).outcome.take()
    }
}

impl Drop for Monitor {
    fn drop(&mut self) {
        self.stop_recording();
    }
}

impl Shared {
    /// Returns whether the window should be repainted.
    fn catch_up(&self) -> bool {
        let mut source = lock(&self.source);
        let Some(Source { telemetry, status, sample_rate_hz }) = &mut *source else { return false };
        let frames: Vec<_> = std::iter::from_fn(|| telemetry.sound.pop().ok()).collect();
        let mut has_changed =
            lock(&self.recorder).write(&frames, telemetry.frames_dropped.swap(0, Ordering::Relaxed) > 0);

        let mut readings = lock(&self.readings);
        has_changed |= readings.hear(&frames, *sample_rate_hz);
        for _ in 0..telemetry.packets.slots() {
            has_changed |= telemetry.packets.pop().is_ok_and(|(key, packet)| readings.receive(key, packet));
        }
        has_changed |= readings.age();
        let counts = (status.active_voices.load(Ordering::Relaxed), status.dropouts.load(Ordering::Relaxed));
        has_changed |= counts != (readings.active_voices, readings.dropouts) || status.is_lost();
        (readings.active_voices, readings.dropouts) = counts;
        // The load always wavers, so it is shown along with other changes and never causes one.
        if status.frames.load(Ordering::Relaxed) >= u64::from(*sample_rate_hz) / 4 {
            let seconds = status.frames.swap(0, Ordering::Relaxed) as f32 / *sample_rate_hz as f32;
            readings.load = status.busy_ns.swap(0, Ordering::Relaxed) as f32 * 1e-9 / seconds;
        }
        has_changed
    }
}

impl Recorder {
    /// Returns whether there is a recording whose clock has moved.
    fn write(&mut self, frames: &[Frame], has_gap: bool) -> bool {
        let Some(take) = &mut self.take else { return false };
        (take.frames, take.has_gaps) = (take.frames + frames.len() as u64, take.has_gaps || has_gap);
        if take.frames > Bits::Float32.most_frames() {
            self.finish();
        // Flushed each time, so that a crash leaves a file that plays.
        } else if let Err(cause) = take.recording.write(frames).and_then(|()| take.recording.flush()) {
            (self.take, self.outcome) = (None, Some(format!("The recording stopped: {cause}")));
        }
        true
    }

    fn finish(&mut self) {
        if let Some(take) = self.take.take() {
            let remark = if take.has_gaps { ", with gaps: the disk could not keep up" } else { "" };
            self.outcome = Some(format!("Recorded {}{remark}", take.recording.path.display()));
        }
    }
}
