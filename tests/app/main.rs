//! The command line, the built-in patches, and the editor without a window.

mod chords;
mod cli;
mod ecosystem;
mod editor;
mod midi;
mod patches;
mod serve;
#[path = "../support/mod.rs"]
mod support;
