//! Waveforms and sums of sines.

pub mod band_limit;
pub mod lane_phasor;
pub mod partial_bank;
pub mod phasor;
pub mod sine_sum;
pub mod wave;
