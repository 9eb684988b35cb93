//! Noticing that a file has changed on disk.

use std::path::{Path, PathBuf};
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::time::{Duration, SystemTime};

use eframe::egui::Context;
use serde::{Deserialize, Serialize};

const INTERVAL: Duration = Duration::from_millis(400);

/// A file's time and length; nothing if there is no such file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Stamp(Option<(SystemTime, u64)>);

impl Stamp {
    pub fn of(path: Option<&Path>) -> Self {
        Self(
            path.and_then(|path| path.metadata().ok())
                .and_then(|metadata| Some((metadata.modified().ok()?, metadata.len()))),
        )
    }

    pub fn exists(self) -> bool {
        self.0.is_some()
    }
}

/// Wakes the window when a file changes, until dropped.
pub struct Lookout {
    pub path: PathBuf,
    _keeps_thread_alive: Sender<()>,
}

impl Lookout {
    pub fn new(path: &Path, context: Context) -> Self {
        let (sender, receiver) = channel();
        let (watched, mut known) = (path.to_owned(), Stamp::of(Some(path)));
        std::thread::spawn(move || {
            while receiver.recv_timeout(INTERVAL) == Err(RecvTimeoutError::Timeout) {
                let now = Stamp::of(Some(&watched));
                if std::mem::replace(&mut known, now) != now {
                    context.request_repaint();
                }
            }
        });
        Self { path: path.into(), _keeps_thread_alive: sender }
    }
}
