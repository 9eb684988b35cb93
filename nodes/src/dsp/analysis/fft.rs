//! A real transform with its own buffers, so that using it allocates nothing.

use std::sync::Arc;

use graph_compiler::node::resident;
use graph_compiler::simd::fft;
use realfft::num_complex::Complex32;
use realfft::{ComplexToReal, RealToComplex};

/// Either direction spoils the buffer that it reads. There and back multiplies by the length.
pub struct Fft {
    pub samples: Box<[f32]>,
    pub bins: Box<[Complex32]>,
    forward: Arc<dyn RealToComplex<f32>>,
    inverse: Arc<dyn ComplexToReal<f32>>,
    scratch: Vec<Complex32>,
}

impl Fft {
    pub fn new(len: usize) -> Self {
        let (forward, inverse) = (fft::forward(len), fft::inverse(len));
        let scratch =
            resident::filled(Complex32::ZERO, forward.get_scratch_len().max(inverse.get_scratch_len()));
        let (samples, bins) =
            (resident::filled(0.0, len).into(), resident::filled(Complex32::ZERO, len / 2 + 1).into());
        Self { samples, bins, forward, inverse, scratch }
    }

    pub fn forward(&mut self) {
        // It fails only for buffers of other lengths.
        let _ = self.forward.process_with_scratch(&mut self.samples, &mut self.bins, &mut self.scratch);
    }

    /// Transforms `samples`, followed by zeros.
    pub fn forward_padded(&mut self, samples: impl Iterator<Item = f32>) {
        self.samples.fill(0.0);
        self.samples.iter_mut().zip(samples).for_each(|(padded, sample)| *padded = sample);
        self.forward();
    }

    pub fn inverse(&mut self) {
        // It also objects to an imaginary part in the first or last bin, and ignores that.
        let _ = self.inverse.process_with_scratch(&mut self.bins, &mut self.samples, &mut self.scratch);
    }
}

/// The top of the parabola through three values: its offset from the middle one, its height, and its curvature.
#[inline]
pub fn summit([before, at, after]: [f32; 3]) -> (f32, f32, f32) {
    let curvature = (2.0 * at - before - after).max(1e-12);
    let offset = (0.5 * (after - before) / curvature).clamp(-1.0, 1.0);
    (offset, at + 0.25 * (after - before) * offset, curvature)
}
