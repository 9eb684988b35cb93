use graph_compiler::node::*;
use graph_compiler::simd::Column;

use crate::dsp::math::{exp, exp2};
use crate::dsp::simd::{LANES, each, in_turn};

choices! {
    pub enum Slope { Power, Exponential, Custom }
}

declare! {
    /// Brightness: turns harmonics down, the higher the more.
    RolloffProcessor in "Calamus";
    inputs {
        /// The partials.
        spectrum_in: Spectrum,
        /// Higher is darker. At 1, a Power curve gives the slope of a sawtooth.
        rolloff: Control = knob(0.6).within(0.1, 3.0),
    }
    outputs {
        /// The partials, darkened.
        spectrum_out: Spectrum,
    }
    options {
        /// Harmonic h is divided by h^rolloff (Power) or e^(rolloff·(h−1)) (Exponential).
        rolloff_curve: Slope = Slope::Power,
        /// The Custom curve: a gain for each harmonic, from the first. The last goes on; `rolloff` is unused.
        custom_rolloff: Vec<f32> = vec![1.0, 0.5, 0.25, 0.0] => selected by rolloff_curve,
    }
}

#[derive(Default)]
pub struct RolloffProcessor {
    /// log2 of the harmonic numbers 1, 2, 3…
    octaves_up: Box<[f32]>,
    gains: Column<f32>,
    /// The curve and rolloff that `gains` was computed for.
    tabulated: Option<(Slope, f32)>,
}

impl Node for RolloffProcessor {
    const DESCRIPTION: Description = Description::PLAIN.vectorised().edits_spectrum().can_rest();

    #[inline(always)]
    fn process(&mut self, _: &Block, inputs: Inputs, outputs: Outputs, options: &Options) {
        let (curve, rolloff) = (options.rolloff_curve, inputs.rolloff.latest());
        if self.tabulated.replace((curve, rolloff)) != Some((curve, rolloff)) || curve == Slope::Custom {
            tabulate(&mut self.gains, &self.octaves_up, rolloff, options);
        }

        let untabulated = |harmonic: f32| {
            gain(harmonic.max(1.0), harmonic.max(1.0).log2(), rolloff, curve, &options.custom_rolloff)
        };
        let layout = outputs.spectrum_out.layout();
        let (amplitudes, hz, numbers) = outputs.spectrum_out.for_filtering();
        match layout {
            Layout::Harmonics => {
                let groups = outputs.spectrum_out.amplitude_groups_mut();
                for (amplitudes, gains) in in_turn(groups.iter_mut().zip(self.gains.as_chunks::<LANES>().0)) {
                    *amplitudes = each(|lane| amplitudes[lane] * gains[lane]);
                }
            }
            Layout::Partials => amplitudes.iter_mut().zip(numbers).for_each(|(amplitude, &number)| {
                let tabulated = self.gains.get(number.saturating_sub(1) as usize);
                *amplitude *= tabulated.copied().unwrap_or_else(|| untabulated(number as f32));
            }),
            // A field has no harmonics, so its lowest point counts as the first.
            Layout::Field { .. } => amplitudes
                .iter_mut()
                .zip(hz)
                .for_each(|(amplitude, own_hz)| *amplitude *= untabulated(own_hz / hz[0])),
        }
    }

    fn storage_bytes(setup: &Setup) -> usize {
        setup.input_points().saturating_mul(2 * size_of::<f32>())
    }

    fn new(setup: &Setup) -> Self {
        let gains = Column::new(setup.input_points());
        let octaves_up = (1..=gains.len()).map(|harmonic| (harmonic as f32).log2()).collect();
        Self { octaves_up, gains, ..Self::default() }
    }

    fn reset(&mut self) {}
}

#[inline(always)]
fn tabulate(gains: &mut [f32], octaves_up: &[f32], rolloff: f32, options: &Options) {
    // A loop for each curve, so that it vectorises.
    macro_rules! fill {
        ($curve:expr) => {
            for (index, (slot, &octaves)) in gains.iter_mut().zip(octaves_up).enumerate() {
                *slot = gain(index as i32 as f32 + 1.0, octaves, rolloff, $curve, &options.custom_rolloff);
            }
        };
    }
    match options.rolloff_curve {
        Slope::Power => fill!(Slope::Power),
        Slope::Exponential => fill!(Slope::Exponential),
        Slope::Custom => fill!(Slope::Custom),
    }
}

#[inline(always)]
fn gain(harmonic: f32, octaves_up: f32, rolloff: f32, curve: Slope, custom: &[f32]) -> f32 {
    match curve {
        Slope::Power => exp2(-rolloff * octaves_up),
        Slope::Exponential => exp(-rolloff * (harmonic - 1.0)),
        Slope::Custom => custom.get(harmonic as usize - 1).or(custom.last()).copied().unwrap_or(1.0),
    }
}
