//! Reads the files that a patch names on a worker, and watches them for changes.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use graph_compiler::Registry;

use crate::worker::{Wake, Worker};

const CHECK_INTERVAL: Duration = Duration::from_millis(400);

pub(super) struct FileLoader {
    /// Set when a file has been read, until the instrument notices.
    pub has_changed: Arc<AtomicBool>,
    _worker: Worker,
}

impl FileLoader {
    pub fn start(registry: &Arc<Registry>, wake: Wake) -> Self {
        let has_changed = Arc::<AtomicBool>::default();
        let (watched, found_change) = (Arc::clone(registry), Arc::clone(&has_changed));
        let worker = Worker::repeat(move || {
            if watched.files().refresh() {
                found_change.store(true, Ordering::Relaxed);
                wake();
            }
            Some(CHECK_INTERVAL)
        });
        registry.files().defer_to_loader(worker.waker());
        Self { has_changed, _worker: worker }
    }
}
