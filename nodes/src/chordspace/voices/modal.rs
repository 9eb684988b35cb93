use graph_compiler::node::*;

use crate::chordspace::play::{self, Cabled, Method, NoteContext, Profile, SINES, Sines, VoiceParams};
use crate::dsp::math::{exp2, log2};
use crate::dsp::memo::Memo;
use crate::dsp::simd::{each, power, vectorised};
use crate::knobs::share;

choices! {
    pub enum Object { Bell, Marimba, Bar, Membrane, Custom }
}

voice! {
    /// Polyphonic: a struck object, as a set of modes that each ring and die away.
    ModalVoice;
    /// The hardness of the mallet. At 0.5 the modes have their own levels.
    brightness;
    partials from
    /// Up to 64 partials to ring in place of the object's modes, moved to each note's pitch.
    spectrum_in;
    settings {
        /// The time in which a mode at the note's pitch falls by 60 dB.
        ring = knob(4.0).within(0.05, 60.0).seconds(),
        /// A mode at r times the pitch dies r to this power times as fast.
        damping = knob(0.7).within(0.0, 2.0),
        /// How much darker a soft note is.
        velocity_sens = share(0.4).folded(),
    }
    options {
        /// What is struck.
        object: Object = Object::Bell,
        /// For Custom, up to 64 frequencies, as multiples of the pitch.
        custom_ratios: Vec<f32> = vec![1.0, 2.32, 4.25, 6.63, 9.38],
        /// For Custom, their levels. Mode n is 1/n if it is not listed.
        custom_levels: Vec<f32> = Vec::new(),
    }
}

/// Each mode's ratio and level.
#[derive(Default, PartialEq)]
pub struct Modes(Vec<(f32, f32)>);

impl Modes {
    pub fn of(object: Object) -> Self {
        let (ratios, levels): (&[f32], &[f32]) = match object {
            // A church bell: hum, prime, tierce, quint, nominal and above.
            Object::Bell => (
                &[0.5, 1.0, 1.183, 1.506, 2.0, 2.514, 2.662, 3.011, 4.166, 5.433, 6.796, 8.215],
                &[0.5, 0.8, 0.9, 0.4, 1.0, 0.35, 0.3, 0.55, 0.4, 0.25, 0.15, 0.1],
            ),
            Object::Marimba => (&[1.0, 3.98, 9.9, 17.8], &[1.0, 0.5, 0.2, 0.06]),
            Object::Bar => (&[1.0, 2.756, 5.404, 8.933, 13.344, 18.638], &[]),
            // From the zeros of the Bessel functions.
            Object::Membrane => (&[1.0, 1.593, 2.136, 2.295, 2.653, 2.917, 3.155, 3.5, 3.598, 3.647], &[]),
            Object::Custom => (&[], &[]),
        };
        Self::new(ratios, levels)
    }

    fn new(ratios: &[f32], levels: &[f32]) -> Self {
        let level =
            |index: usize| levels.get(index).map_or(1.0 / (index + 1) as f32, |level| level.clamp(-1e3, 1e3));
        let modes = ratios.iter().enumerate().map(|(index, &ratio)| (ratio.min(1e4), level(index)));
        Self(modes.filter(|&(ratio, _)| ratio > 1e-3).take(SINES).collect())
    }
}

/// Each mode's ratio, its level, and its rate of decay against that of a mode at the note's pitch.
#[inline(always)]
fn excited(modes: &Cabled<Modes>, tilt: f32, damping: f32) -> [[f32; SINES]; 3] {
    let (mut ratios, mut levels) = ([1.0; SINES], [0.0; SINES]);
    for (sine, &(ratio, level)) in modes.own.0.iter().enumerate() {
        (ratios[sine], levels[sine]) = (ratio, level * exp2(tilt * log2(ratio)));
    }
    let scale = power(&levels).max(1e-9).sqrt().recip();
    levels = levels.map(|level| level * scale);
    modes.mix_into(&mut ratios, &mut levels, tilt);
    [ratios, levels, each(|sine| exp2(damping * log2(ratios[sine])))]
}

#[derive(Default)]
pub struct ModalState {
    sines: Sines,
    modes: Memo<([f32; 2], u64), [[f32; SINES]; 3]>,
    /// The note's age in units of `ring`, so that turning that knob causes no jump.
    rings: f64,
}

impl Method for Settings {
    type Design = Cabled<Modes>;
    type State = ModalState;

    fn design(setup: &Setup) -> Self::Design {
        Cabled::new(match setup.option("object") {
            Object::Custom => Modes::new(
                &setup.option::<Vec<f32>>("custom_ratios"),
                &setup.option::<Vec<f32>>("custom_levels"),
            ),
            object => Modes::of(object),
        })
    }

    fn render(&self, modes: &Self::Design, state: &mut ModalState, note: &NoteContext, out: &mut Signal) {
        let (before, frames) =
            note.start_frame.map_or((state.rings, BLOCK_FRAMES), |frame| (0.0, BLOCK_FRAMES - frame));
        state.rings = before + f64::from(frames as f32 / note.sample_rate_hz / self.ring.max(1e-3));
        let tilt = 2.5 * (note.brightness * note.velocity_factor(self.velocity_sens) - 0.5);
        if note.start_frame.is_some() {
            Self::redesign(state);
        }
        let [ratios, levels, decay_rates] = state.modes.get(([tilt, self.damping], modes.revision), || {
            vectorised!(note.vectors, excited(modes, tilt, self.damping))
        });
        let (halvings, mut amplitudes) = (state.rings as f32 * 1000f32.log2(), [0.0; SINES]);
        vectorised!(note.vectors, {
            for sine in 0..SINES {
                amplitudes[sine] = levels[sine] * exp2(-halvings * decay_rates[sine]);
            }
        });
        state.sines.play(note, ratios, &amplitudes, out);
    }

    fn redesign(state: &mut ModalState) {
        state.modes = Memo::default();
    }

    fn declare(&self, _: &Self::Design, state: &mut ModalState, _: &NoteContext, profile: &mut Profile) {
        state.sines.declare(profile);
    }
}
