//! The rate and the length of grains.

use graph_compiler::node::{Knob, knob};

/// Grains a second.
pub const RATE: Knob = knob(8.0).within(0.01, 240.0).hz();
pub const USUAL_LENGTH_S: f32 = 0.12;
pub const LONGEST_GRAIN_S: f32 = 4.0;
const FEWEST_GRAIN_FRAMES: f32 = 8.0;

pub fn limited_length_s(length_s: f32, sample_rate_hz: f32) -> f32 {
    length_s.max(FEWEST_GRAIN_FRAMES / sample_rate_hz).min(LONGEST_GRAIN_S)
}
