//! Agents, and how they live together. Pitches here are in octaves above 1 Hz.

mod agent;
mod agent_pool;
mod landscape;
mod occupancy;
mod phonation;
mod pitch;
mod search;
mod simulation;
mod spawning;
mod traits;

pub use agent_pool::{AgentPool, TICKS_PER_S, Tick};
pub use landscape::{Landscape, PeakCache};
pub use occupancy::Occupancy;
pub use pitch::pitch_of;
pub use search::{Search, SearchState};
pub use simulation::Simulation;
pub use spawning::Placement;
pub use traits::*;
