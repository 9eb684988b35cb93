//! Kinds of knob and option that many families use.

use graph_compiler::node::{Knob, OptionForm, OptionType, Taper, Unit, Value, knob};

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

pub const TEMPO: Knob = knob(120.0).within(1.0, 1000.0).unit(Unit::Bpm).log();
/// Ticks in a beat.
pub const DIVISION: Knob = knob(1.0).within(0.0625, 32.0).log();

/// An option that is a whole number within these bounds.
pub struct Whole<const MIN: u16, const MAX: u16>(pub u16);

impl<const MIN: u16, const MAX: u16> OptionType for Whole<MIN, MAX> {
    const FORM: OptionForm = OptionForm::Whole;

    fn from_value(value: &Value) -> Result<Self, String> {
        let whole = u16::from_value(value).ok().filter(|whole| (MIN..=MAX).contains(whole));
        whole.map(Self).ok_or_else(|| format!("expected a whole number from {MIN} to {MAX}"))
    }

    fn to_value(&self) -> Value {
        self.0.to_value()
    }
}
