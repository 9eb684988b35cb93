//! Making notes and passing them on.

pub mod map_notes;
pub mod note;
