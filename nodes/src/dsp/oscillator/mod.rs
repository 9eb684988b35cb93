//! Waveforms and sums of sines.

pub mod band_limit;
pub mod partial_bank;
pub mod phasor;
pub mod sine_sum;
pub mod slow_sine;
pub mod wave;
