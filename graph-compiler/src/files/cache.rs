//! Keeps the files that have been read, so that an edit neither reads nor parses them again.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, Instant};
use std::{fmt, io};

use super::loaded::LoadedFile;
use super::source::FileSource;
use crate::quota::{Quota, Quotas};
use crate::text::check_size;

/// Once the cache holds more than this, the files that no program holds, and that nobody has asked for in
/// `LONGEST_IDLE`, are dropped.
const MOST_BYTES_KEPT: usize = 128 << 20;
const LONGEST_IDLE: Duration = Duration::from_secs(10);

/// Why the cache cannot give a file.
#[derive(Clone, PartialEq)]
pub(crate) enum Unavailable {
    /// The loader has not read the file yet.
    Pending,
    /// A sounit's name leads to no file.
    Absent,
    Unreadable(String),
}

impl fmt::Display for Unavailable {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::Pending => "it is still loading",
            Self::Absent => "there is no such file",
            Self::Unreadable(cause) => cause,
        })
    }
}

type Outcome = Result<LoadedFile, Unavailable>;
/// Parses a new file on the loader's thread, so that the compiler finds the result ready.
type Parse = Arc<dyn Fn(&LoadedFile) + Send + Sync>;
type Key = (PathBuf, Purpose);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Purpose {
    Text,
    Sounit,
    Sound,
}

impl Purpose {
    fn quota(self) -> Quota {
        if self == Self::Sound { Quota::MemoryMib } else { Quota::FileMib }
    }
}

#[derive(Clone)]
struct Entry {
    outcome: Outcome,
    /// The file's version, and the quota that it was read under. `None` has the file read again.
    version: Option<(u64, u32)>,
    /// For a sounit, the canonical path of its file.
    canonical: Option<PathBuf>,
    parse: Parse,
    /// When the file was last asked for, and under which quotas.
    asked: (Instant, Quotas),
}

/// A file is read by the thread that asks for it, unless a loader thread has taken that over.
pub struct FileCache {
    source: Box<dyn FileSource>,
    entries: Mutex<HashMap<Key, Entry>>,
    wake_loader: OnceLock<Box<dyn Fn() + Send + Sync>>,
    /// Set by the loader, before anyone can see what it has read.
    has_changed: AtomicBool,
}

impl FileCache {
    pub(crate) fn new(source: impl FileSource) -> Self {
        let (entries, wake_loader, has_changed) = Default::default();
        Self { source: Box::new(source), entries, wake_loader, has_changed }
    }

    /// After this call, only [`refresh`](Self::refresh) touches the source. Asking for a file that has not been read
    /// calls `wake`, and fails.
    pub fn defer_to_loader(&self, wake: impl Fn() + Send + Sync + 'static) {
        drop(self.wake_loader.set(Box::new(wake)));
    }

    /// Whether a file has been asked for that the loader has yet to read.
    pub fn is_loading(&self) -> bool {
        self.entries().values().any(|entry| entry.outcome == Err(Unavailable::Pending))
    }

    /// Whether the loader has read a new or changed file since the last [`take_change`](Self::take_change).
    pub fn has_changed(&self) -> bool {
        self.has_changed.load(Ordering::SeqCst)
    }

    /// Gives [`has_changed`](Self::has_changed), and clears it.
    pub fn take_change(&self) -> bool {
        self.has_changed.swap(false, Ordering::SeqCst)
    }

    /// The loader's thread. Reads the files that are new or have changed.
    pub fn refresh(&self) {
        self.drop_idle_files();
        let entries = self.entries().clone();
        entries.iter().for_each(|(key, entry)| drop(entry.asked.1.apply(|| self.load(key, entry))));
    }

    /// A sounit must be an ordinary file, and is the same `LoadedFile` however its path is spelt.
    pub(crate) fn get(
        &self,
        path: &Path,
        purpose: Purpose,
        parse: impl Fn(&LoadedFile) + Send + Sync + 'static,
    ) -> Outcome {
        let (key, asked, mut entries) =
            ((path.to_owned(), purpose), (Instant::now(), Quotas::current()), self.entries());
        let entry = entries.entry(key.clone()).and_modify(|entry| entry.asked = asked).or_insert_with(|| {
            let outcome = Err(Unavailable::Pending);
            Entry { outcome, version: None, canonical: None, parse: Arc::new(parse), asked }
        });
        let entry = entry.clone();
        drop(entries);
        let Some(wake) = self.wake_loader.get() else {
            self.drop_idle_files();
            return self.load(&key, &entry);
        };
        if entry.outcome == Err(Unavailable::Pending) {
            wake();
        }
        entry.outcome
    }

    /// Brings one entry up to date. Holds no lock while it reads or parses.
    fn load(&self, key @ (path, purpose): &Key, cached: &Entry) -> Outcome {
        let (is_sounit, quota) = (*purpose == Purpose::Sounit, purpose.quota());
        let mut version = self.source.version(path).map(|version| (version, quota.get()));
        if version.is_some() && version == cached.version {
            return cached.outcome.clone();
        }
        let canonical = is_sounit.then(|| self.source.find(path)).flatten();
        let outcome = if is_sounit && canonical.is_none() {
            Err(Unavailable::Absent)
        } else {
            self.read(path, quota).map_err(|cause| {
                // A system error, such as a denied permission, can end without the file's version changing.
                version = version.filter(|_| cause.raw_os_error().is_none());
                Unavailable::Unreadable(cause.to_string())
            })
        };
        let outcome = outcome.map(|file| {
            let entries = self.entries();
            let aliases =
                entries.values().filter(|entry| canonical.is_some() && entry.canonical == canonical);
            let mut earlier = aliases.chain([cached]).filter_map(|entry| entry.outcome.as_ref().ok());
            earlier.find(|earlier| **earlier == file).cloned().unwrap_or(file)
        });
        let is_news = self.wake_loader.get().is_some() && outcome != cached.outcome;
        outcome.iter().filter(|_| is_news).for_each(&*cached.parse);
        let mut entries = self.entries();
        self.has_changed.fetch_or(is_news, Ordering::SeqCst);
        if let Some(entry) = entries.get_mut(key) {
            (entry.outcome, entry.version, entry.canonical) = (outcome.clone(), version, canonical);
        }
        outcome
    }

    fn drop_idle_files(&self) {
        let mut entries = self.entries();
        let files = entries.values().flat_map(|entry| &entry.outcome);
        if files.map(LoadedFile::memory_bytes).sum::<usize>() > MOST_BYTES_KEPT {
            entries.retain(|_, entry| {
                entry.asked.0.elapsed() < LONGEST_IDLE
                    || entry.outcome.as_ref().is_ok_and(LoadedFile::is_shared)
            });
        }
    }

    fn read(&self, path: &Path, quota: Quota) -> io::Result<LoadedFile> {
        let bytes = self.source.read_within(path, quota)?;
        check_size(bytes.len() as u64, quota)?;
        Ok(LoadedFile::new(bytes))
    }

    fn entries(&self) -> MutexGuard<'_, HashMap<Key, Entry>> {
        self.entries.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
