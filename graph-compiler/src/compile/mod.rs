//! From patch to program: checks a patch, flattens its sounits into one graph (`lower`), delays the cables that close
//! loops (`loops`), splits large mixes (`mixes`), and refuses what would not run (`tight`) or fit (`budget`, `sizes`).
//! `block_rate` warns of modulation that is too fast, and `pinned` of modulation that cannot be heard.

mod block_rate;
mod budget;
mod cables;
mod compiler;
mod context;
pub(crate) mod graph;
pub(crate) mod loops;
mod lower;
mod mappings;
mod mixes;
mod panel;
mod pinned;
mod probe;
mod program;
pub(crate) mod settings;
mod shared;
pub(crate) mod sizes;
mod tight;

pub use compiler::Compiler;
pub use probe::Side;
pub use program::Program;
