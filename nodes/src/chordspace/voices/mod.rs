//! The seven methods. Each file declares its own knobs as `Settings`, and makes them a [`Method`](super::play::Method).

/// Declares a polyphonic node with the ports that every voice has, and `Settings` for the knobs listed. A method
/// whose design is `Cabled` names its Spectrum input after `partials from`.
macro_rules! voice {
    (
        $(#[doc = $help:literal])+
        $node:ident;
        $(#[doc = $brightness_help:literal])+
        brightness;
        $(partials from $(#[doc = $spectrum_help:literal])+ $spectrum:ident;)?
        settings { $($(#[doc = $setting_help:literal])+ $setting:ident = $knob:expr,)* }
        $(options { $($options:tt)* })?
    ) => {
        declare! {
            $(#[doc = $help])+
            $node in "ChordSpace";
            inputs {
                /// The notes. A note's own timbre is added to the brightness, and its pan to the spread.
                notes: Trigger,
                $(
                    $(#[doc = $spectrum_help])+
                    $spectrum: Spectrum,
                    /// From the voice's own partials at 0 to those of the cable, if it brings any, at 1.
                    spectrum_mix: Control = share(1.0).folded(),
                )?
                $(#[doc = $brightness_help])+
                brightness: Control = play::BRIGHTNESS,
                /// Dulls the top, and lifts the even harmonics by up to 6 dB.
                warmth: Control = share(0.0),
                /// The time to rise, from 0.5 ms to 2 s in equal ratios.
                attack: Control = play::ATTACK,
                /// Lifts partials 3 to 8 by up to 8 dB. Where there is a filter, it is also the resonance.
                body: Control = share(0.0),
                /// Adds high noise, up to 12 dB below the sound, and lifts the highest partials.
                air: Control = share(0.0),
                $($(#[doc = $setting_help])+ $setting: Control = $knob,)*
                /// The time to fall to `sustain`.
                decay: Control = knob(VoiceParams::PLAIN.decay_s).within(0.005, 30.0).seconds().folded(),
                /// The level while a note is held, as a share of its peak.
                sustain: Control = share(VoiceParams::PLAIN.sustain).folded(),
                /// The time to fall silent after a note.
                release: Control = knob(VoiceParams::PLAIN.release_s).within(0.001, 20.0).seconds().folded(),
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
            $(options { $($options)* })?
        }

        #[derive(Clone, Copy, PartialEq)]
        pub struct Settings {
            $(pub $setting: f32,)*
        }

        impl Settings {
            pub const DEFAULT: Self = Self { $($setting: $knob.default,)* };

            /// The kind of node that has these knobs, and their values.
            pub fn node(&self) -> (&'static str, Vec<(&'static str, Value)>) {
                (stringify!($node), vec![$((stringify!($setting), self.$setting.into())),*])
            }

            pub fn blend(self, other: Self, along: f32) -> Self {
                Self { $($setting: super::between(&$knob, self.$setting, other.$setting, along),)* }
            }
        }

        #[derive(Default)]
        pub struct $node {
            design: <Settings as Method>::Design,
            synth: play::PolySynth<Settings>,
        }

        impl Node for $node {
            const DESCRIPTION: Description = Description::PLAIN.declares_release();

            fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, _: &Options) {
                $(self.design.read(inputs.$spectrum, inputs.spectrum_mix.latest());)?
                let settings = Settings { $($setting: inputs.$setting.latest(),)* };
                let params = VoiceParams {
                    brightness: inputs.brightness.latest(),
                    warmth: inputs.warmth.latest(),
                    attack: inputs.attack.latest(),
                    body: inputs.body.latest(),
                    air: inputs.air.latest(),
                    decay_s: inputs.decay.latest(),
                    sustain: inputs.sustain.latest(),
                    release_s: inputs.release.latest(),
                };
                let poly = play::PolySettings {
                    level: inputs.level.latest(),
                    spread: inputs.spread.latest(),
                    humanize_s: inputs.humanize.latest(),
                    polyphony: inputs.polyphony.latest(),
                };
                let mut mix = play::Mix { sides: [outputs.left, outputs.right], partials: outputs.partials };
                self.synth.play((block, inputs.notes), Some((&settings, &self.design)), (&params, poly), &mut mix);
                outputs.reverb_send.set(params.reverb_send());
            }

            fn is_ringing(&self) -> bool {
                self.synth.pool.is_sounding()
            }

            fn points(setup: &Setup) -> usize {
                play::PolySynth::<Settings>::points(setup)
            }

            fn storage_bytes(setup: &Setup) -> usize {
                play::PolySynth::<Settings>::storage_bytes(setup).saturating_add(play::PartialTable::BYTES)
            }

            fn table_key(setup: &Setup) -> u64 {
                setup.options_key()
            }

            fn new(setup: &Setup) -> Self {
                Self { design: Settings::design(setup), synth: play::PolySynth::new(setup, 0) }
            }

            fn reset(&mut self) {
                self.synth.pool.clear();
            }

            fn carry_over(&mut self, old: &mut Self) {
                self.synth.carry_over(&mut old.synth);
            }
        }
    };
}

pub mod additive;
pub mod fm;
pub mod modal;
pub mod operators;
pub mod plucked;
pub mod string;
pub mod subtractive;
pub mod waves;
pub mod waveshaping;
pub mod wavetable;

use graph_compiler::node::{Knob, Taper};

use crate::dsp::math::{lerp, sweep};

/// A value between two, by the knob's own taper.
fn between(knob: &Knob, from: f32, to: f32, along: f32) -> f32 {
    match knob.taper {
        Taper::Log if from > 0.0 && to > 0.0 => sweep(from, to, along),
        _ if !knob.choices.is_empty() => {
            if along < 0.5 {
                from
            } else {
                to
            }
        }
        _ => lerp(from, to, along),
    }
}
