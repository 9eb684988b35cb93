//! The Reedbed application. To embed the engine, pair [`registry`] with the `graph_compiler` crate.

mod audio;
mod chord;
mod cli;
#[doc(hidden)]
pub mod editor;
mod failure;
mod files;
mod midi;
mod performance;
mod pitch;
mod station;
mod stream;
mod worker;

use graph_compiler::Registry;

#[doc(hidden)]
pub use cli::run;

macro_rules! built_in {
    ($($name:literal),* $(,)?) => { [$(($name, include_str!(concat!("../patches/", $name, ".ron")))),*] };
}

/// Every kind of node and every built-in patch.
pub fn registry() -> Registry {
    let mut registry = reedbed_nodes::registry();
    for (name, text) in built_in![
        "minimal",
        "voice",
        "ba-ba",
        "full-expression",
        "standing-waves",
        "controller",
        "ecosystem",
        "mirror-dualism",
        "rhythmic-sync",
        "drift-flow",
        "listener",
        "chordspace",
        "rhodes",
        "drawbars",
        "bells",
        "mirror7",
        "mirror7-synced",
        "granular-input",
        "roots",
        "ba-ba-choir",
        "bell-ecosystem",
        "grain-dialogue",
        "root-garden",
    ] {
        registry.add_patch(name, text).expect("the tests load every built-in patch");
    }
    registry
}
