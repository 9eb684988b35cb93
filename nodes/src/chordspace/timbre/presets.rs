//! The ready timbres. Their levels make middle C equally loud in all, over its loudest 0.4 s.

use std::sync::LazyLock;

use graph_compiler::node::{OptionType, choices};

use super::sound::{Design, Sound};
use crate::chordspace::play::{Cabled, VoiceParams};
use crate::chordspace::voices::modal::{Modes, Object};
use crate::chordspace::voices::operators::{Network, Routing};
use crate::chordspace::voices::waves::{Table, Waves};
use crate::chordspace::voices::waveshaping::{Shaper, Transfer};
use crate::chordspace::voices::{additive, fm, modal, plucked, subtractive, waveshaping, wavetable};

choices! {
    /// A ready timbre.
    #[allow(missing_docs)]
    pub enum Preset {
        Rhodes, Wurlitzer, Organ, AnalogPad, DigitalPad, Guitar, Clavinet, SubBass, ReeseBass, Brass, Strings,
        Bell, Marimba, Stretched, OddHarmonic, Saw, Sine,
    }
}

#[derive(Clone, Copy)]
pub struct Recipe {
    pub sound: Sound,
    pub params: VoiceParams,
    pub level: f32,
}

/// Takes a voice's options, and how to work out the tables from them.
macro_rules! design {
    ($($option:ident: $value:expr),+ => $tables:expr) => {
        Design {
            options: || vec![$((stringify!($option), $value.to_value())),+],
            tables: LazyLock::new(|| {
                $(let $option = $value;)+
                $tables
            }),
        }
    };
}

/// A tine that feeds back on itself, its octave, and the ring of the hammer.
static RHODES: Design<Network> = design!(
    routing: Routing(vec![(0, 0, 2.0), (2, 1, 1.0), (3, 0, 1.0)]),
    ratios: vec![1.0, 2.0, 1.0, 14.0],
    levels: vec![1.0, 0.19, 0.74, 0.04],
    strikes: vec![0.0, 0.0, 0.0, 1.0]
    => Network::new(&ratios, &levels, &strikes, &routing)
);
static REED: Design<Transfer> = design!(
    shaper: Shaper::Chebyshev,
    harmonics: vec![1.0, 0.7, 0.62, 0.42, 0.5, 0.32, 0.36, 0.35]
    => Transfer::new(shaper, &harmonics)
);
static GLASS: Design<Waves> = design!(table: Table::Glass => Waves::of(table, &[]));
static BELL: Design<Cabled<Modes>> = design!(object: Object::Bell => Cabled::new(Modes::of(object)));
static MARIMBA: Design<Cabled<Modes>> = design!(object: Object::Marimba => Cabled::new(Modes::of(object)));

/// Takes the method, the settings and the `VoiceParams` that differ from the defaults, and the level.
macro_rules! recipe {
    ($sound:ident $(($design:ident))?, $method:ident { $($setting:ident: $value:expr),* }, { $($trait:ident: $amount:expr),* }, $level:expr) => {
        Recipe {
            #[allow(clippy::needless_update)]
            sound: Sound::$sound($method::Settings { $($setting: $value,)* ..$method::Settings::DEFAULT } $(, &$design)?),
            params: VoiceParams { $($trait: $amount,)* ..VoiceParams::PLAIN },
            level: $level,
        }
    };
}

impl Preset {
    #[rustfmt::skip]
    pub(super) fn recipe(self) -> Recipe {
        match self {
            Self::Rhodes => recipe!(Fm(RHODES), fm { velocity_sens: 0.3, index_sustain: 0.4, index_decay: 1.5, strike_time: 0.15 },
                { attack: 0.1, decay_s: 8.0, sustain: 0.1 }, 1.19),
            Self::Wurlitzer => recipe!(Waveshaping(REED), waveshaping { velocity_sens: 0.8, drive_sustain: 0.25, drive_decay: 3.0 },
                { brightness: 0.9, attack: 0.1, decay_s: 5.0, sustain: 0.08, release_s: 0.15 }, 1.17),
            Self::Organ => recipe!(Additive, additive { harmonics: 0.0, drawbar_1: 8.0, drawbar_2: 7.0, drawbar_3: 8.0, drawbar_4: 6.0,
                    drawbar_5: 4.0, drawbar_6: 3.0, drawbar_9: 2.0, tonewheels: 1.0, percussion: 0.3, click: 0.3 },
                { attack: 0.1, release_s: 0.03 }, 1.16),
            Self::AnalogPad => recipe!(Subtractive, subtractive { unison: 3.0, detune: 10.0, poles: 4.0 },
                { brightness: 0.58, body: 0.1, attack: 0.75, release_s: 1.5 }, 1.12),
            Self::DigitalPad => recipe!(Wavetable(GLASS), wavetable { position: 0.3, scan: 0.6, scan_time: 5.0 },
                { brightness: 0.75, attack: 0.7, release_s: 1.5 }, 1.01),
            Self::Guitar => recipe!(Plucked, plucked {},
                { brightness: 0.4, attack: 0.0 }, 1.25),
            Self::Clavinet => recipe!(Plucked, plucked { ring: 3.0, damping: 0.15, stiffness: 1e-4, pluck_position: 0.03, pickup_position: 0.2, scatter: 1.0 },
                { brightness: 0.75, attack: 0.0, release_s: 0.05 }, 1.75),
            Self::SubBass => recipe!(Subtractive, subtractive { tracking: 1.0 },
                { brightness: 0.25, release_s: 0.15 }, 1.75),
            Self::ReeseBass => recipe!(Subtractive, subtractive { unison: 2.0, detune: 7.0 },
                { brightness: 0.6, body: 0.05, release_s: 0.15 }, 1.2),
            Self::Brass => recipe!(Subtractive, subtractive { sweep: 1.8, sweep_time: 0.5 },
                { brightness: 0.59, body: 0.4, attack: 0.36, decay_s: 0.6, sustain: 0.7, release_s: 0.15 }, 1.32),
            Self::Strings => recipe!(Subtractive, subtractive { unison: 5.0, detune: 14.0 },
                { brightness: 0.72, attack: 0.77, release_s: 0.8 }, 1.01),
            Self::Bell => recipe!(Modal(BELL), modal { ring: 10.0, velocity_sens: 0.2 },
                { attack: 0.05, release_s: 3.0 }, 1.21),
            Self::Marimba => recipe!(Modal(MARIMBA), modal { ring: 1.6, damping: 0.9 },
                { attack: 0.05, release_s: 0.8 }, 2.07),
            Self::Stretched => recipe!(Additive, additive { harmonics: 12.0, octave: 2.1 },
                { brightness: 0.8 }, 1.0),
            Self::OddHarmonic => recipe!(Additive, additive { even: 0.0 },
                { brightness: 0.8 }, 1.0),
            Self::Saw => recipe!(Additive, additive {},
                { brightness: 0.8 }, 1.0),
            Self::Sine => recipe!(Additive, additive { harmonics: 1.0 },
                {}, 1.0),
        }
    }
}
