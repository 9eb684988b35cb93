//! Filters that turn white noise pink or brown, from about 20 Hz up.

use std::f64::consts::TAU;

const SECTIONS: usize = 7;
const LOWEST_POLE_HZ: f64 = 8.0;

/// Uniform noise from −1 to 1 comes out with an RMS of 1.
#[derive(Default)]
pub struct Slope {
    /// Each section's pole, zero and state.
    sections: [[f32; 3]; SECTIONS],
    gain: f32,
}

impl Slope {
    /// A pole and a zero an octave apart, every two octaves.
    pub fn pink(sample_rate_hz: f32) -> Self {
        let root = |octaves: usize| root_at(LOWEST_POLE_HZ * (octaves as f64).exp2(), sample_rate_hz);
        Self::normalised(std::array::from_fn(|section| [root(2 * section), root(2 * section + 1), 0.0]))
    }

    /// The zero takes out the rise that a digital integrator has near the top.
    pub fn brown(sample_rate_hz: f32) -> Self {
        let mut sections = [[0.0; 3]; SECTIONS];
        sections[0] = [root_at(LOWEST_POLE_HZ, sample_rate_hz), -0.12, 0.0];
        Self::normalised(sections)
    }

    fn normalised(sections: [[f32; 3]; SECTIONS]) -> Self {
        let (mut trial, frames) = (Self { sections, gain: 1.0 }, (4.0 / (1.0 - sections[0][0])) as usize);
        let energy: f32 = (0..=frames).map(|frame| trial.tick(f32::from(frame == 0)).powi(2)).sum();
        Self { sections, gain: (3.0 / energy).sqrt() }
    }

    pub fn clear(&mut self) {
        self.sections.iter_mut().for_each(|[.., state]| *state = 0.0);
    }

    #[inline]
    pub fn tick(&mut self, white: f32) -> f32 {
        self.sections.iter_mut().fold(white * self.gain, |input, [pole, zero, state]| {
            let output = input + *state;
            *state = *pole * output - *zero * input;
            output
        })
    }
}

fn root_at(hz: f64, sample_rate_hz: f32) -> f32 {
    (-TAU * hz / f64::from(sample_rate_hz)).exp() as f32
}
