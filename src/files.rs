//! Finding patches, and writing files so that a failure never damages what was there.

use std::fs::{self, File};
use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};

use graph_compiler::{Patch, Registry, closest_name, read_text};
use tempfile::NamedTempFile;

use crate::failure::{Failure, Result};

/// Loads a file, or else the built-in patch of that name.
pub fn open_patch(registry: &Registry, name: &Path) -> Result<Patch> {
    let built_in = registry.patches().find(|(built_in, _)| Path::new(built_in) == name);
    match built_in {
        Some((_, patch)) if !name.is_file() => Ok(patch.clone()),
        _ if name.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("rhai")) => {
            open_script(name)
        }
        _ if name.exists() || name.extension().is_some() => Ok(Patch::load(name)?),
        _ => {
            let near = closest_name(&name.to_string_lossy(), registry.patches().map(|(name, _)| name));
            let help =
                near.map_or("`reedbed patches` lists them".into(), |near| format!("did you mean `{near}`?"));
            Err(format!("there is no file or built-in patch `{}`; {help}", name.display()).into())
        }
    }
}

/// A stock ecosystem that runs this script. It has no path, so saving it never touches the script.
fn open_script(path: &Path) -> Result<Patch> {
    let script = read_text(path).map_err(|cause| Failure::reading(path, cause))?;
    reedbed_nodes::script_length_s(&script).map_err(|cause| format!("{}: {cause}", path.display()))?;
    let mut patch = Patch::parse(include_str!("../patches/mirror-dualism.ron"))?;
    patch.name = path.file_stem().unwrap_or_default().to_string_lossy().into();
    patch.description = "The script is in the conductor node: select it to edit a copy.".into();
    patch.nodes["conductor"].set.insert("script".into(), script.as_str().into());
    // Read again, so that no message points into the text of the stock patch.
    Ok(Patch::parse(&patch.to_ron(&crate::registry()))?)
}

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
                return Ok(Self {
                    temporary: NamedTempFile::new()?,
                    destination: destination.into(),
                    is_stream,
                });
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
        // Opened here, since the library's own would be private to its owner.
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
            temporary.persist(&destination).map_err(|failed| failed.error)?;
            // Not every system can sync a folder, and the file is whole either way.
            drop(File::open(folder_of(&destination)).and_then(|folder| folder.sync_all()));
            Ok(())
        };
        put_in_place().map_err(|cause| Failure::writing(&destination, cause))
    }
}

pub fn write_whole(path: &Path, text: &str) -> Result<()> {
    let draft = Draft::new(path)?;
    draft.file()?.write_all(text.as_bytes()).map_err(|cause| draft.failure(cause))?;
    draft.commit()
}

pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Whether two paths lead to one file, which need not exist yet.
pub fn is_same_file(a: &Path, b: &Path) -> bool {
    let resolve = |path: &Path| {
        path.canonicalize()
            .ok()
            .or_else(|| Some(folder_of(path).canonicalize().ok()?.join(path.file_name()?)))
    };
    resolve(a).is_some_and(|a| Some(a) == resolve(b))
}
