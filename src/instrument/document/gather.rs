//! Copies the files that a patch names into a folder beside it, so that the two can travel together.

use std::collections::HashMap;
use std::io::Write;
use std::path::{Path, PathBuf};

use graph_compiler::{Patch, Registry};

use super::fragment::rename_files;
use crate::failure::{Failure, Result};
use crate::files::{Draft, folder_of};

/// Gives `file` names that are relative to `path`, where it is about to be saved. Returns the names that lead to no file.
pub(super) fn gather(registry: &Registry, file: &mut Patch, path: &Path) -> Result<Vec<String>> {
    let name = format!("{} files", path.file_stem().unwrap_or_default().to_string_lossy());
    let mut gatherer = Gatherer {
        registry,
        folder: folder_of(path).join(&name),
        copies: HashMap::new(),
        missing: Vec::new(),
    };
    gatherer.gather(file, &format!("{name}/"))?;
    Ok(gatherer.missing)
}

/// The path of each file that `file` may mean, and whether it would be a sounit.
pub fn named_files(registry: &Registry, file: &Patch) -> Vec<(PathBuf, bool)> {
    let mut found = Vec::new();
    rename_files(registry, &mut file.clone(), |name, is_sounit| {
        found.push((file.resolve(name), is_sounit));
        None
    });
    found
}

struct Gatherer<'a> {
    registry: &'a Registry,
    folder: PathBuf,
    /// The name of each original's copy. It is `None` while a sounit is being gathered.
    copies: HashMap<PathBuf, Option<String>>,
    missing: Vec<String>,
}

impl Gatherer<'_> {
    fn gather(&mut self, file: &mut Patch, prefix: &str) -> Result<()> {
        let (from, mut outcome) = (file.path().map_or(Path::new("."), folder_of).to_owned(), Ok(()));
        rename_files(self.registry, file, |name, is_sounit| {
            let Some(original) =
                Patch::resolve_in(&from, name).canonicalize().ok().filter(|original| original.is_file())
            else {
                let is_built_in = if is_sounit {
                    self.registry.patches().any(|(own, _)| own == name)
                } else {
                    self.registry.has_file(name)
                };
                self.missing.extend((!is_built_in).then(|| name.into()));
                return None;
            };
            let copy = self.copy(original, is_sounit).map_err(|cause| outcome = Err(cause)).ok()?;
            Some(format!("{prefix}{copy}"))
        });
        outcome
    }

    fn copy(&mut self, original: PathBuf, is_sounit: bool) -> Result<String> {
        if let Some(known) = self.copies.get(&original) {
            return known.clone().ok_or_else(|| Failure::reading(&original, "the sounit contains itself"));
        }
        self.copies.insert(original.clone(), None);
        let bytes = if is_sounit {
            let mut sounit = Patch::load(&original)?;
            self.gather(&mut sounit, "")?;
            sounit.to_ron(self.registry).into_bytes()
        } else {
            std::fs::read(&original).map_err(|cause| Failure::reading(&original, cause))?
        };
        let name = self.write(&original, &bytes)?;
        self.copies.insert(original, Some(name.clone()));
        Ok(name)
    }

    /// Nothing is written over: another file of the same name gets a number, and an equal one is used as it is.
    fn write(&self, original: &Path, bytes: &[u8]) -> Result<String> {
        std::fs::create_dir_all(&self.folder).map_err(|cause| Failure::writing(&self.folder, cause))?;
        let own = original.file_name().unwrap_or_default().to_string_lossy();
        let (stem, extension) = own.split_at(own.rfind('.').unwrap_or(own.len()));
        let mut names = (1..)
            .map(|number| if number == 1 { own.to_string() } else { format!("{stem} {number}{extension}") });
        let suits = |path: PathBuf| !path.exists() || std::fs::read(path).is_ok_and(|there| there == bytes);
        let name = names.find(|name| suits(self.folder.join(name))).unwrap_or_default();
        if !self.folder.join(&name).exists() {
            let draft = Draft::new(&self.folder.join(&name))?;
            draft.file()?.write_all(bytes).map_err(|cause| draft.failure(cause))?;
            draft.commit()?;
        }
        Ok(name)
    }
}
