//! Reedbed's nodes. A node is one file in its family's folder, and one line in that folder's `mod.rs`.
#![warn(missing_docs)]

mod basic;
mod calamus;
mod chordspace;
mod conchordal;
#[doc(hidden)]
pub mod consonance;
#[doc(hidden)]
pub mod diagrams;
mod display;
mod dsp;
mod formula;
mod knobs;
mod midi;
mod mirror7;
mod samples;
mod sequencing;
mod sonify;
#[doc(hidden)]
pub mod sound;
#[doc(hidden)]
pub mod tuning;

#[doc(hidden)]
pub use chordspace::Preset;
#[doc(hidden)]
pub use conchordal::script_length_s;
use graph_compiler::Registry;
#[doc(hidden)]
pub use sequencing::{PatternNote, PatternNotes};

/// A registry of every kind of node that Reedbed has.
pub fn registry() -> Registry {
    let mut registry = Registry::new();
    basic::register(&mut registry);
    formula::register(&mut registry);
    sequencing::register(&mut registry);
    samples::register(&mut registry);
    calamus::register(&mut registry);
    conchordal::register(&mut registry);
    chordspace::register(&mut registry);
    mirror7::register(&mut registry);
    sonify::register(&mut registry);
    midi::register(&mut registry);
    display::register(&mut registry);
    registry
}
