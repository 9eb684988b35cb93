//! The small files that a project holds, in front of the disk.

use std::collections::BTreeMap;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use graph_compiler::{Disk, FileSource, Patch, Quota, Registry};
use reedbed::files::Stamp;
use reedbed::instrument::document::named_files;
use reedbed::worker::lock;

const LARGEST_FILE_BYTES: u64 = 1 << 20;
const MOST_BYTES: usize = 16 << 20;

/// The contents of files, by their [`portable`] paths.
pub type Contents = BTreeMap<String, Vec<u8>>;

#[derive(Clone, Default)]
pub struct ProjectFiles(Arc<Mutex<BTreeMap<String, Arc<Held>>>>);

struct Held {
    bytes: Vec<u8>,
    hash: u64,
    /// Of the file on disk when the project was loaded. A later change to that file is meant to be heard.
    stamp: Stamp,
}

/// A path that has the same folders on every system.
pub fn portable(path: &Path) -> String {
    path.to_string_lossy().replace('\\', "/")
}

impl ProjectFiles {
    pub fn replace(&self, contents: Contents) {
        let hold = |(path, bytes): (String, Vec<u8>)| {
            let hash = BuildHasherDefault::<DefaultHasher>::new().hash_one(&bytes);
            let stamp = Stamp::of(Some(Path::new(&path)));
            (path, Arc::new(Held { bytes, hash, stamp }))
        };
        *lock(&self.0) = contents.into_iter().map(hold).collect();
    }

    /// The sounits that `patch` names, at any depth, and the small files that any of them name.
    pub fn gather(&self, registry: &Registry, patch: &Patch) -> Contents {
        let (mut contents, mut room, mut wanted) =
            (Contents::new(), MOST_BYTES, named_files(registry, patch));
        // Sounits are taken first, so that sounds cannot crowd them out.
        while let Some(next) = (0..wanted.len()).max_by_key(|&index| wanted[index].1) {
            let (path, is_sounit) = wanted.remove(next);
            let is_small =
                |file: std::fs::Metadata| file.is_file() && (is_sounit || file.len() <= LARGEST_FILE_BYTES);
            if !contents.contains_key(&portable(&path))
                && (self.held(&path).is_some() || path.metadata().is_ok_and(is_small))
                && let Ok(bytes) = self.read_within(&path, Quota::MemoryMib)
                && let Some(room_left) = room.checked_sub(bytes.len())
            {
                if is_sounit && let Ok(sounit) = Patch::from_bytes(&bytes, &path) {
                    wanted.extend(named_files(registry, &sounit));
                }
                room = room_left;
                contents.insert(portable(&path), bytes);
            }
        }
        contents
    }

    fn held(&self, path: &Path) -> Option<Arc<Held>> {
        let (stamp, files) = (Stamp::of(Some(path)), lock(&self.0));
        // Saving the patch in another folder changes the paths of files that are only here.
        let is_moved = |(own, held): &(&String, &Arc<Held>)| {
            !held.stamp.exists() && Path::new(own).file_name() == path.file_name()
        };
        let held = files.get(&portable(path)).or_else(|| Some(files.iter().find(is_moved)?.1))?;
        (stamp == held.stamp || !stamp.exists()).then(|| Arc::clone(held))
    }
}

impl FileSource for ProjectFiles {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        self.read_within(path, Quota::FileMib)
    }

    fn read_within(&self, path: &Path, quota: Quota) -> io::Result<Vec<u8>> {
        self.held(path).map_or_else(|| Disk.read_within(path, quota), |held| Ok(held.bytes.clone()))
    }

    fn find(&self, path: &Path) -> Option<PathBuf> {
        Disk.find(path).or_else(|| self.held(path).map(|_| path.into()))
    }

    fn version(&self, path: &Path) -> Option<u64> {
        self.held(path).map_or_else(|| Disk.version(path), |held| Some(held.hash))
    }
}
