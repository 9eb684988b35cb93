//! All that plans a Fourier transform. Each crate that did this would compile all of RustFFT's algorithms again.

use std::sync::Arc;

use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};
use rubato::audioadapter_buffers::direct::InterleavedSlice;
use rubato::{Fft, FixedSync, Resampler};

#[inline(never)]
pub fn forward(len: usize) -> Arc<dyn RealToComplex<f32>> {
    RealFftPlanner::new().plan_fft_forward(len)
}

#[inline(never)]
pub fn inverse(len: usize) -> Arc<dyn ComplexToReal<f32>> {
    RealFftPlanner::new().plan_fft_inverse(len)
}

/// Converts a whole interleaved sound to another rate.
pub fn resample(
    samples: &[f32],
    channels: usize,
    [from_hz, to_hz]: [u32; 2],
) -> Result<Vec<f32>, Box<dyn std::error::Error>> {
    let frames = samples.len() / channels;
    let mut resampler = Fft::<f32>::new(from_hz as usize, to_hz as usize, 1024, channels, FixedSync::Input)?;
    let (input, room) =
        (InterleavedSlice::new(samples, channels, frames)?, resampler.process_all_needed_output_len(frames));
    let mut output = vec![0.0; room * channels];
    let mut written = InterleavedSlice::new_mut(&mut output, channels, room)?;
    let (_, count) = resampler.process_all_into_buffer(&input, &mut written, frames, None)?;
    output.truncate(count * channels);
    Ok(output)
}
