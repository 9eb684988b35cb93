//! Musical time: note values, and the steps that they divide the transport into.

pub mod grid;
pub mod note_value;
pub mod tick_counter;
