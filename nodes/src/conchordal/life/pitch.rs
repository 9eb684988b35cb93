//! Pitch as agents count it, in octaves above 1 Hz.

/// From 1 Hz to 20 kHz.
pub fn pitch_of(hz: f32) -> f32 {
    if hz > 1.0 { hz.min(20_000.0).log2() } else { 0.0 }
}
