//! The files that options name, kept so that an edit neither reads nor parses them again.

use std::any::Any;
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, SystemTime};
use std::{fmt, io};

use crate::node::FileContents;
use crate::quota::Quota;
use crate::text::read_text;

/// Beyond this much text, the files that no program holds are let go.
const MOST_BYTES_KEPT: usize = 128 << 20;
/// The coarsest clock of a usual file system. A second write within one tick leaves the file's time as it was.
const CLOCK_TICK: Duration = Duration::from_secs(2);

/// A file's text, and what it has been parsed into. Clones share both.
#[derive(Clone)]
pub struct DataFile(Arc<Shared>);

struct Shared {
    text: String,
    /// A `Result<T, String>`, for the last `T` that was asked for.
    parsed: Mutex<Option<Box<dyn Any + Send>>>,
}

impl DataFile {
    pub(crate) fn text(&self) -> &str {
        &self.0.text
    }

    pub(crate) fn contents<T: FileContents>(&self) -> Result<T, String> {
        let mut kept = self.0.parsed.lock().unwrap_or_else(PoisonError::into_inner);
        let copy =
            |parsed: &Result<T, String>| parsed.as_ref().map(T::shared).map_err(String::clone).transpose();
        kept.as_ref().and_then(|kept| copy(kept.downcast_ref()?)).unwrap_or_else(|| {
            let parsed = T::parse(self.text());
            *kept = copy(&parsed).map(|copy| Box::new(copy) as _);
            parsed
        })
    }
}

impl From<String> for DataFile {
    fn from(text: String) -> Self {
        Self(Arc::new(Shared { text, parsed: Mutex::default() }))
    }
}

impl PartialEq for DataFile {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0) || self.text() == other.text()
    }
}

impl fmt::Debug for DataFile {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.text().fmt(f)
    }
}

/// A file's time and length, and the quota that it was read under.
type Stamp = (SystemTime, u64, u32);

/// Each with its stamp, unless that could miss a change.
#[derive(Default)]
pub(crate) struct DataFiles(Mutex<HashMap<PathBuf, (Option<Stamp>, DataFile)>>);

impl DataFiles {
    pub fn read(&self, path: &Path) -> io::Result<DataFile> {
        let metadata = path.metadata()?;
        let stamp = (metadata.modified().ok())
            .filter(|time| {
                metadata.is_file() && time.elapsed().unwrap_or_else(|ahead| ahead.duration()) > CLOCK_TICK
            })
            .map(|time| (time, metadata.len(), Quota::FileMib.get()));
        let mut files = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let file = match files.remove(path) {
            Some((known, file)) if stamp.is_some() && known == stamp => file,
            known => {
                let text = read_text(path)?;
                if files.values().map(|(_, file)| file.text().len()).sum::<usize>() > MOST_BYTES_KEPT {
                    files.retain(|_, (_, file)| Arc::strong_count(&file.0) > 1);
                }
                known.map(|(_, file)| file).filter(|file| file.text() == text).unwrap_or_else(|| text.into())
            }
        };
        files.insert(path.into(), (stamp, file.clone()));
        Ok(file)
    }
}
