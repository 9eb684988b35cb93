//! What the audio thread tells the others.

use std::sync::atomic::{AtomicBool, AtomicU8, AtomicU32, AtomicU64, AtomicUsize, Ordering};
use std::time::{Duration, Instant};

/// A device that has not asked for sound for this long has gone, even if it has not said so.
const LONGEST_SILENCE: Duration = Duration::from_secs(3);

pub struct Status {
    pub active_voices: AtomicUsize,
    /// The time spent rendering, and the frames rendered in it.
    pub busy_ns: AtomicU64,
    pub frames: AtomicU64,
    pub dropouts: AtomicU32,
    pub is_finished: AtomicBool,
    /// Set by the window.
    pub is_muted: AtomicBool,
    /// The number of a chime that the window wants played, or 0.
    pub chime: AtomicU8,
    pub(super) has_failed: AtomicBool,
    epoch: Instant,
    last_callback_ms: AtomicU64,
}

impl Default for Status {
    fn default() -> Self {
        let (active_voices, busy_ns, frames, dropouts, is_finished, is_muted, has_failed, last_callback_ms) =
            Default::default();
        Self {
            active_voices,
            busy_ns,
            frames,
            dropouts,
            is_finished,
            is_muted,
            chime: AtomicU8::new(0),
            has_failed,
            epoch: Instant::now(),
            last_callback_ms,
        }
    }
}

impl Status {
    pub(super) fn note_callback(&self, start: Instant, frames: usize) {
        self.busy_ns.fetch_add(start.elapsed().as_nanos() as u64, Ordering::Relaxed);
        self.frames.fetch_add(frames as u64, Ordering::Relaxed);
        self.last_callback_ms.store(self.epoch.elapsed().as_millis() as u64, Ordering::Relaxed);
    }

    pub fn is_lost(&self) -> bool {
        let last_callback = Duration::from_millis(self.last_callback_ms.load(Ordering::Relaxed));
        self.has_failed.load(Ordering::Relaxed) || self.epoch.elapsed() > last_callback + LONGEST_SILENCE
    }
}
