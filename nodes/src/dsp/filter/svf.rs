//! A state-variable filter with trapezoidal integrators, which stays stable however fast it is retuned.

use std::f32::consts::FRAC_1_SQRT_2;

use graph_compiler::node::choices;

use crate::dsp::math::sin_first_quarter;

choices! {
    pub enum Response { Lowpass, Highpass, Bandpass, Notch }
}

/// A prewarped frequency. The usual form is a tangent; as sine and cosine it stays bounded at Nyquist.
#[derive(Clone, Copy)]
pub struct HalfAngle {
    pub sin: f32,
    pub cos: f32,
}

impl HalfAngle {
    #[inline(always)]
    pub fn of(cycles_per_frame: f32) -> Self {
        let half_turns = cycles_per_frame.clamp(1e-7, 0.499) / 2.0;
        Self { sin: sin_first_quarter(half_turns), cos: sin_first_quarter(0.25 - half_turns) }
    }
}

#[derive(Clone, Copy)]
pub struct Tuning {
    damping: f32,
    pub(super) gains: [f32; 3],
}

impl Tuning {
    #[inline(always)]
    pub fn new(cutoff_cycles_per_frame: f32, q: f32) -> Self {
        Self::at(HalfAngle::of(cutoff_cycles_per_frame), q)
    }

    #[inline(always)]
    fn at(HalfAngle { sin, cos }: HalfAngle, q: f32) -> Self {
        let damping = 1.0 / q.max(0.01);
        let (band, cross, low) = (cos * cos, sin * cos, sin * sin);
        let scale = 1.0 / (band + low + damping * cross);
        Self { damping, gains: [band * scale, cross * scale, low * scale] }
    }
}

/// A tuning, with the shares of input, band-pass and low-pass that give it a shape. Frequencies are in cycles
/// a frame. The bell and the shelves have the responses of Robert Bristow-Johnson's cookbook.
#[derive(Clone, Copy)]
pub struct Section {
    pub(super) tuning: Tuning,
    pub(super) mix: [f32; 3],
}

impl Default for Section {
    fn default() -> Self {
        Self::FLAT
    }
}

impl Section {
    pub const FLAT: Self = Self { tuning: Tuning { damping: 2.0, gains: [0.25; 3] }, mix: [1.0, 0.0, 0.0] };

    pub fn lowpass(cutoff: f32, q: f32) -> Self {
        Self { tuning: Tuning::new(cutoff, q), mix: [0.0, 0.0, 1.0] }
    }

    /// A low-pass of 6 dB an octave.
    pub fn gentle_lowpass(cutoff: f32) -> Self {
        Self { tuning: Tuning::new(cutoff, 0.5), mix: [0.0, 1.0, 1.0] }
    }

    pub fn bell(centre: f32, q: f32, gain: f32) -> Self {
        let tuning = Tuning::new(centre, q * gain.sqrt());
        Self { tuning, mix: [1.0, tuning.damping * (gain - 1.0), 0.0] }
    }

    pub fn low_shelf(corner: f32, gain: f32) -> Self {
        let (angle, root) = (HalfAngle::of(corner), gain.sqrt());
        let tuning = Tuning::at(HalfAngle { cos: angle.cos * root.sqrt(), ..angle }, FRAC_1_SQRT_2);
        Self { tuning, mix: [1.0, tuning.damping * (root - 1.0), gain - 1.0] }
    }

    pub fn high_shelf(corner: f32, gain: f32) -> Self {
        let Self { tuning, mix } = Self::low_shelf(corner, 1.0 / gain);
        Self { tuning, mix: mix.map(|share| share * gain) }
    }

    /// The section's squared magnitude response at a frequency.
    #[inline(always)]
    pub fn power_at(&self, angle: HalfAngle) -> f32 {
        let ([band_gain, cross_gain, low_gain], [input, band, low]) = (self.tuning.gains, self.mix);
        let (cross, below) = (angle.sin * angle.cos * cross_gain, angle.cos * angle.cos * low_gain);
        // Scaled, so that the squares of a very low filter's terms do not vanish.
        let (real, imaginary) = (below - angle.sin * angle.sin * band_gain, self.tuning.damping * cross);
        let scale = 1.0 / (real.abs() + imaginary);
        let (real, imaginary, cross, below) = (real * scale, imaginary * scale, cross * scale, below * scale);
        ((input * real + low * below).powi(2) + (input * imaginary + band * cross).powi(2))
            / (real * real + imaginary * imaginary)
    }
}

#[derive(Clone, Copy, Default)]
pub struct Svf {
    pub(super) band_state: f32,
    pub(super) low_state: f32,
}

impl Svf {
    /// The band-pass has unity gain at its centre.
    #[inline(always)]
    pub fn tick(&mut self, input: f32, tuning: Tuning, response: Response) -> f32 {
        let (band, low) = self.advance(input, tuning.gains);
        match response {
            Response::Lowpass => low,
            Response::Highpass => input - tuning.damping * band - low,
            Response::Bandpass => tuning.damping * band,
            Response::Notch => input - tuning.damping * band,
        }
    }

    #[inline(always)]
    pub fn shape(&mut self, input: f32, section: &Section) -> f32 {
        let (band, low) = self.advance(input, section.tuning.gains);
        section.mix[0] * input + section.mix[1] * band + section.mix[2] * low
    }

    /// Gives the band-pass and the low-pass.
    #[inline(always)]
    fn advance(&mut self, input: f32, [band_gain, cross_gain, low_gain]: [f32; 3]) -> (f32, f32) {
        let drive = input - self.low_state;
        let band = band_gain * self.band_state + cross_gain * drive;
        let rise = cross_gain * self.band_state + low_gain * drive;
        let low = self.low_state + rise;
        (self.band_state, self.low_state) = (band + band - self.band_state, low + rise);
        (band, low)
    }
}
