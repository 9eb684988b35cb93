//! Real-time scheduling for the threads that serve a device.

/// Asks that this thread run ahead of all ordinary threads, and returns whether it does.
#[cfg(target_os = "linux")]
#[expect(unsafe_code)]
pub(super) fn raise() -> Option<bool> {
    /// What JACK gives its clients by default, and no higher than any sound server's own threads.
    const PRIORITY: libc::c_int = 5;
    // SAFETY: zeros are a valid `sched_param`, which outlives the call that reads it. 0 stands for this thread.
    Some(unsafe {
        let mut parameters: libc::sched_param = std::mem::zeroed();
        parameters.sched_priority = PRIORITY;
        // A JACK server may have chosen a priority already.
        matches!(libc::sched_getscheduler(0) & !libc::SCHED_RESET_ON_FORK, libc::SCHED_FIFO | libc::SCHED_RR)
            || libc::sched_setscheduler(0, libc::SCHED_FIFO, &parameters) == 0
    })
}

/// Elsewhere the priority is left to the system.
#[cfg(not(target_os = "linux"))]
pub(super) fn raise() -> Option<bool> {
    None
}
