//! [`Editor`]: its state is in `state`, and each file beside it adds the methods for one job.

mod actions;
mod audition;
mod dialog;
mod drafts;
mod draw;
mod engine;
mod files;
mod frame;
mod guest;
mod midi_learn;
mod named_files;
mod state;

pub use guest::Place;
pub use state::Editor;
