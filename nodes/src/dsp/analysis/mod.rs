//! Spectra and fields, and how the ear hears them.

pub mod constant_q;
pub mod fft;
pub mod field;
pub mod hearing;
pub mod projection;
