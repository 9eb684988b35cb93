//! Noticing that a file has changed on disk.

use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use serde::{Deserialize, Serialize};

use crate::worker::Worker;

const INTERVAL: Duration = Duration::from_millis(400);

/// A file's time and length; nothing if there is no such file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Stamp(Option<(SystemTime, u64)>);

impl Stamp {
    pub fn of(path: Option<&Path>) -> Self {
        let metadata = path.and_then(|path| path.metadata().ok());
        Self(metadata.and_then(|metadata| Some((metadata.modified().ok()?, metadata.len()))))
    }

    pub fn exists(self) -> bool {
        self.0.is_some()
    }
}

/// Calls `wake` when a file changes, until dropped.
pub struct FileWatcher {
    pub path: PathBuf,
    _worker: Worker,
}

impl FileWatcher {
    pub fn new(path: &Path, wake: impl Fn() + Send + 'static) -> Self {
        let (watched, mut known) = (path.to_owned(), Stamp::of(Some(path)));
        let worker = Worker::repeat(move || {
            let now = Stamp::of(Some(&watched));
            if std::mem::replace(&mut known, now) != now {
                wake();
            }
            Some(INTERVAL)
        });
        Self { path: path.into(), _worker: worker }
    }
}
