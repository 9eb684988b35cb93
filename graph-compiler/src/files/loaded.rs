//! A file in memory.

use std::any::Any;
use std::fmt;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

/// A file's bytes, and what they have been parsed into. Clones share both.
#[derive(Clone)]
pub struct LoadedFile(Arc<Shared>);

struct Shared {
    bytes: Vec<u8>,
    hash: u64,
    /// At most one result of each type.
    parsed: Mutex<Vec<Box<dyn Any + Send>>>,
    parsed_bytes: AtomicUsize,
}

impl LoadedFile {
    pub(crate) fn new(bytes: Vec<u8>) -> Self {
        let hash = BuildHasherDefault::<DefaultHasher>::new().hash_one(&bytes);
        Self(Arc::new(Shared { bytes, hash, parsed: Mutex::default(), parsed_bytes: 0.into() }))
    }

    pub(crate) fn bytes(&self) -> &[u8] {
        &self.0.bytes
    }

    /// Differs whenever the bytes do.
    pub fn hash(&self) -> u64 {
        self.0.hash
    }

    /// The memory that it takes, with what has been made of it.
    pub(crate) fn memory_bytes(&self) -> usize {
        self.bytes().len() + self.0.parsed_bytes.load(Ordering::Relaxed)
    }

    /// Equal for clones, and for no other file in memory.
    pub(crate) fn address(&self) -> usize {
        Arc::as_ptr(&self.0).addr()
    }

    /// Counts something large that has been made of it towards the memory quota.
    pub fn count_bytes(&self, bytes: usize) {
        self.0.parsed_bytes.fetch_add(bytes, Ordering::Relaxed);
    }

    /// Whether anything holds it, such as a program, besides one holder.
    pub(super) fn is_shared(&self) -> bool {
        Arc::strong_count(&self.0) > 1
    }

    /// Parses the bytes into a `T`. The result is kept for later calls if `copy` can copy it.
    pub fn parsed<T: Send + 'static>(&self, parse: impl FnOnce(&[u8]) -> T, copy: fn(&T) -> Option<T>) -> T {
        let mut kept = self.0.parsed.lock().unwrap_or_else(PoisonError::into_inner);
        kept.iter().find_map(|kept| copy(kept.downcast_ref()?)).unwrap_or_else(|| {
            let parsed = parse(self.bytes());
            kept.extend(copy(&parsed).map(|copy| Box::new(copy) as Box<dyn Any + Send>));
            parsed
        })
    }
}

impl PartialEq for LoadedFile {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0) || self.bytes() == other.bytes()
    }
}

impl fmt::Debug for LoadedFile {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "<file {:016x}>", self.0.hash)
    }
}
