//! The user's files: finding patches, writing safely, and noticing changes.

mod draft;
mod open;
mod paths;
mod stamp;

pub use draft::{Draft, write_whole};
pub use open::open_patch;
pub use paths::{folder_of, is_same_file, name_within, set_aside};
pub use stamp::{FileWatcher, Stamp};
