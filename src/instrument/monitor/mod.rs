//! A thread that reads what the engine sends, records it if asked, and wakes the host only when something
//! that is shown has changed.

mod readings;
mod spectrogram;

use std::fs::File;
use std::path::Path;
use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Duration;

use graph_compiler::Frame;
pub use readings::{EVENT_TRAIL_S, Level, Reading, Readings, TRACE_POINTS, TRAIL_STEPS};
pub use spectrogram::Spectrogram;

use super::sound_file::{Bits, Recording};
use super::status::PlayerStatus;
use super::telemetry::TelemetryReceiver;
use crate::failure::{Failure, Result};
use crate::worker::{Worker, lock};

const INTERVAL: Duration = Duration::from_millis(16);

/// By default it reads nothing, and costs nothing.
#[derive(Default)]
pub struct Monitor {
    shared: Arc<Shared>,
    worker: Option<Worker>,
}

#[derive(Default)]
struct Shared {
    source: Mutex<Option<Source>>,
    readings: Mutex<Readings>,
    recorder: Mutex<Recorder>,
}

pub(super) struct Source {
    pub telemetry: TelemetryReceiver,
    pub status: Arc<PlayerStatus>,
    pub sample_rate_hz: u32,
}

#[derive(Default)]
struct Recorder {
    open: Option<OpenRecording>,
    /// How the last recording ended, until the user has been told.
    outcome: Option<String>,
}

struct OpenRecording {
    recording: Recording,
    sample_rate_hz: u32,
    frames: u64,
    has_gaps: bool,
}

impl Monitor {
    pub fn start(&mut self, wake: impl Fn() + Send + 'static) {
        let on_worker = Arc::clone(&self.shared);
        self.worker = Some(Worker::repeat(move || {
            if on_worker.drain_telemetry() {
                wake();
            }
            Some(INTERVAL)
        }));
    }

    pub fn stop(&mut self) {
        self.worker = None;
        self.stop_recording();
    }

    /// Ends any recording, since the sample rate may differ.
    pub(super) fn connect(&self, source: Source) {
        self.stop_recording();
        *lock(&self.shared.source) = Some(source);
    }

    pub fn readings(&self) -> MutexGuard<'_, Readings> {
        lock(&self.shared.readings)
    }

    pub fn start_recording(&self, path: &Path) -> Result<()> {
        let sample_rate_hz = lock(&self.shared.source).as_ref().map(|source| source.sample_rate_hz);
        let sample_rate_hz = sample_rate_hz.ok_or_else(|| Failure::writing(path, "nothing is playing"))?;
        let file = File::create_new(path).map_err(|cause| Failure::writing(path, cause))?;
        // The header is written at once, so that a full disk leaves no file that cannot be opened.
        let recording = Recording::new(file, path, (sample_rate_hz, 2), Bits::Float32)
            .and_then(|mut recording| recording.flush().map(|()| recording))
            .inspect_err(|_| drop(std::fs::remove_file(path)))?;
        lock(&self.shared.recorder).open =
            Some(OpenRecording { recording, sample_rate_hz, frames: 0, has_gaps: false });
        Ok(())
    }

    pub fn stop_recording(&self) {
        lock(&self.shared.recorder).finish();
    }

    pub fn recorded_s(&self) -> Option<f64> {
        let recorder = lock(&self.shared.recorder);
        recorder.open.as_ref().map(|open| open.frames as f64 / f64::from(open.sample_rate_hz))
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
    /// Returns whether anything that is shown has changed.
    fn drain_telemetry(&self) -> bool {
        let mut source = lock(&self.source);
        let Some(Source { telemetry, status, sample_rate_hz }) = &mut *source else { return false };
        let frames: Vec<_> = std::iter::from_fn(|| telemetry.sound.pop().ok()).collect();
        let mut has_changed =
            lock(&self.recorder).write(&frames, telemetry.frames_dropped.swap(0, Ordering::Relaxed) > 0);

        let mut readings = lock(&self.readings);
        has_changed |= readings.add_sound(&frames, *sample_rate_hz);
        for _ in 0..telemetry.packets.slots() {
            has_changed |= telemetry.packets.pop().is_ok_and(|(key, packet)| readings.receive(key, packet));
        }
        has_changed |= readings.expire();
        let voices = status.active_voices.load(Ordering::Relaxed);
        has_changed |= std::mem::replace(&mut readings.active_voices, voices) != voices;
        let transport = status.transport();
        has_changed |= std::mem::replace(&mut readings.transport, transport) != transport;
        // The load always wavers, so it is shown along with other changes and never causes one.
        if status.frames.load(Ordering::Relaxed) >= u64::from(*sample_rate_hz) / 4 {
            let seconds = status.frames.swap(0, Ordering::Relaxed) as f32 / *sample_rate_hz as f32;
            readings.load = status.busy_ns.swap(0, Ordering::Relaxed) as f32 * 1e-9 / seconds;
        }
        has_changed
    }
}

impl Recorder {
    /// Returns whether a recording is open, since its length is shown.
    fn write(&mut self, frames: &[Frame], has_gap: bool) -> bool {
        let Some(open) = &mut self.open else { return false };
        (open.frames, open.has_gaps) = (open.frames + frames.len() as u64, open.has_gaps || has_gap);
        if open.frames > Bits::Float32.most_frames(2) {
            self.finish();
        // Flushed each time, so that a crash leaves a file that plays.
        } else if let Err(cause) =
            open.recording.write(frames.as_flattened()).and_then(|()| open.recording.flush())
        {
            (self.open, self.outcome) = (None, Some(format!("The recording stopped: {cause}")));
        }
        true
    }

    fn finish(&mut self) {
        if let Some(open) = self.open.take() {
            let remark = if open.has_gaps { ", with gaps: the disk could not keep up" } else { "" };
            self.outcome = Some(format!("Recorded {}{remark}", open.recording.path.display()));
        }
    }
}
