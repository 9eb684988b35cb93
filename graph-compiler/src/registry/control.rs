//! A control of a panel, with all that it takes from its input filled in.

use crate::node::travel::Travel;
use crate::node::{Knob, Taper};
use crate::patch::{PortRef, Preset, Value, choice_index};

/// What every host shows and sets.
#[derive(Clone, Debug, PartialEq)]
pub struct PanelControl {
    /// Its name.
    pub name: String,
    /// The input that it turns.
    pub to: PortRef,
    /// Its range, unit, taper and choices, and the input's default.
    pub knob: Knob,
    /// The input's own value, which may be outside that range.
    pub value: f32,
    /// What the input itself allows.
    pub limits: (f32, f32),
    /// What it does.
    pub help: &'static str,
}

impl PanelControl {
    /// Whether it takes only whole numbers.
    pub fn is_stepped(&self) -> bool {
        self.knob.taper == Taper::Whole || !self.knob.choices.is_empty()
    }

    /// Whether its range is narrow enough to have a middle, and ends that can be played.
    pub fn is_bounded(&self) -> bool {
        self.knob.range.0 > -1e5 && self.knob.range.1 < 1e30
    }

    /// How a plugin's parameter turns it. One with no ends goes from 0 to 1.
    pub fn travel(&self) -> Travel {
        let knob = if self.is_stepped() { Knob { taper: Taper::Whole, ..self.knob } } else { self.knob };
        Travel::new(&knob, if self.is_bounded() { self.knob.range } else { (0.0, 1.0) })
    }

    /// The nearest value that it can be turned to.
    pub fn fit(&self, value: f32) -> f32 {
        (if self.is_stepped() { value.round() } else { value }).clamp(self.knob.range.0, self.knob.range.1)
    }

    /// The number that `value` stands for, or what was expected.
    pub fn read(&self, value: &Value) -> Result<f32, String> {
        match (value, self.knob.choices) {
            (&Value::Bool(is_on), [_, _]) => Ok(is_on.into()),
            (Value::Number(_), _) | (_, []) => value.as_number().ok_or("expected a finite number".into()),
            (_, choices) => choice_index(value, choices).map(|index| index as f32),
        }
    }

    /// `value` as a preset holds it: a choice by its name.
    pub fn write(&self, value: f32) -> Value {
        let choice = self.knob.choices.get(value as usize).filter(|_| value >= 0.0 && value.fract() == 0.0);
        choice.map_or(value.into(), |&name| name.into())
    }

    /// Its value in `preset`.
    pub fn value_in(&self, preset: &Preset) -> f32 {
        let given = preset.value(&self.name).and_then(|value| self.read(value).ok());
        given.map_or(self.value, |value| value.clamp(self.limits.0, self.limits.1))
    }
}
