//! Primitives that nodes are composed from. None of them knows about ports' names or options.

pub mod analysis;
pub mod delay;
pub mod filter;
pub mod math;
pub mod memo;
pub mod modulation;
pub mod notes;
pub mod oscillator;
pub mod random;
pub mod resampling;
pub mod simd;
pub mod timing;
