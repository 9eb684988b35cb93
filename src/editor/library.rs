//! The patches in the user's own folder, which a worker reads.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use graph_compiler::Patch;

use crate::worker::{Worker, lock};

const DEEPEST_FOLDER: usize = 4;
const MOST_FILES: usize = 5000;

/// What is listed of a patch. It is read again to be played.
#[derive(Clone, PartialEq)]
pub struct Listing {
    /// A file, or the name of a built-in patch.
    pub path: PathBuf,
    pub name: String,
    pub description: String,
    pub tags: Vec<String>,
}

pub struct Library {
    found: Arc<Mutex<Arc<[Listing]>>>,
    reader: Worker,
}

impl Listing {
    pub fn new(path: &Path, patch: &Patch) -> Self {
        let stem = || path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let name = if patch.name.is_empty() { stem() } else { patch.name.clone() };
        Self { path: path.into(), name, description: patch.description.clone(), tags: patch.tags.clone() }
    }

    fn read(path: &Path) -> Self {
        match Patch::load(path) {
            Ok(patch) => Self::new(path, &patch),
            Err(cause) => Self {
                description: format!("It cannot be read: {}", cause[0]),
                ..Self::new(path, &Patch::default())
            },
        }
    }
}

impl Library {
    /// `on_change` is called from the worker.
    pub fn new(folder: PathBuf, on_change: impl Fn() + Send + 'static) -> Self {
        let found = Arc::<Mutex<Arc<[Listing]>>>::default();
        let latest = Arc::clone(&found);
        let reader = Worker::repeat(move || {
            let mut files = Vec::new();
            find_patches(&folder, DEEPEST_FOLDER, &mut files);
            let mut listings: Vec<_> = files.iter().map(|path| Listing::read(path)).collect();
            listings.sort_by_cached_key(|listing| (listing.name.to_lowercase(), listing.path.clone()));
            if *std::mem::replace(&mut *lock(&latest), listings.as_slice().into()) != listings {
                on_change();
            }
            Some(Duration::MAX)
        });
        Self { found, reader }
    }

    /// Looks at the folder again.
    pub fn refresh(&self) {
        self.reader.waker()();
    }

    pub fn listings(&self) -> Arc<[Listing]> {
        Arc::clone(&lock(&self.found))
    }
}

fn find_patches(folder: &Path, depth: usize, files: &mut Vec<PathBuf>) {
    for entry in folder.read_dir().into_iter().flatten().flatten() {
        let path = entry.path();
        if files.len() == MOST_FILES || entry.file_name().as_encoded_bytes().starts_with(b".") {
            continue;
        } else if path.is_dir() && depth > 0 {
            find_patches(&path, depth - 1, files);
        } else if path.is_file()
            && path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("ron"))
        {
            files.push(path);
        }
    }
}
