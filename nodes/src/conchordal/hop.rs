//! The hop: the time step of both the analysis and the agents.

/// How often the landscape is worked out and each agent acts: every 512 frames at 48 kHz.
pub const HOPS_PER_S: f64 = 93.75;
pub const HOP_S: f32 = (1.0 / HOPS_PER_S) as f32;
