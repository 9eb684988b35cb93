//! An enum over all the methods, each with its design, which is itself a [`Method`].

use std::sync::LazyLock;

use graph_compiler::{Signal, Value};

use super::blend::Blend;
use crate::chordspace::play::{Cabled, Method, NoteContext, Profile};
use crate::chordspace::voices::modal::{self, Modes};
use crate::chordspace::voices::operators::Network;
use crate::chordspace::voices::waves::Waves;
use crate::chordspace::voices::waveshaping::{self, Transfer};
use crate::chordspace::voices::wavetable;
use crate::chordspace::voices::{additive, fm, plucked, subtractive};
use crate::dsp::filter::svf::Section;

/// A preset's tables, and the options from which a voice would work out the same.
pub struct Design<Tables> {
    pub options: fn() -> Vec<(&'static str, Value)>,
    pub tables: LazyLock<Tables>,
}

macro_rules! sounds {
    ($($variant:ident, $state:ident: $method:ty $(, $design:ident: $design_type:ty)?;)*) => {
        #[derive(Clone, Copy)]
        pub enum Sound {
            $($variant($method $(, &'static Design<$design_type>)?),)*
        }

        #[derive(Default)]
        pub struct States {
            $($state: <$method as Method>::State,)*
        }

        impl Sound {
            pub fn velocity_sens(&mut self) -> &mut f32 {
                match self {
                    $(Self::$variant(method, ..) => &mut method.velocity_sens,)*
                }
            }
        }

        impl Method for Sound {
            type Design = ();
            type State = States;

            fn state(sample_rate_hz: f32) -> States {
                States { $($state: <$method>::state(sample_rate_hz),)* }
            }

            fn render(&self, (): &(), states: &mut States, note: &NoteContext, out: &mut Signal) {
                match self {
                    $(Self::$variant(method $(, $design)?) => method.render(sounds!(@or $($design)?), &mut states.$state, note, out),)*
                }
            }

            fn declare(&self, (): &(), states: &mut States, note: &NoteContext, profile: &mut Profile) {
                match self {
                    $(Self::$variant(method $(, $design)?) => method.declare(sounds!(@or $($design)?), &mut states.$state, note, profile),)*
                }
            }

            fn filters(&self, states: &mut States, note: &NoteContext) -> [Section; 2] {
                match self {
                    $(Self::$variant(method, ..) => method.filters(&mut states.$state, note),)*
                }
            }
        }
    };
    (@or $design:ident) => { &$design.tables };
    (@or) => { &Default::default() };
}

sounds! {
    Subtractive, subtractive: subtractive::Settings;
    Fm, fm: fm::Settings, network: Network;
    Additive, additive: additive::Settings;
    Wavetable, wavetable: wavetable::Settings, waves: Waves;
    Plucked, plucked: plucked::Settings;
    Modal, modal: modal::Settings, modes: Cabled<Modes>;
    Waveshaping, waveshaping: waveshaping::Settings, transfer: Transfer;
    Blend, blend: Blend;
}

impl Sound {
    /// The kind of voice that makes this sound, with its knobs and options. No voice makes a spectral morph.
    pub fn node(&self) -> Option<(&'static str, Vec<(&'static str, Value)>)> {
        let ((kind, knobs), options) = match self {
            Self::Subtractive(method) => (method.node(), Vec::new()),
            Self::Additive(method) => (method.node(), Vec::new()),
            Self::Plucked(method) => (method.node(), Vec::new()),
            Self::Fm(method, design) => (method.node(), (design.options)()),
            Self::Modal(method, design) => (method.node(), (design.options)()),
            Self::Wavetable(method, design) => (method.node(), (design.options)()),
            Self::Waveshaping(method, design) => (method.node(), (design.options)()),
            Self::Blend(_) => return None,
        };
        Some((kind, [knobs, options].concat()))
    }

    /// Interpolates the settings. `None` unless both sounds have the same method and the same design.
    pub fn blend(self, other: Self, along: f32) -> Option<Self> {
        use std::ptr::eq;
        Some(match (self, other) {
            (Self::Subtractive(a), Self::Subtractive(b)) => Self::Subtractive(a.blend(b, along)),
            (Self::Additive(a), Self::Additive(b)) => Self::Additive(a.blend(b, along)),
            (Self::Plucked(a), Self::Plucked(b)) => Self::Plucked(a.blend(b, along)),
            (Self::Fm(a, own), Self::Fm(b, others)) if eq(own, others) => Self::Fm(a.blend(b, along), own),
            (Self::Modal(a, own), Self::Modal(b, others)) if eq(own, others) => {
                Self::Modal(a.blend(b, along), own)
            }
            (Self::Wavetable(a, own), Self::Wavetable(b, others)) if eq(own, others) => {
                Self::Wavetable(a.blend(b, along), own)
            }
            (Self::Waveshaping(a, own), Self::Waveshaping(b, others)) if eq(own, others) => {
                Self::Waveshaping(a.blend(b, along), own)
            }
            _ => return None,
        })
    }
}
