//! Making notes and passing them on.

pub mod held;
pub mod map_notes;
pub mod note;
