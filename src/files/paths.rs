//! Naming and comparing paths, and moving damaged files out of the way.

use std::path::{Path, PathBuf};

pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// How a patch in `folder` names a file: relative if it is there or below, and with slashes on every system.
pub fn name_within(folder: Option<&Path>, file: &Path) -> Option<String> {
    let (folder, file) = (folder.map(dunce::simplified), dunce::simplified(file));
    let name = folder.and_then(|folder| file.strip_prefix(folder).ok()).unwrap_or(file).to_str()?;
    // A path that Windows must take literally cannot have slashes.
    Some(if name.starts_with(r"\\?\") { name.into() } else { name.replace(std::path::MAIN_SEPARATOR, "/") })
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

/// Renames a file that cannot be read, so that it is neither in the way nor lost. Gives its new path.
pub fn set_aside(path: &Path) -> PathBuf {
    let mut names = (1..).map(|number| path.with_extension(format!("damaged-{number}")));
    let aside = names.find(|aside| !aside.exists()).unwrap_or_default();
    if std::fs::rename(path, &aside).is_ok() { aside } else { path.into() }
}
