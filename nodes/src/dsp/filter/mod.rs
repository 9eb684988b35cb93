//! Filters, alone and side by side in vectors.

pub mod cascade;
pub mod convolution;
pub mod slope;
pub mod svf;
pub mod sweep;
