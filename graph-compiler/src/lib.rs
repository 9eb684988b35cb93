//! Reedbed's patch model, file format, compiler and real-time engine.
//!
//! A [`Patch`] names nodes from a [`Registry`]. A [`Compiler`] checks it and gives a [`Program`], which an
//! [`Engine`] renders. While it plays, the engine's [`Controller`] takes new programs from another thread.
//!
//! ```
//! use graph_compiler::{Compiler, Engine, Patch, Registry, Score};
//!
//! let patch = Patch::parse(r#"Patch(format: 1, nodes: {"out": (kind: "Output", set: {"left": 0.5})})"#)?;
//! let program = Compiler::new(&Registry::new()).compile(&patch)?;
//! let (mut engine, _controller) = Engine::new(program, 48_000);
//! let mut frames = [[0.0; 2]; 100];
//! engine.render(&mut frames, &mut Score::default());
//! assert_eq!(frames[99], [0.5, 0.5]);
//! # Ok::<(), graph_compiler::Diagnostics>(())
//! ```
#![warn(missing_docs)]

mod choice;
mod compile;
mod control;
mod diagnostic;
mod engine;
mod files;
mod names;
pub mod node;
mod patch;
mod port;
mod quota;
mod registry;
mod resident;
mod seed;
#[doc(hidden)]
pub mod simd;
#[doc(hidden)]
pub mod solo;
mod structure;
mod swap_cell;
mod text;
mod tidy;
mod workers;

pub use compile::{Compiler, Program, Side};
pub use control::{Controller, Threads, Update};
#[doc(hidden)]
pub use diagnostic::span_in_script;
pub use diagnostic::{Diagnostic, Diagnostics, Item, Location, Severity};
#[doc(hidden)]
pub use engine::allocator;
pub use engine::{BlockInput, BlockReport, Cue, Engine, Frame, Host, Probe, Score};
pub use files::FileSource;
#[doc(hidden)]
pub use files::{Disk, LoadedFile};
pub use names::closest_name;
#[doc(hidden)]
pub use names::same_name;
pub use patch::{Cable, Comment, Curve, Function, Mapping, Patch, PatchNode, PortRef, Relative, Value};
#[doc(hidden)]
pub use patch::{PanelEntry, Preset};
pub use port::{
    BLOCK_FRAMES, Columns, Control, ControllerId, Dial, Dials, Event, EventKind, Layout, Partial, PortType,
    Signal, Spectrum, Trigger,
};
#[doc(hidden)]
pub use port::{MOST_CHANNELS, transport};
pub use quota::{Quota, Quotas};
#[doc(hidden)]
pub use registry::PanelControl;
pub use registry::{Ports, Registry};
#[doc(hidden)]
pub use text::read_bytes;
pub use text::read_text;
