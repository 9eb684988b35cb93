//! What all the voices share. A [`Method`] makes one note's raw sound and knows its partials. A [`PolySynth`] plays
//! many notes by that method, each through the macros' filters and an envelope.

mod cabled;
mod context;
mod headcount;
mod method;
mod params;
mod partial_table;
mod poly_synth;
mod profile;
mod sines;
mod synth_voice;
mod tone_filters;
mod voice_pool;

pub use cabled::Cabled;
pub use context::NoteContext;
pub use method::Method;
pub use params::*;
pub use partial_table::PartialTable;
pub use poly_synth::PolySynth;
pub use profile::Profile;
pub use sines::{SINES, Sines};
pub use synth_voice::SynthVoice;
pub use voice_pool::{Mix, PolySettings};
