//! Envelopes, curves, smoothing and control-rate clocks.

pub mod curve;
pub mod easing;
pub mod envelope;
pub mod note_level;
pub mod smoother;
pub mod spring;
pub mod ticker;
