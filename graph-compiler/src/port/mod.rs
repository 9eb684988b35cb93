//! The four port types and the buffers that carry them for one block.

mod buffer;
mod control;
mod dials;
mod lane_block;
mod signal;
mod spectrum;
pub mod transport;
mod trigger;
mod units;

pub use buffer::{Buffer, PortType};
pub use control::Control;
pub(crate) use dials::Move;
pub use dials::{ControllerId, Dial, Dials};
pub(crate) use lane_block::{Ends, Form, MIDDLE, Parabola, draw, lowest_lanes};
pub use lane_block::{LaneBlock, LaneFrame, LaneSet, LaneSignal, frame_of, lanes_of};
pub(crate) use signal::all_finite;
pub use signal::{BLOCK_FRAMES, MOST_CHANNELS, Signal};
pub use spectrum::{Columns, Layout, Partial, Spectrum};
pub(crate) use trigger::MOST_EVENTS;
pub use trigger::{Event, EventKind, Trigger};
pub use units::{Taper, Unit};
