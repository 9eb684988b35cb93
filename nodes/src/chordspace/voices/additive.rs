use graph_compiler::node::*;

use crate::chordspace::play::{self, Cabled, Method, NoteContext, Profile, SINES, Sines, VoiceParams};
use crate::dsp::math::{exp2, gain_of_decibels, log2};
use crate::dsp::memo::Memo;
use crate::dsp::random::bipolar;
use crate::dsp::simd::{power, vectorised};
use crate::knobs::{share, whole};

const DRAWBAR: Knob = whole(0.0, 0.0, 8.0).folded();

voice! {
    /// Polyphonic: a series of harmonics, which may be stretched, and the nine drawbars of a tonewheel organ.
    AdditiveVoice;
    /// Harmonic n of the series is 1/n³ at 0, and 1/√n at 1. Drawbars are tilted alike, and are level at 0.5.
    brightness;
    partials from
    /// Up to 62 partials in place of the series, moved to each note's pitch. They have their own levels at a brightness of 0.5.
    spectrum_in;
    settings {
        /// The number of harmonics in the series. At 0 only the drawbars sound.
        harmonics = whole(30.0, 0.0, (SINES - FIRST_HARMONIC) as f32),
        /// The level of the series' even harmonics.
        even = share(1.0),
        /// The ratio of harmonic 2 to harmonic 1. All the others stretch with it.
        octave = knob(2.0).within(1.5, 2.5),
        /// Drawbar 16', an octave down. On each drawbar a step is 3 dB, and 0 is off.
        drawbar_1 = DRAWBAR,
        /// Drawbar 5 1/3', a fifth up.
        drawbar_2 = DRAWBAR,
        /// Drawbar 8', the pitch itself.
        drawbar_3 = DRAWBAR,
        /// Drawbar 4', harmonic 2.
        drawbar_4 = DRAWBAR,
        /// Drawbar 2 2/3', harmonic 3.
        drawbar_5 = DRAWBAR,
        /// Drawbar 2', harmonic 4.
        drawbar_6 = DRAWBAR,
        /// Drawbar 1 3/5', harmonic 5.
        drawbar_7 = DRAWBAR,
        /// Drawbar 1 1/3', harmonic 6.
        drawbar_8 = DRAWBAR,
        /// Drawbar 1', harmonic 8.
        drawbar_9 = DRAWBAR,
        /// At 1 the drawbars' harmonics are in equal temperament, as tonewheels are.
        tonewheels = share(0.0).folded(),
        /// A third harmonic that dies within half a second.
        percussion = share(0.0).folded(),
        /// A few milliseconds of noise at the start of each note.
        click = share(0.0).folded(),
        /// How much darker a soft note's series is. Drawbars have no touch, as on an organ.
        velocity_sens = share(0.0).folded(),
    }
    options {
        /// A factor for each harmonic of the series; 1 for those not listed.
        levels: Vec<f32> = Vec::new(),
    }
}

/// The index of harmonic 1. The 16' and 5 1/3' drawbars, which are not harmonics, come before it.
const FIRST_HARMONIC: usize = 2;
/// Each drawbar's sine, and how many cents its tonewheel is off.
const DRAWBARS: [(usize, f32); 9] =
    [(0, 0.0), (1, -1.955), (2, 0.0), (3, 0.0), (4, -1.955), (5, 0.0), (6, 13.686), (7, -1.955), (9, 0.0)];
const FULL_DRAWBAR: f32 = 0.5;

/// Ratios and amplitudes.
type Partials = ([f32; SINES], [f32; SINES]);

#[derive(Default)]
pub struct AdditiveState {
    sines: Sines,
    steady: Memo<(Settings, [f32; 2], u64), Partials>,
}

impl Method for Settings {
    type Design = Cabled<Vec<f32>>;
    type State = AdditiveState;

    fn design(setup: &Setup) -> Self::Design {
        Cabled::new(
            setup.option::<Vec<f32>>("levels").into_iter().map(|level| level.clamp(-1e3, 1e3)).collect(),
        )
    }

    fn render(&self, levels: &Self::Design, state: &mut AdditiveState, note: &NoteContext, out: &mut Signal) {
        let key = (*self, [note.brightness, note.touched(self.velocity_sens).brightness], levels.revision);
        let (ratios, mut amplitudes) = *state.steady.get(key, || self.steady_partials(levels, note));
        amplitudes[FIRST_HARMONIC + 2] += self.percussion * note.decay_over(0.5);
        state.sines.play(note, &ratios, &amplitudes, out);
        if self.click != 0.0 && note.age_s() < 0.02 {
            for (frame, sample) in out.iter_mut().enumerate() {
                let age_frames = (note.age_frames as usize + frame).saturating_sub(BLOCK_FRAMES);
                let left = (1.0 - age_frames as f32 / note.sample_rate_hz / 0.004).max(0.0);
                *sample += self.click * left * bipolar(note.seed, age_frames as u32);
            }
        }
    }

    fn redesign(state: &mut AdditiveState) {
        state.steady = Memo::default();
    }

    fn declare(&self, _: &Self::Design, state: &mut AdditiveState, _: &NoteContext, profile: &mut Profile) {
        state.sines.declare(profile);
    }
}

impl Settings {
    /// The ratios and amplitudes of the series and the drawbars, without percussion.
    fn steady_partials(&self, levels: &Cabled<Vec<f32>>, note: &NoteContext) -> Partials {
        let (mut ratios, mut amplitudes) = ([0.0; SINES], [0.0; SINES]);
        let touched = note.touched(self.velocity_sens);
        vectorised!(note.vectors, {
            self.series(&levels.own, &touched, &mut ratios, &mut amplitudes);
            levels.mix_into(&mut ratios[FIRST_HARMONIC..], &mut amplitudes[FIRST_HARMONIC..], touched.tilt());
        });
        let pulls = [
            self.drawbar_1,
            self.drawbar_2,
            self.drawbar_3,
            self.drawbar_4,
            self.drawbar_5,
            self.drawbar_6,
            self.drawbar_7,
            self.drawbar_8,
            self.drawbar_9,
        ];
        for (pull, (sine, cents)) in pulls.into_iter().zip(DRAWBARS).filter(|(pull, _)| *pull > 0.0) {
            let tilt = exp2(log2(ratios[sine]) * (note.brightness - 0.5) * 1.5);
            amplitudes[sine] +=
                FULL_DRAWBAR * tilt * pull.min(1.0) * gain_of_decibels(3.0 * (pull.min(16.0) - 8.0));
            ratios[sine] *= exp2(self.tonewheels * cents / 1200.0);
        }
        (ratios, amplitudes)
    }

    #[inline(always)]
    fn series(
        &self,
        levels: &[f32],
        note: &NoteContext,
        ratios: &mut [f32; SINES],
        amplitudes: &mut [f32; SINES],
    ) {
        let mut numbers: [f32; SINES] =
            std::array::from_fn(|sine| (sine as i32 + 1 - FIRST_HARMONIC as i32) as f32);
        (numbers[0], numbers[1]) = (0.5, 1.5);
        let stretch = log2(self.octave.max(1.0)) - 1.0;
        for sine in 0..SINES {
            let octaves = log2(numbers[sine]);
            ratios[sine] = numbers[sine] * exp2(stretch * octaves);
            // The top harmonic fades in, so that a morph can change the count smoothly.
            let level = (self.harmonics + 1.0 - numbers[sine]).clamp(0.0, 1.0)
                * if sine % 2 == 1 { self.even } else { 1.0 };
            amplitudes[sine] = level * exp2(-note.rolloff() * octaves);
        }
        amplitudes[..FIRST_HARMONIC].fill(0.0);
        amplitudes[FIRST_HARMONIC..]
            .iter_mut()
            .zip(levels)
            .for_each(|(amplitude, level)| *amplitude *= level);
        let scale = power(amplitudes).max(1.0).sqrt().recip();
        amplitudes.iter_mut().for_each(|amplitude| *amplitude *= scale);
    }
}
