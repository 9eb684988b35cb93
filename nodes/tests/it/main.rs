//! The engine and the nodes, tested together by rendering and measuring.

mod additive;
mod agents;
mod basic;
mod calamus;
mod channels;
mod chords;
mod connections;
mod declarations;
mod diagrams;
mod ecosystem;
mod editing;
mod effects;
mod files;
mod formulas;
mod fuzz;
mod grains;
mod instances;
mod landscape;
mod lanes;
mod laws;
mod naive;
mod pairs;
mod roots;
mod samples;
mod scripts;
mod sequencing;
mod shared;
mod silence;
mod sounits;
mod support;
mod threads;
mod tight;
mod timbres;
mod transport;
mod voices;

#[global_allocator]
static ALLOCATOR: assert_no_alloc::AllocDisabler = assert_no_alloc::AllocDisabler;
