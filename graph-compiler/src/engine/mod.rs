//! What runs on the audio thread. The control thread only builds these types, and frees them.

pub mod allocator;
pub(crate) mod bank;
pub(crate) mod calls;
pub(crate) mod denormals;
pub(crate) mod factory;
pub(crate) mod functions;
mod fused;
mod gather;
pub(crate) mod handover;
mod host;
pub(crate) mod ids;
mod inputs;
mod instance;
pub(crate) mod lane_calls;
pub(crate) mod lane_inputs;
mod lane_states;
mod lanes;
pub(crate) mod mapping;
pub(crate) mod members;
pub(crate) mod muting;
pub(crate) mod notes;
pub(crate) mod output_limiter;
mod parts;
pub(crate) mod plan;
mod port_table;
pub(crate) mod ramp;
pub(crate) mod render;
pub(crate) mod rows;
mod run;
mod settle;
pub(crate) mod settled;
mod sharing;
pub(crate) mod slot;
mod sum;
mod tight_loop;
mod voices;
#[cfg(test)]
pub(crate) mod work_count;
pub(crate) mod workspace;
pub(crate) mod workspaces;

pub use host::{BlockInput, BlockReport, Cue, Host, Probe, Score};
pub use render::{Engine, Frame};
