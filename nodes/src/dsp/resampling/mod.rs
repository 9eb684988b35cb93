//! Sound at other rates and speeds.

pub mod oversampler;
pub mod resampler;
pub mod sinc;
