//! A state-variable filter with trapezoidal integrators, which stays stable however fast it is retuned.

use graph_compiler::node::{BLOCK_FRAMES, Control, choices};

use super::math::sin_first_quarter;

choices! {
    pub enum Response { Lowpass, Highpass, Bandpass, Notch }
}

#[derive(Clone, Copy)]
pub struct Tuning {
    damping: f32,
    gains: [f32; 3],
}

impl Tuning {
    #[inline(always)]
    fn new(cutoff_cycles_per_frame: f32, q: f32) -> Self {
        // The usual gains are in terms of a tangent; as sine and cosine they stay bounded at Nyquist.
        let half_turns = cutoff_cycles_per_frame.clamp(1e-7, 0.499) / 2.0;
        let (sin, cos) = (sin_first_quarter(half_turns), sin_first_quarter(0.25 - half_turns));
        let damping = 1.0 / q.max(0.01);
        let scale = 1.0 / (1.0 + damping * sin * cos);
        Self { damping, gains: [cos * cos * scale, sin * cos * scale, sin * sin * scale] }
    }

    /// The tuning at each frame of a block.
    #[inline(always)]
    pub fn follow(cutoff_hz: &Control, q: &Control, sample_rate_hz: f32) -> [Self; BLOCK_FRAMES] {
        let frame_s = 1.0 / sample_rate_hz;
        cutoff_hz.map_with(q, |cutoff_hz, q| Self::new(cutoff_hz * frame_s, q))
    }
}

#[derive(Default)]
pub struct Svf {
    band_state: f32,
    low_state: f32,
}

impl Svf {
    /// The band-pass has unity gain at its centre.
    #[inline(always)]
    pub fn tick(&mut self, input: f32, tuning: Tuning, response: Response) -> f32 {
        let [band_gain, cross_gain, low_gain] = tuning.gains;
        let drive = input - self.low_state;
        let band = band_gain * self.band_state + cross_gain * drive;
        let low = self.low_state + cross_gain * self.band_state + low_gain * drive;
        self.band_state = 2.0 * band - self.band_state;
        self.low_state = 2.0 * low - self.low_state;
        match response {
            Response::Lowpass => low,
            Response::Highpass => input - tuning.damping * band - low,
            Response::Bandpass => tuning.damping * band,
            Response::Notch => input - tuning.damping * band,
        }
    }
}
