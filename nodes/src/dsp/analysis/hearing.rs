//! Psychoacoustic scales.

/// The number of critical bands below `hz`, after Glasberg and Moore (1990).
pub fn erb_rate(hz: f32) -> f32 {
    21.4 * (0.004_37 * hz.max(0.0) + 1.0).log10()
}

/// How many critical bands an octave spans around `hz`.
pub fn erbs_per_octave(hz: f32) -> f32 {
    let scaled = 0.004_37 * hz.max(1.0);
    21.4 * std::f32::consts::LOG10_2 * scaled / (scaled + 1.0)
}

/// The standard A-weighting as a gain, 1 at 1 kHz.
pub fn a_weighting(hz: f32) -> f32 {
    let high_pass = |corner_hz: f32| hz * hz / (hz * hz + corner_hz * corner_hz);
    1.258_9 * high_pass(20.6) * (high_pass(107.7) * high_pass(737.9)).sqrt() * (1.0 - high_pass(12_194.0))
}
