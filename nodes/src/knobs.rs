//! Kinds of knob and option that many families use.

pub use graph_compiler::node::Whole;
use graph_compiler::node::{Knob, Taper, Unit, knob};

/// A knob from 0 to 1.
pub const fn share(default: f32) -> Knob {
    knob(default).within(0.0, 1.0)
}

pub const fn whole(default: f32, min: f32, max: f32) -> Knob {
    knob(default).within(min, max).taper(Taper::Whole)
}

pub const fn gain(default: f32, max: f32) -> Knob {
    knob(default).within(0.0, max).unit(Unit::Gain)
}

/// The pitch of a note, or a frequency at which a field is read.
pub const fn pitch(default_hz: f32) -> Knob {
    knob(default_hz).within(1.0, 20_000.0).hz()
}

/// An output from 0 to 1.
pub const UNIPOLAR: Knob = Knob::PLAIN.within(0.0, 1.0);
/// An output from −1 to 1.
pub const BIPOLAR: Knob = Knob::PLAIN.within(-1.0, 1.0);

pub const TEMPO: Knob = knob(120.0).within(1.0, 1000.0).unit(Unit::Bpm).log();
/// Ticks in a beat.
pub const DIVISION: Knob = knob(1.0).within(0.0625, 32.0).log();
/// The share of a step for which a note is held.
pub const GATE: Knob = knob(0.5).within(0.01, 1.0);
