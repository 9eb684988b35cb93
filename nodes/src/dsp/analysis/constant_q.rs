//! A constant-Q transform by one FFT and a sparse kernel for each band.
//!
//! Each band's window is a Blackman-Harris one that ends at the newest sample. Its side lobes are below −92 dB, so
//! only the main lobe is kept, and that is worked out in closed form.

use std::f64::consts::{PI, TAU};
use std::sync::Arc;

use fearless_simd::prelude::*;
use fearless_simd::{dispatch, f32x8};
use graph_compiler::simd::fft;
use realfft::RealToComplex;
use realfft::num_complex::Complex32;

use graph_compiler::node::resident;

use super::field::Grid;
use crate::dsp::simd::Vectors;

const LONGEST_WINDOW_S: f64 = 16_384.0 / 48_000.0;
const WINDOW_TERMS: [f64; 4] = [0.358_75, 0.488_29, 0.141_28, 0.011_68];
const LANES: usize = 8;

type Lanes = [f32; LANES];

#[derive(Default)]
pub struct ConstantQ {
    vectors: Vectors,
    fft: Option<Arc<dyn RealToComplex<f32>>>,
    /// A ring, whose oldest sample is at `oldest`.
    history: Box<[f32]>,
    oldest: usize,
    frame: Box<[f32]>,
    bins: Box<[Complex32]>,
    scratch: Box<[Complex32]>,
    /// The real and imaginary parts of `bins`, with zeros after them.
    parts: [Box<[f32]>; 2],
    /// Each band's first FFT bin, and its number of entries in `weights`.
    bands: Box<[(usize, usize)]>,
    weights: Box<[[Lanes; 2]]>,
}

fn fft_len(sample_rate_hz: f32) -> usize {
    ((LONGEST_WINDOW_S * f64::from(sample_rate_hz)).round() as usize).next_power_of_two()
}

/// The window's transform, `distance` cycles a window from its centre, where it is 1.
fn main_lobe(distance: f64) -> f64 {
    let sinc = |x: f64| if x.abs() < 1e-9 { 1.0 } else { (PI * x).sin() / (PI * x) };
    let terms = WINDOW_TERMS
        .iter()
        .zip([0.0, 1.0, 2.0, 3.0])
        .map(|(term, m)| term * (sinc(distance - m) + sinc(distance + m)));
    if distance.abs() < 4.0 { terms.sum::<f64>() / (2.0 * WINDOW_TERMS[0]) } else { 0.0 }
}

impl ConstantQ {
    pub fn storage_bytes(grid: Grid, sample_rate_hz: f32) -> usize {
        const WEIGHTS_PER_BAND: usize = 128;
        (6 * fft_len(sample_rate_hz) + 2 * WEIGHTS_PER_BAND * grid.len) * size_of::<f32>()
    }

    pub fn new(grid: Grid, sample_rate_hz: f32) -> Self {
        let (len, rate_hz) = (fft_len(sample_rate_hz), f64::from(sample_rate_hz));
        let q = (1.0 / (f64::from(grid.bins_per_octave).recip().exp2() - 1.0)).clamp(5.0, 80.0);
        let mut weights = Vec::new();
        let bands = (0..grid.len).map(|band| {
            let hz = f64::from(grid.hz(band as f32));
            let window_share = (q / hz).min(LONGEST_WINDOW_S) * rate_hz / len as f64;
            let (centre, reach) = (hz / rate_hz * len as f64, 4.0 / window_share);
            let [first, end] = [centre - reach, centre + reach].map(|bin| (bin.ceil() as usize).min(len / 2));
            // A sine's amplitude is twice its coefficient. The phase rotation moves the window to the end of the frame.
            let weight = |bin: usize| {
                let size = 2.0 * main_lobe((bin as f64 - centre) * window_share) / len as f64;
                let (sin, cos) = (-TAU * bin as f64 * window_share / 2.0).sin_cos();
                [cos, sin].map(|part| (size * part) as f32)
            };
            let groups = (first..end).step_by(LANES).map(|start| {
                let group: [_; LANES] = std::array::from_fn(|lane| weight(start + lane));
                [0, 1].map(|part| group.map(|weight| weight[part]))
            });
            weights.extend(groups);
            (first, (end - first).div_ceil(LANES))
        });
        let (bands, fft) = (bands.collect(), fft::forward(len));
        Self {
            history: resident::filled(0.0, len).into(),
            frame: resident::filled(0.0, len).into(),
            bins: resident::filled(Complex32::ZERO, fft.complex_len()).into(),
            scratch: resident::filled(Complex32::ZERO, fft.get_scratch_len()).into(),
            parts: [(); 2].map(|()| resident::filled(0.0, len / 2 + 1 + LANES).into()),
            fft: Some(fft),
            bands,
            weights: weights.into(),
            ..Self::default()
        }
    }

    pub fn clear(&mut self) {
        self.history.fill(0.0);
    }

    pub fn push(&mut self, samples: &[f32]) {
        for &sample in samples {
            self.history[self.oldest] = if sample.is_finite() { sample } else { 0.0 };
            self.oldest = (self.oldest + 1) & (self.history.len() - 1);
        }
    }

    /// The amplitude in each band, as of the last sample pushed.
    pub fn analyse(&mut self, amplitudes: &mut [f32]) {
        let (newer, older) = self.history.split_at(self.oldest);
        self.frame[..older.len()].copy_from_slice(older);
        self.frame[older.len()..].copy_from_slice(newer);
        if let Some(fft) = &self.fft {
            // The FFT fails only for buffers of the wrong length.
            let _ = fft.process_with_scratch(&mut self.frame, &mut self.bins, &mut self.scratch);
        }
        dispatch!(self.vectors.0, simd => self.apply_kernels(simd, amplitudes));
    }

    #[inline(always)]
    fn apply_kernels<S: Simd>(&mut self, simd: S, amplitudes: &mut [f32]) {
        let [reals, imaginaries] = &mut self.parts;
        for ((real, imaginary), bin) in reals.iter_mut().zip(imaginaries.iter_mut()).zip(&self.bins) {
            (*real, *imaginary) = (bin.re, bin.im);
        }
        let mut weights = &self.weights[..];
        for (amplitude, &(first, groups)) in amplitudes.iter_mut().zip(&self.bands) {
            let own;
            (own, weights) = weights.split_at(groups);
            let bins =
                reals[first..].as_chunks::<LANES>().0.iter().zip(imaginaries[first..].as_chunks::<LANES>().0);
            let (mut real, mut imaginary) = (f32x8::splat(simd, 0.0), f32x8::splat(simd, 0.0));
            for ([cos, sin], (x, y)) in own.iter().zip(bins) {
                let (cos, sin) = (f32x8::from_slice(simd, cos), f32x8::from_slice(simd, sin));
                let (x, y) = (f32x8::from_slice(simd, x), f32x8::from_slice(simd, y));
                (real, imaginary) = (real + x.mul_sub(cos, y * sin), imaginary + x.mul_add(sin, y * cos));
            }
            let (evens, odds) = real.deinterleave(imaginary);
            let sums: Lanes = (evens + odds).into();
            let (real, imaginary) =
                ((sums[0] + sums[1]) + (sums[2] + sums[3]), (sums[4] + sums[5]) + (sums[6] + sums[7]));
            *amplitude = (real * real + imaginary * imaginary).sqrt();
        }
    }
}
