//! What a device's thread tells the others.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64, AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use super::priority;

/// A device that has not called for this long has gone, even if it has not said so.
const LONGEST_SILENCE: Duration = Duration::from_secs(3);

#[derive(Default)]
pub struct StreamStatus {
    pub dropouts: AtomicU32,
    /// The buffer that the device has granted.
    pub(super) buffer_frames: AtomicU32,
    pub(super) channels: AtomicUsize,
    /// From the start of a callback until its first frame is heard.
    pub(super) device_delay_us: AtomicU64,
    pub(super) has_failed: AtomicBool,
    callbacks: AtomicU64,
    /// Only the audio thread sets this, so it never waits on the `OnceLock`.
    is_real_time: OnceLock<Option<bool>>,
    epoch: Epoch,
    last_callback_ms: AtomicU64,
}

struct Epoch(Instant);

impl Default for Epoch {
    fn default() -> Self {
        Self(Instant::now())
    }
}

impl StreamStatus {
    /// Call at the start of each of a device's callbacks. Only the first call does anything.
    pub(super) fn ask_for_priority(&self) {
        self.is_real_time.get_or_init(priority::raise);
    }

    pub fn was_refused_priority(&self) -> bool {
        self.is_real_time.get() == Some(&Some(false))
    }

    pub(super) fn note_callback(&self) {
        self.callbacks.fetch_add(1, Ordering::Relaxed);
        self.last_callback_ms.store(self.epoch.0.elapsed().as_millis() as u64, Ordering::Relaxed);
    }

    /// Takes the delay as one callback sees it. A late callback sees too little, so peaks are held.
    pub(super) fn note_device_delay(&self, delay: Duration) {
        let held_us = self.device_delay_us.load(Ordering::Relaxed) * 255 / 256;
        self.device_delay_us.store(held_us.max(delay.as_micros() as u64), Ordering::Relaxed);
    }

    pub(super) fn note_dropout(&self) {
        self.dropouts.fetch_add(1, Ordering::Relaxed);
    }

    /// Waits until a new stream has filled its buffers and is called at its own pace. Fails if the stream is lost.
    pub(super) fn wait_until_running(&self) -> Result<(), String> {
        while self.callbacks.load(Ordering::Relaxed) < 3 {
            if self.is_lost() {
                return Err("it does not run".into());
            }
            std::thread::sleep(Duration::from_millis(2));
        }
        Ok(())
    }

    pub fn is_lost(&self) -> bool {
        let last_callback = Duration::from_millis(self.last_callback_ms.load(Ordering::Relaxed));
        self.has_failed.load(Ordering::Relaxed) || self.epoch.0.elapsed() > last_callback + LONGEST_SILENCE
    }
}
