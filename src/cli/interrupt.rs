//! Ctrl-C.

use std::sync::atomic::{AtomicBool, Ordering};

/// From now on Ctrl-C only asks us to stop, so that there is time to tidy up. A second Ctrl-C exits at once.
pub(super) fn watch_for_interrupt() -> fn() -> bool {
    static IS_INTERRUPTED: AtomicBool = AtomicBool::new(false);
    // Without a handler, Ctrl-C still ends the program.
    drop(ctrlc::set_handler(|| {
        if IS_INTERRUPTED.swap(true, Ordering::Relaxed) {
            std::process::exit(130);
        }
    }));
    || IS_INTERRUPTED.load(Ordering::Relaxed)
}
