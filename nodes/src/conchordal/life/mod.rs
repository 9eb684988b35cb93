//! Agents, and how they live together. Pitches here are in octaves above 1 Hz.

mod agent;
mod agent_pool;
mod heredity;
mod landscape;
mod metabolism;
mod note_sender;
mod occupancy;
mod phonation;
mod pitch;
mod search;
mod simulation;
mod spawning;
mod traits;

pub use agent_pool::{AgentPool, TICKS_PER_S, Tick};
pub use heredity::Heredity;
pub use landscape::{Landscape, NEUTRAL, PeakCache};
pub use metabolism::{EnergyBudget, Lifecycle, Vitals};
pub use note_sender::NoteSender;
pub use occupancy::Occupancy;
pub use phonation::{Adsr, PhonationEngine, PhonationInput, PhonationType, Phrasing, SocialDensity};
pub use pitch::pitch_of;
pub use search::{Search, SearchState};
pub use simulation::Simulation;
pub use spawning::{Placement, Spawn};
pub use traits::*;
