//! Making notes and passing them on.

pub mod note;
pub mod relay;
