use graph_compiler::node::*;

use super::body_voices::{ATTACK, BodyVoice, BodyVoices, POLYPHONY, RELEASE};
use crate::dsp::math::{exp2, lerp, phase_from_turns, sin_phase};
use crate::dsp::random::bipolar;
use crate::dsp::simd::{Vectors, vectorised};
use crate::knobs::{share, whole};

choices! {
    pub enum Mode { Harmonic, Metallic }
}

declare! {
    /// Plays every note as a row of partials. What a note asks for is added to the knobs.
    HarmonicBody in "Conchordal";
    inputs {
        /// The notes.
        notes: Trigger,
        /// Higher is brighter; 0.85 has the slope of a sawtooth.
        brightness: Control = share(USUAL_BRIGHTNESS),
        /// The number of partials in a note.
        partials: Control = whole(16.0, 1.0, 16.0),
        /// Stretches partial k by this times k² − 1, as in a piano string.
        stiffness: Control = knob(0.0).within(0.0, 0.1).log().folded(),
        /// At 1 the even partials are gone, which sounds hollow.
        comb: Control = share(0.0),
        /// How much faster the high partials fade as a note or its agent weakens.
        damping: Control = knob(0.5).within(0.0, 2.0).folded(),
        /// The rate of the vibrato.
        vibrato_rate: Control = knob(5.0).within(0.0, 20.0).hz().folded(),
        /// Its extent, as a share of the frequency.
        vibrato_depth: Control = knob(0.0).within(0.0, 0.1).folded(),
        /// Random wavering of the pitch.
        jitter: Control = share(0.0).folded(),
        /// Adds a twin that is up to 2% sharp, for chorus.
        unison: Control = share(0.0),
        /// The time that a note takes to rise.
        attack: Control = ATTACK.folded(),
        /// The time that it takes to fall.
        release: Control = RELEASE.folded(),
        /// The most notes at once. Beyond that the oldest goes.
        polyphony: Control = POLYPHONY,
    }
    outputs {
        /// The sound.
        out: Signal,
        /// Its exact partials.
        spectrum: Spectrum,
        /// The sound with each note at its place: the left channel.
        left: Signal,
        /// The right channel.
        right: Signal,
    }
    options {
        /// Partial k is at k times the pitch, or if Metallic, at k^1.4 times.
        mode: Mode = Mode::Harmonic,
    }
}

pub const USUAL_BRIGHTNESS: f32 = 0.6;
/// What a note's `inharmonic` and `motion` of 1 add to the stiffness and the vibrato.
const FULL_STIFFNESS: f32 = 0.01;
const FULL_VIBRATO: f32 = 0.02;
const FULL_JITTER: f32 = 0.01;
const FULL_DETUNING: f32 = 0.02;

#[derive(Default)]
pub struct HarmonicBody {
    vectors: Vectors,
    voices: BodyVoices,
    /// log2 of the partial numbers 1, 2, 3…
    octaves_up: Box<[f32]>,
}

impl Node for HarmonicBody {
    const DESCRIPTION: Description = Description::PLAIN.declares_release();

    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, options: &Options) {
        self.voices.follow(block, inputs.notes, inputs.polyphony, [inputs.attack, inputs.release]);
        vectorised!(self.vectors, self.write_partials(block, &inputs, options.mode, outputs.spectrum));
        let count = self.partial_count(&inputs);
        let partials_of = |voice: &BodyVoice| count * rows(voice, &inputs);
        self.voices.render(block, outputs.spectrum, partials_of, [outputs.out, outputs.left, outputs.right]);
    }

    fn is_ringing(&self) -> bool {
        self.voices.is_sounding()
    }

    fn points(setup: &Setup) -> usize {
        BodyVoices::room(setup).saturating_mul(most_partials(setup)).saturating_mul(2)
    }

    fn storage_bytes(setup: &Setup) -> usize {
        BodyVoices::storage_bytes(BodyVoices::room(setup), Self::points(setup))
    }

    fn new(setup: &Setup) -> Self {
        let octaves_up = (1..=most_partials(setup)).map(|k| (k as f32).log2()).collect();
        let voices = BodyVoices::new(BodyVoices::room(setup), Self::points(setup));
        Self { voices, octaves_up, ..Self::default() }
    }

    fn reset(&mut self) {
        self.voices.clear();
    }

    fn carry_over(&mut self, old: &mut Self) {
        self.voices.copy_from(&old.voices);
    }
}

fn most_partials(setup: &Setup) -> usize {
    setup.upper_limit("partials").max(1.0) as usize
}

#[inline(always)]
fn unison_of(voice: &BodyVoice, inputs: &Inputs) -> f32 {
    (inputs.unison.latest() + voice.note.width).min(1.0)
}

/// A note has one row of partials, and another if it has a twin.
#[inline(always)]
fn rows(voice: &BodyVoice, inputs: &Inputs) -> usize {
    1 + usize::from(unison_of(voice, inputs) > 0.0)
}

impl HarmonicBody {
    #[inline(always)]
    fn partial_count(&self, inputs: &Inputs) -> usize {
        (inputs.partials.latest() as usize).clamp(1, self.octaves_up.len())
    }

    #[inline(always)]
    fn write_partials(&self, block: &Block, inputs: &Inputs, mode: Mode, spectrum: &mut Spectrum) {
        let octaves_up = &self.octaves_up[..self.partial_count(inputs)];
        let all_rows = self.voices.active.iter().map(|voice| rows(voice, inputs)).sum::<usize>();
        let (columns, count) =
            (spectrum.rewrite(Layout::Partials, all_rows * octaves_up.len()), octaves_up.len());
        let (spread, even_gain) =
            (if mode == Mode::Metallic { 1.4 } else { 1.0 }, 1.0 - inputs.comb.latest());
        let mut start = 0;
        for voice in &self.voices.active {
            let note = &voice.note;
            let brightness =
                inputs.brightness.latest() + note.timbre.map_or(0.0, |timbre| timbre - USUAL_BRIGHTNESS);
            let slope = lerp(2.5, 0.75, brightness.clamp(0.0, 1.0));
            let weakness = 1.0
                - voice.level / voice.peak.max(1e-9)
                    * note.pressure.map_or(1.0, |energy| energy.clamp(0.0, 1.0));
            let fading = inputs.damping.latest() * weakness;
            let stiffness = inputs.stiffness.latest() + FULL_STIFFNESS * note.inharmonic;
            let (pitch_hz, unison) =
                (note.hz * pitch_factor(voice, block.seed, inputs), unison_of(voice, inputs));

            let (mut power, own) = (0.0, start..start + count);
            let points = columns.hz[own.clone()].iter_mut().zip(&mut columns.amplitudes[own.clone()]);
            for (index, ((hz, gain), octaves)) in (0..).zip(points.zip(octaves_up)) {
                let k = (index + 1) as f32;
                *hz = pitch_hz * k * exp2((spread - 1.0) * octaves) * (1.0 + stiffness * (k * k - 1.0));
                *gain = exp2(-slope * octaves - fading * (k - 1.0))
                    * if index & 1i32 == 1 { even_gain } else { 1.0 };
            }
            columns.amplitudes[own.clone()].iter().for_each(|gain| power += gain * gain);
            // As loud as a sine of the same velocity, whatever the timbre.
            let twin_share = (10.0 * unison).min(1.0);
            let scale = voice.level / (power * (1.0 + twin_share * twin_share)).sqrt();
            columns.amplitudes[own].iter_mut().for_each(|gain| *gain *= scale);

            for is_twin in [false, true].into_iter().take(rows(voice, inputs)) {
                for (index, number) in (start..start + count).zip(1..) {
                    if is_twin {
                        columns.hz[index] = columns.hz[index - count] * (1.0 + FULL_DETUNING * unison);
                        columns.amplitudes[index] = columns.amplitudes[index - count] * twin_share;
                    }
                    (columns.notes[index], columns.numbers[index]) =
                        (voice.serial << 1 | u32::from(is_twin), number);
                    (columns.fundamentals_hz[index], columns.phases_turns[index]) =
                        (note.hz, voice.start_phase_turns(columns.hz[index], block));
                }
                start += count;
            }
        }
    }
}

/// The factor by which vibrato and jitter move a note's pitch.
fn pitch_factor(voice: &BodyVoice, seed: u64, inputs: &Inputs) -> f32 {
    let (age_s, motion) = (voice.age_s, voice.note.motion);
    let (depth, jitter) =
        (inputs.vibrato_depth.latest() + FULL_VIBRATO * motion, inputs.jitter.latest() + motion);
    if depth == 0.0 && jitter == 0.0 {
        return 1.0;
    }
    // Six octaves of value noise at equal levels, which makes the jitter pink.
    let octave = |index: u32| {
        let (place, stream) =
            (age_s * f64::from(2u32 << index), seed.wrapping_add(u64::from(voice.serial << 3 | index) << 32));
        lerp(
            bipolar(stream, place as u32),
            bipolar(stream, (place as u32).wrapping_add(1)),
            place.fract() as f32,
        )
    };
    let vibrato = sin_phase(phase_from_turns((age_s * f64::from(inputs.vibrato_rate.latest())).fract()));
    1.0 + depth * vibrato + FULL_JITTER * jitter * (0..6).map(octave).sum::<f32>() / 2.0
}
