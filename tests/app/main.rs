//! The command line, the built-in patches, and the editor without a window.

#[path = "../format-1/api/mod.rs"]
mod api;
mod automation;
mod beats;
mod calamus;
mod channels;
mod chords;
mod cli;
mod crossings;
mod ecosystem;
mod editor;
mod format_1;
mod levels;
mod manual;
mod midi;
mod mirror7;
mod ordinary_files;
mod panels;
mod patches;
mod playable;
mod quotas;
mod roots;
mod serve;
mod structure;
#[path = "../support/mod.rs"]
mod support;
mod timbres;
