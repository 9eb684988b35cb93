//! The files that patches name: scales, tables, sounds and sounits. All come from one [`FileSource`], through one cache.

mod cache;
mod loaded;
mod source;

pub use cache::FileCache;
pub(crate) use cache::{Purpose, Unavailable};
pub use loaded::LoadedFile;
pub use source::{Disk, FileSource};
