//! Where files come from: the disk, or whatever a host supplies.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

use crate::quota::Quota;
use crate::text::read_bytes_within;

/// Supplies the files that patches name. See [`Registry::set_file_source`](crate::Registry::set_file_source).
///
/// A path is the name in the patch, joined to the folder of [`Patch::path`](crate::Patch::path). No method is called
/// on the audio thread.
pub trait FileSource: Send + Sync + 'static {
    /// The whole file.
    fn read(&self, path: &Path) -> io::Result<Vec<u8>>;

    /// Like [`read`](Self::read), for a file that may be as large as `quota`.
    #[doc(hidden)]
    fn read_within(&self, path: &Path, _quota: Quota) -> io::Result<Vec<u8>> {
        self.read(path)
    }

    /// The canonical path of the file at `path`, or `None` if there is no such file.
    fn find(&self, path: &Path) -> Option<PathBuf>;

    /// A number that changes whenever the file does. With `None`, the file is read each time that it is needed.
    fn version(&self, _path: &Path) -> Option<u64> {
        None
    }
}

/// The computer's own files.
pub struct Disk;

impl FileSource for Disk {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        self.read_within(path, Quota::FileMib)
    }

    fn read_within(&self, path: &Path, quota: Quota) -> io::Result<Vec<u8>> {
        read_bytes_within(path, quota)
    }

    fn find(&self, path: &Path) -> Option<PathBuf> {
        path.is_file().then(|| path.canonicalize().unwrap_or_else(|_| path.into()))
    }

    fn version(&self, path: &Path) -> Option<u64> {
        /// The coarsest clock of a usual file system. A second write within one tick leaves the file's time as it was.
        const CLOCK_TICK: Duration = Duration::from_secs(2);
        let metadata = path.metadata().ok()?;
        if !metadata.is_file() {
            // A pipe or a device is read only once.
            return Some(0);
        }
        let modified = metadata.modified().ok()?;
        let age = modified.elapsed().unwrap_or_else(|ahead| ahead.duration());
        (age > CLOCK_TICK)
            .then(|| BuildHasherDefault::<DefaultHasher>::new().hash_one((modified, metadata.len())))
    }
}
