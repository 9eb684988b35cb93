//! The engine and the nodes, tested together by rendering and measuring.

mod additive;
mod agents;
mod basic;
mod calamus;
mod chords;
mod connections;
mod declarations;
mod ecosystem;
mod editing;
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
mod scripts;
mod silence;
mod sounits;
mod support;
mod threads;
mod tight;
mod timbres;
mod voices;

#[global_allocator]
static ALLOCATOR: assert_no_alloc::AllocDisabler = assert_no_alloc::AllocDisabler;
