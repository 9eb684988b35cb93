//! The golden ratio, the plastic number, and steps by a ratio.

pub const PHI: f32 = std::f32::consts::GOLDEN_RATIO;
pub const PLASTIC: f32 = 1.324_718;

/// `value` times `ratio`, or divided by it where the size of that would reach 1.
pub fn step_within_one(value: f32, ratio: f32) -> f32 {
    value * if value.abs() * ratio > 0.999 { ratio.recip() } else { ratio }
}
