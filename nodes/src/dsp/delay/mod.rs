//! The recent past of a sound.

pub mod delay_line;
pub mod history;
pub mod tail;
