//! Measures each preset's partials.

use std::sync::LazyLock;

use graph_compiler::node::Choice;
use graph_compiler::{BLOCK_FRAMES, Event, EventKind};

use super::blend::Fingerprint;
use super::presets::Preset;
use super::sound::Sound;
use crate::chordspace::play::{Method, SINES, SynthVoice};
use crate::tuning::MIDDLE_C_HZ;

const RATE_HZ: f32 = 48_000.0;
/// Times after the attack: the partials are taken at `SUSTAIN_S`, and their decay is measured up to `LATER_S`.
const SUSTAIN_S: f32 = 0.25;
const LATER_S: f32 = 0.75;

impl Preset {
    /// The partials of one note of full velocity in its sustain, as frequency and amplitude.
    pub fn partials(self, hz: f32) -> Vec<(f32, f32)> {
        self.partials_after(hz, SUSTAIN_S)
            .into_iter()
            .map(|(ratio, amplitude)| (ratio * hz, amplitude))
            .collect()
    }

    /// The partials `seconds` after the attack, as ratio and amplitude, without the amplitude envelope.
    fn partials_after(self, hz: f32, seconds: f32) -> Vec<(f32, f32)> {
        let (recipe, note) = (self.recipe(), Event::new(EventKind::On, 0, hz, 1.0));
        let (mut synth_voice, [mut sound, mut gains]) = (SynthVoice::new(RATE_HZ), [[0.0; BLOCK_FRAMES]; 2]);
        let mut source = (&recipe.sound, &(), &mut [Sound::state(RATE_HZ)][..]);
        synth_voice.start(0, 0, 0);
        for _ in 0..((recipe.params.attack_s() + seconds) * RATE_HZ) as usize / BLOCK_FRAMES {
            synth_voice.render(&mut source, &recipe.params, (&note, 0), [&mut sound, &mut gains]);
        }
        synth_voice
            .profile
            .ratios
            .iter()
            .copied()
            .zip(synth_voice.profile.amplitudes.iter().map(|own| own * recipe.level))
            .collect()
    }
}

/// In the order of the presets. Forcing this also builds every preset's tables.
pub static FINGERPRINTS: LazyLock<Vec<Fingerprint>> =
    LazyLock::new(|| Preset::ALL.iter().copied().map(Fingerprint::of).collect());

impl Fingerprint {
    fn of(preset: Preset) -> Self {
        let [early, late] =
            [SUSTAIN_S, LATER_S].map(|seconds| clusters(preset.partials_after(MIDDLE_C_HZ, seconds)));
        let is_harmonic = early.iter().take(8).all(|&(ratio, _)| (ratio / ratio.round() - 1.0).abs() < 0.003);
        let mut print =
            Self { octaves: [0.0; SINES], amplitudes: [0.0; SINES], halvings_per_s: [0.0; SINES] };
        let mut place = 0;
        for (ratio, amplitude) in early {
            place = if is_harmonic { place.max((ratio / 1.01).ceil() as usize - 1) } else { place };
            if place >= SINES {
                break;
            }
            let left = late
                .iter()
                .find(|(other, _)| (other / ratio - 1.0).abs() < 0.005)
                .map_or(0.0, |partial| partial.1);
            let halvings_per_s = (amplitude / left).log2().clamp(0.0, 6.0) / (LATER_S - SUSTAIN_S);
            (print.octaves[place], print.halvings_per_s[place]) = (ratio.log2(), halvings_per_s);
            print.amplitudes[place] = amplitude * (halvings_per_s * SUSTAIN_S).exp2();
            place += 1;
        }
        print
    }
}

/// Merges the detuned copies of each partial into one of the same total power.
fn clusters(mut partials: Vec<(f32, f32)>) -> Vec<(f32, f32)> {
    partials.sort_by(|a, b| a.0.total_cmp(&b.0));
    let merged = partials.chunk_by(|a, b| b.0 / a.0 < 1.01).map(|cluster| {
        let power: f32 = cluster.iter().map(|(_, amplitude)| amplitude * amplitude).sum();
        (
            cluster.iter().map(|(ratio, amplitude)| ratio * amplitude * amplitude).sum::<f32>() / power,
            power.sqrt(),
        )
    });
    merged.collect()
}
