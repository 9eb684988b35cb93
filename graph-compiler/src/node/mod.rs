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

pub(crate) mod bank;
#[doc(hidden)]
pub mod batch;
mod block;
mod file_option;
mod kind;
mod knob;
mod macros;
mod options;
pub mod resident;
mod setup;
#[doc(hidden)]
pub mod solo;
#[doc(hidden)]
pub mod wiring;

pub use block::Block;
pub(crate) use block::NoteIds;
pub use file_option::{FileContents, FileOption};
pub use kind::{Kind, Port};
pub(crate) use kind::{Recipe, Role};
pub use knob::{Feed, Knob, Taper, Unit, knob, selector};
pub(crate) use options::choice_index;
pub use options::{Choice, OptionForm, OptionSpec, OptionType};
pub use setup::Setup;

pub use crate::patch::Value;
pub use crate::port::{
    BLOCK_FRAMES, Control, ControllerId, Dial, Event, EventKind, Layout, Partial, Signal, Spectrum, Trigger,
};
pub use crate::{choices, declare};

/// The frames of a block.
pub const FRAMES: std::ops::Range<usize> = 0..BLOCK_FRAMES;

/// A node's state and behaviour. Its ports and options come from [`declare!`].
///
/// Most nodes write only [`process`](Self::process). One that owns heap storage also writes
/// [`storage_bytes`](Self::storage_bytes), [`new`](Self::new) and [`reset`](Self::reset).
pub trait Node: wiring::Declared + Default + Send + 'static {
    /// Whether this is an envelope, which ends a released voice. A voice with none is faded out instead.
    const DECLARES_RELEASE: bool = false;

    /// Has [`process`](Self::process) compiled for each level of vector instructions. Mark it, and whatever it calls,
    /// `#[inline(always)]`.
    const IS_VECTORISED: bool = false;

    /// It writes every frame of its Signals and Controls, so they need not be cleared.
    #[doc(hidden)]
    const FILLS_OUTPUTS: bool = false;

    /// No input can make it give a NaN or an infinity, so it need not be checked.
    #[doc(hidden)]
    const STAYS_FINITE: bool = false;

    /// Its only output arrives holding the Spectrum of its first input, which it must not read, and it changes only
    /// the amplitudes. That can spare a copy.
    #[doc(hidden)]
    const EDITS_SPECTRUM: bool = false;

    /// It keeps no time, has no Triggers, and soon forgets its input. So it stops while it is not
    /// [heard](Block::is_heard), as may its sources, and then starts afresh.
    #[doc(hidden)]
    const CAN_REST: bool = false;

    /// Pairs of inputs: a Signal, and a Control at whose 0 that Signal makes no difference. At most two for each Signal.
    #[doc(hidden)]
    const FADERS: &'static [[&'static str; 2]] = &[];

    #[doc(hidden)]
    const BATCH: Option<batch::Batch> = None;

    /// Audio thread. Renders one block. The outputs arrive silent and empty.
    fn process(
        &mut self,
        block: &Block,
        inputs: Self::Inputs<'_>,
        outputs: Self::Outputs<'_>,
        options: &Self::Options,
    );

    /// Audio thread. Whether more sound is to come even if the voice is silent now, as between echoes.
    fn is_ringing(&self) -> bool {
        false
    }

    /// Control thread. Given the options in order, names one that makes no sense beside the others, and says why.
    #[doc(hidden)]
    fn mismatch(_options: &[Value]) -> Option<(&'static str, String)> {
        None
    }

    /// Control thread. The room that its Spectrum and array outputs need.
    fn points(setup: &Setup) -> usize {
        setup.input_points()
    }

    /// Control thread. What [`new`](Self::new) allocates. The node is built again when this changes.
    fn storage_bytes(_setup: &Setup) -> usize {
        0
    }

    /// Control thread. A number that differs whenever [`new`](Self::new) would work out other tables. The node is
    /// built again when this changes.
    fn table_key(_setup: &Setup) -> u64 {
        0
    }

    /// Control thread. Builds one instance; each voice has its own. Take its storage from [`resident`].
    fn new(_setup: &Setup) -> Self {
        Self::default()
    }

    /// Audio thread. Returns to the starting state, when a voice begins and after a NaN.
    fn reset(&mut self) {
        *self = Self::default();
    }

    /// Audio thread. Takes what it can from the instance that it replaces, whose storage or tables differed.
    fn carry_over(&mut self, _old: &mut Self) {}
}
