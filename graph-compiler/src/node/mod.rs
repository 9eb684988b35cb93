//! All that a node's file needs: `use graph_compiler::node::*`.
//!
//! ```
//! use graph_compiler::node::*;
//!
//! declare! {
//!     /// Flattens peaks.
//!     Clip in "Example";
//!     inputs {
//!         /// The sound to clip.
//!         r#in: Signal,
//!         /// The highest level that passes.
//!         ceiling: Control = knob(1.0).within(0.0, 1.0),
//!     }
//!     outputs {
//!         /// The clipped sound.
//!         out: Signal,
//!     }
//! }
//!
//! #[derive(Default)]
//! pub struct Clip;
//!
//! impl Node for Clip {
//!     fn process(&mut self, _: &Block, inputs: Inputs, outputs: Outputs, _: &Options) {
//!         for frame in FRAMES {
//!             let ceiling = inputs.ceiling[frame];
//!             outputs.out[frame] = inputs.r#in[frame].min(ceiling).max(-ceiling);
//!         }
//!     }
//! }
//!
//! # fn main() {
//! let mut registry = graph_compiler::Registry::new();
//! registry.add::<Clip>();
//! # }
//! ```

mod behaviour;
mod block;
mod description;
mod file_option;
#[doc(hidden)]
pub mod in_lanes;
mod kind;
pub(crate) mod knob;
mod macros;
mod options;
mod picture;
mod port;
mod setup;
#[doc(hidden)]
pub mod step;
#[doc(hidden)]
pub mod travel;
#[doc(hidden)]
pub mod unpacking;
#[doc(hidden)]
pub mod wiring;

pub use behaviour::Node;
pub use block::{Block, FRAMES};
pub use description::Description;
pub use file_option::{FileContents, FileOption};
pub use kind::Kind;
#[doc(hidden)]
pub use kind::Role;
pub use knob::{Feed, Knob, Taper, Unit, knob, selector};
#[doc(hidden)]
pub use options::{FirstChannel, Whole};
pub use options::{OptionForm, OptionSpec, OptionType, OptionValues};
pub use picture::Picture;
pub use port::Port;
pub use setup::Setup;

pub use crate::choice::Choice;
pub use crate::patch::Value;
pub use crate::port::{
    BLOCK_FRAMES, Control, ControllerId, Dial, Event, EventKind, Layout, Partial, Signal, Spectrum, Trigger,
};
pub use crate::{choices, declare};

/// Storage that the audio thread can use at once, with no page faults.
pub mod resident {
    pub use crate::resident::{filled, ring, with_capacity};
}
