//! Agents, and how they live together. Pitches here are in octaves above 1 Hz.

mod agent;
mod colony;
mod crowd;
mod habitat;
mod phonation;
mod search;
mod spawning;
mod terrain;
mod traits;

pub use colony::{Colony, TICKS_PER_S, Tick};
pub use crowd::Crowd;
pub use habitat::Habitat;
pub use search::{Search, Seeker};
pub use spawning::Placement;
pub use terrain::{Summits, Terrain};
pub use traits::*;

/// From 1 Hz to 20 kHz.
pub fn pitch_of(hz: f32) -> f32 {
    if hz > 1.0 { hz.min(20_000.0).log2() } else { 0.0 }
}
