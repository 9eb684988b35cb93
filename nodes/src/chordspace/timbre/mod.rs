mod blend;
mod fingerprint;
mod presets;
mod sound;

use std::sync::LazyLock;

use blend::Blend;
use fingerprint::FINGERPRINTS;
use graph_compiler::node::unpacking::{Rescaling, Unpacked};
use graph_compiler::node::*;
pub use presets::Preset;
use presets::Recipe;
use sound::Sound;

use super::play::{self, Mix, PolySettings, PolySynth, VoiceParams};
use crate::dsp::math::{lerp, pan_gains, sweep};
use crate::knobs::share;

choices! {
    pub enum Morph { Off, Parameters, Spectrum, Crossfade }
}

declare! {
    /// Polyphonic: plays a ready timbre, by whichever of the seven methods suits it, or a morph between two.
    Timbre in "ChordSpace";
    inputs {
        /// The notes.
        notes: Trigger,
        /// The timbre. When it changes, held notes are struck again.
        preset: Control = selector::<Preset>(),
        /// Darker or brighter than the preset, which is at 0.5.
        brightness: Control = play::BRIGHTNESS,
        /// Dulls the top, and lifts the even harmonics by up to 6 dB.
        warmth: Control = share(0.0),
        /// Quicker or slower than the preset, which is at 0.25; from 0.5 ms to 2 s.
        attack: Control = play::ATTACK,
        /// Lifts partials 3 to 8 by up to 8 dB. Where there is a filter, it is also the resonance.
        body: Control = share(0.0),
        /// Adds high noise, up to 12 dB below the sound, and lifts the highest partials.
        air: Control = share(0.0),
        /// How much darker a soft note is, where the preset has less touch of its own. The Organ never has any.
        velocity_sens: Control = share(0.0).folded(),
        /// The other timbre, unless `morph_mode` is Off.
        morph_to: Control = selector::<Preset>().starting_at(Preset::Bell as u8 as f32).folded(),
        /// From `preset` at 0 to `morph_to` at 1.
        morph: Control = share(0.5).folded(),
        /// The level of one note. Among N notes, each has 1/√N of it.
        level: Control = play::LEVEL,
        /// Sets a chord out from left to right, by pitch.
        spread: Control = play::SPREAD,
        /// Each note is late by a random time, from a tenth of this to all of it.
        humanize: Control = play::HUMANIZE,
        /// The most notes at once. Raise its upper limit for more.
        polyphony: Control = play::POLYPHONY,
    }
    outputs {
        /// The left channel.
        left: Signal,
        /// The right channel.
        right: Signal,
        /// The partials of all that sounds now, down to 48 dB below each note's strongest.
        partials: Spectrum,
        /// For a Reverb's mix: 0.4 at full air.
        reverb_send: Control = Knob::PLAIN.folded(),
    }
    options {
        /// Parameters moves the knobs of a shared method, and is Spectrum if there is none. Spectrum slides the partials. Crossfade plays both.
        morph_mode: Morph = Morph::Off,
    }
}

/// The old timbre fades out over this long before the new one starts.
const CHANGE_S: f32 = 0.005;

#[derive(Default)]
pub struct Timbre {
    /// The second synth sounds only in a crossfade.
    synths: [PolySynth<Sound>; 2],
    playing: Option<(Preset, Preset, Morph)>,
    faded: f32,
}

impl Node for Timbre {
    const DESCRIPTION: Description = Description::PLAIN.declares_release().unpacks(unpack);

    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, options: &Options) {
        let preset = Preset::select(inputs.preset.latest());
        let other =
            if options.morph_mode == Morph::Off { preset } else { Preset::select(inputs.morph_to.latest()) };
        let (from, to, morph) = self.change_to((preset, other, options.morph_mode), block);
        let mut mix = Mix { sides: [outputs.left, outputs.right], partials: outputs.partials };
        let layers = layers([from, to], morph, inputs.morph.latest().clamp(0.0, 1.0));
        for (synth, mut layer) in self.synths.iter_mut().zip(layers) {
            if let Some(own) = layer.as_mut().map(|layer| layer.sound.velocity_sens()) {
                *own = own.max(inputs.velocity_sens.latest());
            }
            let params = with_macros(layer.map_or(VoiceParams::PLAIN, |layer| layer.params), &inputs);
            let poly = PolySettings {
                level: inputs.level.latest() * layer.map_or(0.0, |layer| layer.level) * (1.0 - self.faded),
                spread: inputs.spread.latest(),
                humanize_s: inputs.humanize.latest(),
                polyphony: inputs.polyphony.latest(),
            };
            let method = layer.as_ref().map(|layer| (&layer.sound, &()));
            synth.play((block, inputs.notes), method, (&params, poly), &mut mix);
            outputs.reverb_send.set(params.reverb_send());
        }
    }

    fn is_ringing(&self) -> bool {
        self.synths[0].pool.is_sounding()
    }

    fn points(setup: &Setup) -> usize {
        PolySynth::<Sound>::points(setup).saturating_mul(2)
    }

    fn storage_bytes(setup: &Setup) -> usize {
        PolySynth::<Sound>::storage_bytes(setup).saturating_mul(2)
    }

    fn new(setup: &Setup) -> Self {
        LazyLock::force(&FINGERPRINTS);
        Self { synths: [0, 1].map(|layer| PolySynth::new(setup, layer)), ..Self::default() }
    }

    fn reset(&mut self) {
        self.synths.iter_mut().for_each(|synth| synth.pool.clear());
        (self.playing, self.faded) = (None, 0.0);
    }

    fn carry_over(&mut self, old: &mut Self) {
        self.synths.iter_mut().zip(&mut old.synths).for_each(|(new, old)| new.carry_over(old));
        (self.playing, self.faded) = (old.playing, old.faded);
    }
}

impl Timbre {
    /// Returns the presets and morph to play in this block: the old ones until they have faded out.
    fn change_to(&mut self, wanted: (Preset, Preset, Morph), block: &Block) -> (Preset, Preset, Morph) {
        if self.faded == 1.0 || !self.is_ringing() {
            self.synths.iter_mut().for_each(|synth| synth.pool.retrigger());
            (self.playing, self.faded) = (None, 0.0);
        }
        let playing = *self.playing.get_or_insert(wanted);
        if playing != wanted || self.faded > 0.0 {
            self.faded = (self.faded + BLOCK_FRAMES as f32 / block.sample_rate_hz / CHANGE_S).min(1.0);
        }
        playing
    }
}

fn layers(presets: [Preset; 2], morph: Morph, along: f32) -> [Option<Recipe>; 2] {
    let [from, to] = presets.map(Preset::recipe);
    let (a, b) = (from.params, to.params);
    let between = VoiceParams {
        brightness: lerp(a.brightness, b.brightness, along),
        warmth: lerp(a.warmth, b.warmth, along),
        attack: lerp(a.attack, b.attack, along),
        body: lerp(a.body, b.body, along),
        air: lerp(a.air, b.air, along),
        decay_s: sweep(a.decay_s, b.decay_s, along),
        sustain: lerp(a.sustain, b.sustain, along),
        release_s: sweep(a.release_s, b.release_s, along),
    };
    let recipe = match (morph, from.sound.blend(to.sound, along)) {
        (Morph::Off, _) => from,
        (Morph::Crossfade, _) => {
            let [near, far] = pan_gains(2.0 * along - 1.0);
            return [(from, near), (to, far)]
                .map(|(recipe, gain)| Some(Recipe { level: recipe.level * gain, ..recipe }));
        }
        (Morph::Parameters, Some(sound)) => {
            Recipe { sound, params: between, level: sweep(from.level, to.level, along) }
        }
        // The fingerprints have the presets' levels and tone in them already.
        _ => Recipe {
            sound: Sound::Blend(Blend {
                ends: presets.map(|preset| &FINGERPRINTS[preset as usize]),
                along,
                velocity_sens: 0.0,
            }),
            params: VoiceParams { brightness: 0.5, warmth: 0.0, body: 0.0, air: 0.0, ..between },
            level: 1.0,
        },
    };
    [Some(recipe), None]
}

/// What each macro's knob stands for in a preset. Its default gives the preset's own value, and its ends give 0 and 1.
fn macros(own: &VoiceParams) -> [(&'static str, Rescaling); 5] {
    let around = |own: f32, default: f32| Rescaling {
        knee: default,
        results: [if default > 0.0 { 0.0 } else { own }, own, 1.0],
        bounds: (0.0, 1.0),
    };
    [
        ("brightness", around(own.brightness, VoiceParams::PLAIN.brightness)),
        ("warmth", around(own.warmth, 0.0)),
        ("attack", around(own.attack, VoiceParams::PLAIN.attack)),
        ("body", around(own.body, 0.0)),
        ("air", around(own.air, 0.0)),
    ]
}

fn with_macros(own: VoiceParams, inputs: &Inputs) -> VoiceParams {
    let (macros, knobs) =
        (macros(&own), [inputs.brightness, inputs.warmth, inputs.attack, inputs.body, inputs.air]);
    let [brightness, warmth, attack, body, air] =
        std::array::from_fn(|index| macros[index].1.apply(knobs[index].latest()));
    VoiceParams { brightness, warmth, attack, body, air, ..own }
}

fn unpack(setting: &dyn Fn(&str) -> f32) -> Result<Unpacked, String> {
    const MORPH: &str = "No one voice makes this morph. Set `morph_mode` to Off first.";
    let presets = ["preset", "morph_to"].map(|name| Preset::select(setting(name)));
    let layers = layers(presets, Morph::select(setting("morph_mode")), setting("morph").clamp(0.0, 1.0));
    let [Some(Recipe { mut sound, params, level }), None] = layers else { return Err(MORPH.into()) };
    let (kind, mut set) = sound.node().ok_or(MORPH)?;
    let envelope = [("decay", params.decay_s), ("sustain", params.sustain), ("release", params.release_s)];
    set.extend(envelope.map(|(name, value)| (name, value.into())));
    let touch = *sound.velocity_sens();
    let others = [
        ("velocity_sens", Rescaling { knee: touch, results: [touch, touch, 1.0], bounds: (0.0, f32::MAX) }),
        ("level", Rescaling { knee: 0.0, results: [0.0, 0.0, level], bounds: (f32::MIN, f32::MAX) }),
    ];
    Ok(Unpacked { kind, set, rescaled: macros(&params).into_iter().chain(others).collect() })
}
