//! Writing files so that a failure never damages what was there.

use std::fs::{self, File};
use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use super::paths::folder_of;
use crate::failure::{Failure, Result};

/// A file that replaces its destination whole when committed, and leaves no trace if dropped.
pub struct Draft {
    temporary: NamedTempFile,
    destination: PathBuf,
    /// A device or a pipe, which must be written to and not replaced.
    is_stream: bool,
}

impl Draft {
    pub fn new(destination: &Path) -> Result<Self> {
        Self::create(destination).map_err(|cause| Failure::writing(destination, cause))
    }

    fn create(destination: &Path) -> io::Result<Self> {
        let existing = fs::metadata(destination).ok();
        let is_stream = existing.as_ref().is_some_and(|existing| !existing.is_file());
        match &existing {
            Some(existing) if existing.is_dir() => return Err(io::Error::other("it is a folder")),
            Some(existing) if existing.permissions().readonly() => {
                return Err(io::Error::other("it is read-only"));
            }
            _ if is_stream => {
                let temporary = NamedTempFile::new()?;
                return Ok(Self { temporary, destination: destination.into(), is_stream });
            }
            _ => {}
        }
        // Write through a link, not over it.
        let destination =
            if destination.is_symlink() { destination.canonicalize()? } else { destination.into() };
        let folder = folder_of(&destination);
        if !folder.is_dir() {
            return Err(io::Error::other(format!("there is no folder {}", folder.display())));
        }
        // Opened here, since tempfile would make the file private to its owner.
        let open = |path: &Path| File::options().read(true).write(true).create_new(true).open(path);
        let temporary = tempfile::Builder::new().prefix(".reedbed-").make_in(folder, open)?;
        if let Some(existing) = existing {
            temporary.as_file().set_permissions(existing.permissions())?;
        }
        Ok(Self { temporary, destination, is_stream })
    }

    /// A handle to write the contents through.
    pub fn file(&self) -> Result<File> {
        self.temporary.as_file().try_clone().map_err(|cause| self.failure(cause))
    }

    pub fn failure(&self, cause: impl std::fmt::Display) -> Failure {
        Failure::writing(&self.destination, cause)
    }

    pub fn commit(self) -> Result<()> {
        let Self { mut temporary, destination, is_stream } = self;
        let put_in_place = || {
            if is_stream {
                temporary.rewind()?;
                return io::copy(&mut temporary, &mut File::create(&destination)?).map(drop);
            }
            temporary.as_file().sync_all()?;
            let mut written = temporary.into_temp_path();
            replace(&written, &destination)?;
            written.disable_cleanup(true);
            // Not every system can sync a folder, and the file is whole either way.
            drop(File::open(folder_of(&destination)).and_then(|folder| folder.sync_all()));
            Ok(())
        };
        put_in_place().map_err(|cause| Failure::writing(&destination, cause))
    }
}

/// Windows may refuse while any program has `destination` open, which a virus scanner does only briefly.
fn replace(written: &Path, destination: &Path) -> io::Result<()> {
    const ACCESS_DENIED: i32 = 5;
    const SHARING_VIOLATION: i32 = 32;
    for _ in 0..20 {
        match fs::rename(written, destination) {
            Err(cause)
                if cfg!(windows)
                    && matches!(cause.raw_os_error(), Some(ACCESS_DENIED | SHARING_VIOLATION)) =>
            {
                std::thread::sleep(std::time::Duration::from_millis(25));
            }
            outcome => return outcome,
        }
    }
    Err(io::Error::other("another program has it open"))
}

pub fn write_whole(path: &Path, text: &str) -> Result<()> {
    let draft = Draft::new(path)?;
    draft.file()?.write_all(text.as_bytes()).map_err(|cause| draft.failure(cause))?;
    draft.commit()
}
