//! Options: the settings of a node that cannot be modulated.

use super::port::without_raw_prefix;
use crate::choice::Choice;
use crate::patch::{Value, choice_index};
use crate::port::MOST_CHANNELS;

/// What an option holds, which decides how it is edited.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum OptionForm {
    /// `true` or `false`.
    Switch,
    /// One of these names.
    Choice(&'static [&'static str]),
    /// Any text.
    Text,
    /// A whole number, 0 or more.
    Whole,
    /// The path of a text file with this extension.
    File(&'static str),
    /// A program of many lines. An error may start with `line 1, column 2:`, and have a hint as its second line.
    Script,
    /// A list of numbers.
    Numbers,
    /// A list of points, each `[time, value]` or `[time, value, "Segment"]`.
    Curve,
    /// The path of a sound file.
    Sound,
    /// A list of notes, each `[step, key]` and then any of length, velocity and chance, and `"Tie"`.
    Notes,
}

/// A type that an option can have.
pub trait OptionType: Sized + Send + Sync + 'static {
    /// How it is edited.
    const FORM: OptionForm;

    /// Reads it from a patch. The error says what was expected.
    fn from_value(value: &Value) -> Result<Self, String>;

    /// Writes it for a patch.
    fn to_value(&self) -> Value;

    /// Warnings about a value that is usable but doubtful.
    fn warnings(&self) -> Vec<String> {
        Vec::new()
    }
}

/// The declaration of an option: a setting that cannot be modulated.
#[derive(Debug)]
pub struct OptionSpec {
    /// In snake case.
    pub name: &'static str,
    /// One line.
    pub help: &'static str,
    /// What it holds.
    pub form: OptionForm,
    /// For a table that is heard only while a choice is `Custom`, the input or option that makes that choice.
    pub selector: Option<&'static str>,
    default: fn() -> Value,
    check: fn(&Value) -> Result<Value, String>,
    pub(crate) warnings: fn(&Value) -> Vec<String>,
}

impl OptionSpec {
    #[doc(hidden)]
    pub const fn of<T: OptionType>(
        name: &'static str,
        help: &'static str,
        selector: Option<&'static str>,
        default: fn() -> Value,
    ) -> Self {
        let check = |value: &Value| T::from_value(value).map(|read| read.to_value());
        let warnings = |value: &Value| T::from_value(value).map_or(Vec::new(), |read| read.warnings());
        Self {
            name: without_raw_prefix(name),
            help: help.trim_ascii(),
            form: T::FORM,
            selector,
            default,
            check,
            warnings,
        }
    }

    /// The value when none is set.
    pub fn default_value(&self) -> Value {
        (self.default)()
    }

    /// The number of a choice, or 0 or 1 for a switch.
    pub(crate) fn number_of(&self, value: &Value) -> Option<f32> {
        match self.form {
            OptionForm::Switch => Some(f32::from(*value == Value::Bool(true))),
            OptionForm::Choice(names) => choice_index(value, names).ok().map(|index| index as f32),
            _ => None,
        }
    }

    /// The path that `value` gives, if this option names a file.
    #[doc(hidden)]
    pub fn file_named<'a>(&self, value: &'a Value) -> Option<&'a str> {
        let names_file = matches!(self.form, OptionForm::File(_) | OptionForm::Sound);
        value.as_text().filter(|name| names_file && !name.is_empty())
    }

    /// `value` in its usual spelling, or what was expected instead.
    pub fn check(&self, value: &Value) -> Result<Value, String> {
        (self.check)(value)
    }
}

/// The options of one node, by name.
#[derive(Clone, Copy)]
pub struct OptionValues<'a> {
    specs: &'static [OptionSpec],
    pub(crate) values: &'a [Value],
}

impl<'a> OptionValues<'a> {
    pub(crate) fn new(specs: &'static [OptionSpec], values: &'a [Value]) -> Self {
        Self { specs, values }
    }

    /// The value of the option `name`.
    ///
    /// # Panics
    /// If the node declares no such option of this type.
    pub fn get<T: OptionType>(self, name: &str) -> T {
        let index = self.specs.iter().position(|option| option.name == name);
        index
            .and_then(|index| T::from_value(&self.values[index]).ok())
            .expect("the node declares this option")
    }
}

impl<C: Choice> OptionType for C {
    const FORM: OptionForm = OptionForm::Choice(C::NAMES);

    fn from_value(value: &Value) -> Result<Self, String> {
        choice_index(value, C::NAMES).map(|index| C::ALL[index])
    }

    fn to_value(&self) -> Value {
        C::NAMES[C::ALL.iter().position(|choice| choice == self).unwrap_or(0)].into()
    }
}

impl OptionType for bool {
    const FORM: OptionForm = OptionForm::Switch;

    fn from_value(value: &Value) -> Result<Self, String> {
        match value {
            Value::Bool(on) => Ok(*on),
            _ => Err("expected `true` or `false`".into()),
        }
    }

    fn to_value(&self) -> Value {
        Value::Bool(*self)
    }
}

impl OptionType for u16 {
    const FORM: OptionForm = OptionForm::Whole;

    fn from_value(value: &Value) -> Result<Self, String> {
        let whole = value.as_number().filter(|&number| f32::from(number as u16) == number);
        whole.map(|number| number as u16).ok_or_else(|| "expected a whole number from 0 to 65535".into())
    }

    fn to_value(&self) -> Value {
        f32::from(*self).into()
    }
}

/// An option that is a whole number within these bounds.
#[doc(hidden)]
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

/// The first of a pair of channels, counted from 1.
#[doc(hidden)]
pub type FirstChannel = Whole<1, { MOST_CHANNELS as u16 - 1 }>;

impl OptionType for String {
    const FORM: OptionForm = OptionForm::Text;

    fn from_value(value: &Value) -> Result<Self, String> {
        value.as_text().map(Into::into).ok_or_else(|| "expected text in quotes".into())
    }

    fn to_value(&self) -> Value {
        self.as_str().into()
    }
}

impl OptionType for Vec<f32> {
    const FORM: OptionForm = OptionForm::Numbers;

    fn from_value(value: &Value) -> Result<Self, String> {
        let numbers = value.as_list().and_then(|items| items.iter().map(Value::as_number).collect());
        numbers.ok_or_else(|| "expected a list of numbers, such as [1, 0.5, 0.25]".into())
    }

    fn to_value(&self) -> Value {
        Value::List(self.iter().map(|&number| number.into()).collect())
    }
}
