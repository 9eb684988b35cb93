//! Gives workers the audio thread's real-time priority, so that no ordinary program can hold up a task that one has
//! started. On other systems than Linux they keep their own.

use std::sync::atomic::{AtomicI32, Ordering};

#[derive(Default)]
pub(super) struct Priority {
    /// The system's id for it, or 0.
    audio_thread: AtomicI32,
}

#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
impl Priority {
    pub fn note_audio_thread(&self) {
        // SAFETY: it takes nothing, and cannot fail.
        self.audio_thread.store(unsafe { libc::gettid() }, Ordering::Relaxed);
    }

    /// Worker. `followed` is the thread whose priority it has taken already.
    pub fn follow(&self, followed: &mut Option<i32>) {
        let thread = self.audio_thread.load(Ordering::Relaxed);
        if followed.replace(thread) != Some(thread) {
            // SAFETY: zeros are a valid `sched_param`, which outlives the calls. If they fail, nothing changes.
            unsafe {
                let (policy, mut priority) = (libc::sched_getscheduler(thread), std::mem::zeroed());
                if libc::sched_getparam(thread, &mut priority) == 0 {
                    libc::sched_setscheduler(0, policy, &priority);
                }
            }
        }
    }
}

#[cfg(not(target_os = "linux"))]
impl Priority {
    pub fn note_audio_thread(&self) {}

    pub fn follow(&self, followed: &mut Option<i32>) {
        *followed = Some(self.audio_thread.load(Ordering::Relaxed));
    }
}
