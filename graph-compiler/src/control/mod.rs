//! From program to plan, on the control thread.
//!
//! The [`Controller`] merges a program into the graph that is playing (`merge`), orders that into a plan (`schedule`),
//! and builds the state that is new (`state`).

mod controller;
mod merge;
mod schedule;
mod state;
#[cfg(test)]
mod tests;

pub use controller::{Controller, Threads, Update};
