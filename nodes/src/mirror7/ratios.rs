//! The golden ratio and the plastic number.

pub const PHI: f32 = std::f32::consts::GOLDEN_RATIO;
pub const PLASTIC: f32 = 1.324_718;
