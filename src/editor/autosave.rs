//! Autosaves. Each window has one file, which holds the unsaved text together with the path that it belongs
//! to, and a lock that the system releases if the process dies.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant, SystemTime};

use egui::Context;
use graph_compiler::Patch;
use serde::{Deserialize, Serialize};

use crate::failure::{Failure, Result};
use crate::files::{Stamp, set_aside, write_whole};
use crate::instrument::document::{Document, Edit};

const INTERVAL: Duration = Duration::from_secs(3);
const FORMAT: u32 = 1;

#[derive(Serialize, Deserialize)]
struct Record {
    format: u32,
    path: Option<PathBuf>,
    /// The stamp of `path` when the edits began, to tell if the file has changed since.
    stamp: Stamp,
    text: String,
}

/// A document's revision, stamp and draft, which tell cheaply whether it has changed.
type Version = (u64, Stamp, Option<std::result::Result<Vec<Edit>, String>>);

/// An autosave file that no other window may use while this value lives.
struct LockedFile {
    file: PathBuf,
    _lock: File,
}

impl LockedFile {
    fn lock(file: PathBuf) -> std::io::Result<Self> {
        // Windows cannot lock a file that is open only to append.
        let lock = File::options().read(true).append(true).create(true).open(file.with_extension("lock"))?;
        lock.try_lock()?;
        Ok(Self { file, _lock: lock })
    }

    fn discard(self) {
        drop(fs::remove_file(&self.file));
    }
}

impl Drop for LockedFile {
    fn drop(&mut self) {
        drop(fs::remove_file(self.file.with_extension("lock")));
    }
}

pub struct Autosave {
    folder: PathBuf,
    locked: Option<LockedFile>,
    /// The version of the document that was last written.
    written: Option<Version>,
    last_attempt: Option<Instant>,
}

/// The autosave of a window that died.
pub struct OrphanedAutosave {
    locked: LockedFile,
    pub patch: Patch,
    pub stamp: Stamp,
}

impl OrphanedAutosave {
    pub fn discard(self) {
        self.locked.discard();
    }
}

impl Autosave {
    pub fn new(folder: &Path) -> Self {
        Self { folder: folder.into(), locked: None, written: None, last_attempt: None }
    }

    /// The newest orphaned autosave, and a message for each damaged autosave that has been set aside.
    pub fn find_orphan(&self) -> (Option<OrphanedAutosave>, Vec<String>) {
        let entries = fs::read_dir(&self.folder).into_iter().flatten().flatten().map(|entry| entry.path());
        let mut files: Vec<_> = entries
            .filter(|path| path.is_file() && path.extension().is_some_and(|extension| extension == "ron"))
            .collect();
        files.sort_by_key(|path| path.metadata().and_then(|metadata| metadata.modified()).ok());
        let (mut newest, mut messages) = (None, Vec::new());
        for locked in files.into_iter().filter_map(|file| LockedFile::lock(file).ok()) {
            let record =
                fs::read_to_string(&locked.file).ok().and_then(|text| ron::from_str::<Record>(&text).ok());
            if record.as_ref().is_some_and(|record| record.format > FORMAT) {
                continue;
            }
            match record.and_then(|record| Some((Patch::parse(&record.text).ok()?, record))) {
                Some((mut patch, record)) => {
                    patch.set_path(record.path);
                    newest = Some(OrphanedAutosave { locked, patch, stamp: record.stamp });
                }
                None => messages.push(format!(
                    "An autosave was damaged. It is kept as {}.",
                    set_aside(&locked.file).display()
                )),
            }
        }
        (newest, messages)
    }

    /// Carries on in an orphan's file, so that there is no moment without a copy.
    pub fn adopt(&mut self, orphan: OrphanedAutosave) {
        self.discard();
        self.locked = Some(orphan.locked);
    }

    /// Call often. The first change is written at once, and later ones at most every few seconds.
    pub fn update(&mut self, document: &Document, context: &Context) -> Result<()> {
        let path = document.path().filter(|path| path.to_str().is_some());
        let version = (document.revision(), document.stamp, document.draft.clone());
        if !document.has_unsaved_changes() {
            self.discard();
            return Ok(());
        } else if self.written.as_ref() == Some(&version) {
            return Ok(());
        } else if let Some(wait) =
            self.last_attempt.and_then(|attempt| INTERVAL.checked_sub(attempt.elapsed()))
        {
            context.request_repaint_after(wait);
            return Ok(());
        }
        let record = Record {
            format: FORMAT,
            path: path.map(Into::into),
            stamp: document.stamp,
            text: document.latest_text().into(),
        };
        // Noted even if writing fails, so that a failure is reported once for each change.
        (self.written, self.last_attempt) = (Some(version), Some(Instant::now()));
        let file = self.own_file().map_err(|cause| Failure::writing(&self.folder, cause))?;
        let config = ron::ser::PrettyConfig::default().escape_strings(false);
        let text = ron::ser::to_string_pretty(&record, config);
        write_whole(&file, &text.map_err(|cause| Failure::writing(&file, cause))?)
    }

    fn own_file(&mut self) -> std::io::Result<PathBuf> {
        if let Some(locked) = &self.locked {
            return Ok(locked.file.clone());
        }
        fs::create_dir_all(&self.folder)?;
        let moment = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_nanos();
        let locked = LockedFile::lock(self.folder.join(format!("{moment}-{}.ron", std::process::id())))?;
        Ok(self.locked.insert(locked).file.clone())
    }

    pub fn discard(&mut self) {
        self.locked.take().into_iter().for_each(LockedFile::discard);
        (self.written, self.last_attempt) = (None, None);
    }
}
