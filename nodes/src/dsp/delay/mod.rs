//! Delay lines, and the tracking of their tails.

pub mod delay_line;
pub mod history;
pub mod tail;
