//! The low-pass from which band-limited edges, oversampling and resampling are made.

use std::f64::consts::PI;

/// It leaves about −80 dB in the stop band.
const KAISER_BETA: f64 = 8.0;

/// The response at some `frames` from its middle, not normalised. The `cutoff` is in cycles a frame, and the slope
/// ends 1.25 / `reach_frames` on either side of it.
pub fn windowed_sinc(frames: f64, cutoff: f64, reach_frames: f64) -> f64 {
    let window = bessel_i0(KAISER_BETA * (1.0 - (frames / reach_frames).powi(2)).max(0.0).sqrt());
    if frames == 0.0 {
        window * 2.0 * cutoff
    } else {
        window * (2.0 * PI * cutoff * frames).sin() / (PI * frames)
    }
}

fn bessel_i0(x: f64) -> f64 {
    let terms = (1..32).scan(1.0, |term, k| {
        *term *= (x / f64::from(2 * k)).powi(2);
        Some(*term)
    });
    1.0 + terms.sum::<f64>()
}
