//! Bit-depth reduction.

/// The steps from 0 to full scale.
pub fn steps_of(bits: f32) -> f32 {
    (bits.round().clamp(2.0, 24.0) - 1.0).exp2() - 1.0
}

#[inline(always)]
pub fn quantised(sample: f32, steps: f32) -> f32 {
    (sample * steps).round_ties_even() / steps
}
