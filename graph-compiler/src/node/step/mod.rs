//! Nodes that are written as one frame's step. Their block loop, their lanes and their place in a tight loop follow
//! from that. Not part of the public interface.
//!
//! ```
//! use graph_compiler::node::step::*;
//!
//! declare_stepped! {
//!     /// A one-pole low-pass.
//!     Lag in "Example";
//!     inputs {
//!         /// The sound.
//!         r#in: Signal,
//!         /// The share of the way that it covers in a frame.
//!         speed: Control = knob(0.1).within(0.0, 1.0),
//!     }
//!     outputs {
//!         /// The smoothed sound.
//!         out: Signal,
//!     }
//! }
//!
//! impl Stepped for Lag {
//!     type State<S: Simd> = Lanes<S>;
//!
//!     #[inline(always)]
//!     fn step<S: Simd>(level: &mut Lanes<S>, _: &Context<S>, inputs: Inputs<S>) -> Outputs<S> {
//!         *level = level.lerp(inputs.r#in, inputs.speed);
//!         Outputs { out: *level }
//!     }
//! }
//!
//! # fn main() {
//! graph_compiler::Registry::new().add_stepped::<Lag>();
//! # }
//! ```

mod calm_block;
mod declaration;
mod frames;
mod kernel;
mod node;
mod state;

pub use declaration::{Chosen, Context, FrameDeclared, FromLanes, Optional, Shortcut, Stepped};
pub use fearless_simd::Simd;
pub(crate) use node::Steps;
pub use state::State;

pub use super::description::Description;
pub use super::knob::{Knob, Taper, Unit, knob};
pub use crate::port::transport::Moment;
pub use crate::port::{Control, LaneSignal, Signal, Trigger};
pub use crate::simd::{Lanes, Mask};
pub use crate::{choices, declare_stepped};
