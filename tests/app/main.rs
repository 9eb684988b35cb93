//! The command line, the built-in patches, and the editor without a window.

#[path = "../format-1/api/mod.rs"]
mod api;
mod chords;
mod cli;
mod crossings;
mod ecosystem;
mod editor;
mod format_1;
mod manual;
mod midi;
mod ordinary_files;
mod patches;
mod quotas;
mod serve;
mod structure;
#[path = "../support/mod.rs"]
mod support;
