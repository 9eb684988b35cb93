//! Primitives that nodes are composed from. None of them knows about ports' names or options.

pub mod band_limit;
pub mod cascade;
pub mod constant_q;
pub mod curve;
pub mod delay_line;
pub mod easing;
pub mod envelope;
pub mod field;
pub mod hearing;
pub mod history;
pub mod math;
pub mod memo;
pub mod partial_bank;
pub mod phasor;
pub mod projection;
pub mod random;
pub mod relay;
pub mod simd;
pub mod sine_sum;
pub mod slope;
pub mod smoother;
pub mod spring;
pub mod svf;
pub mod sweep;
pub mod ticker;
pub mod wave;
