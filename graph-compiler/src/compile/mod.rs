//! From patch to program: checks a patch, flattens its sounits into one graph (`lower`), delays the cables that close
//! loops (`loops`), and refuses what would not fit (`budget`, `sizes`). `block_rate` warns of modulation that is too fast.

mod block_rate;
mod budget;
mod cables;
mod compiler;
mod context;
pub(crate) mod graph;
pub(crate) mod loops;
mod lower;
mod mappings;
mod probe;
mod program;
pub(crate) mod settings;
pub(crate) mod sizes;

pub use compiler::Compiler;
pub use probe::Side;
pub use program::Program;
