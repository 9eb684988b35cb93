//! Autosaves. Each window has one file, which holds the unsaved text together with the path that it belongs
//! to, and a lock that the system lets go of if the window dies.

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
    /// That file when the edits began, to tell if it has changed since.
    stamp: Stamp,
    text: String,
}

/// A document's revision, stamp and draft, which tell cheaply whether it has changed.
type Version = (u64, Stamp, Option<std::result::Result<Vec<Edit>, String>>);

/// The right to one autosave file.
struct Claim {
    file: PathBuf,
    _lock: File,
}

impl Claim {
    fn take(file: PathBuf) -> std::io::Result<Self> {
        let lock = File::options().append(true).create(true).open(file.with_extension("lock"))?;
        lock.try_lock()?;
        Ok(Self { file, _lock: lock })
    }

    fn discard(self) {
        drop(fs::remove_file(&self.file));
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        drop(fs::remove_file(self.file.with_extension("lock")));
    }
}

pub struct Autosave {
    folder: PathBuf,
    claim: Option<Claim>,
    /// What the file was made from.
    written: Option<Version>,
    last_attempt: Option<Instant>,
}

/// The autosave of a window that died.
pub struct Orphan {
    claim: Claim,
    pub patch: Patch,
    pub stamp: Stamp,
}

impl Orphan {
    pub fn discard(self) {
        self.claim.discard();
    }
}

impl Autosave {
    pub fn new(folder: &Path) -> Self {
        Self { folder: folder.into(), claim: None, written: None, last_attempt: None }
    }

    /// The newest one, and a message for each that was damaged and has been set aside.
    pub fn find_orphan(&self) -> (Option<Orphan>, Vec<String>) {
        let entries = fs::read_dir(&self.folder).into_iter().flatten().flatten().map(|entry| entry.path());
        let mut files: Vec<_> = entries
            .filter(|path| path.is_file() && path.extension().is_some_and(|extension| extension == "ron"))
            .collect();
        files.sort_by_key(|path| path.metadata().and_then(|metadata| metadata.modified()).ok());
        let (mut newest, mut messages) = (None, Vec::new());
        for claim in files.into_iter().filter_map(|file| Claim::take(file).ok()) {
            let record =
                fs::read_to_string(&claim.file).ok().and_then(|text| ron::from_str::<Record>(&text).ok());
            if record.as_ref().is_some_and(|record| record.format > FORMAT) {
                continue;
            }
            match record.and_then(|record| Some((Patch::parse(&record.text).ok()?, record))) {
                Some((mut patch, record)) => {
                    patch.set_path(record.path);
                    newest = Some(Orphan { claim, patch, stamp: record.stamp });
                }
                None => messages.push(format!(
                    "An autosave was damaged. It is kept as {}.",
                    set_aside(&claim.file).display()
                )),
            }
        }
        (newest, messages)
    }

    /// Carries on in an orphan's file, so that there is no moment without a copy.
    pub fn adopt(&mut self, orphan: Orphan) {
        self.discard();
        self.claim = Some(orphan.claim);
    }

    /// Call it often. The first change is written at once, and later ones at most every few seconds.
    pub fn keep_up(&mut self, document: &Document, context: &Context) -> Result<()> {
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
        write_whole(
            &file,
            &ron::ser::to_string_pretty(&record, config).map_err(|cause| Failure::writing(&file, cause))?,
        )
    }

    fn own_file(&mut self) -> std::io::Result<PathBuf> {
        if let Some(claim) = &self.claim {
            return Ok(claim.file.clone());
        }
        fs::create_dir_all(&self.folder)?;
        let moment = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_nanos();
        Ok(self
            .claim
            .insert(Claim::take(self.folder.join(format!("{moment}-{}.ron", std::process::id())))?)
            .file
            .clone())
    }

    pub fn discard(&mut self) {
        self.claim.take().into_iter().for_each(Claim::discard);
        (self.written, self.last_attempt) = (None, None);
    }
}
