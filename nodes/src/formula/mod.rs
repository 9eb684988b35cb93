//! `Formula`, and its language.
//!
//! On the control thread, text becomes `tokens`, the `parser` puts them in postfix order, `graph` works out what each
//! value comes from, and `compile` gives the values registers, which makes a `program`. On the audio thread the
//! `machine` runs that, on one node's `state` or on many in `lanes`.

mod compile;
mod functions;
mod graph;
mod lanes;
mod line;
mod machine;
mod mistake;
mod node;
mod parser;
mod program;
mod registers;
mod state;
#[cfg(test)]
mod tests;
mod text;
mod tokens;

pub(crate) fn register(registry: &mut graph_compiler::Registry) {
    registry.add_in_lanes::<node::Formula>();
}
