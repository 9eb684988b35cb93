//! The values of inputs and options.

use std::fmt;

use super::outline::outline;
use super::syntax::Syntax;
use crate::files::LoadedFile;
use crate::names;

/// What a node's `set` gives an input or option.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// A finite number.
    Number(f64),
    /// `true` or `false`.
    Bool(bool),
    /// Text, or the name of a choice.
    Text(String),
    /// A list.
    List(Vec<Value>),
    /// Other RON, kept as written.
    Verbatim(String),
    /// What the compiler puts in place of a file's name.
    #[doc(hidden)]
    File(LoadedFile),
}

impl Value {
    /// Reads a value as a patch file would write it. Anything else is text, so quotes are optional.
    pub fn parse(text: &str) -> Self {
        match outline(text).ok().and_then(|pieces| Self::read(Syntax::first(&pieces)).ok()) {
            None | Some(Self::Verbatim(_)) => text.into(),
            Some(value) => value,
        }
    }

    /// Fails with the syntax of a number that is not finite.
    pub(super) fn read(syntax: Syntax<'_>) -> Result<Self, Syntax<'_>> {
        Ok(if let Some(number) = syntax.number() {
            if !(number as f32).is_finite() {
                return Err(syntax);
            }
            Self::Number(number)
        } else if let Some(on) = syntax.boolean() {
            Self::Bool(on)
        } else if let Some(text) = syntax.string().or_else(|| syntax.word().map(Into::into)) {
            Self::Text(text)
        } else if let Some(items) = syntax.items() {
            Self::List(items.into_iter().map(Self::read).collect::<Result<_, _>>()?)
        } else {
            Self::Verbatim(syntax.text().into())
        })
    }

    /// The number, if it is one and is finite.
    pub fn as_number(&self) -> Option<f32> {
        match self {
            Self::Number(number) => Some(*number as f32).filter(|number| number.is_finite()),
            _ => None,
        }
    }

    /// The text, if it is text.
    pub fn as_text(&self) -> Option<&str> {
        match self {
            Self::Text(text) => Some(text),
            _ => None,
        }
    }

    /// The items, if it is a list.
    pub fn as_list(&self) -> Option<&[Value]> {
        match self {
            Self::List(items) => Some(items),
            _ => None,
        }
    }
}

impl From<f32> for Value {
    /// Converts through the shortest decimal, so that 0.1 is not saved as 0.10000000149.
    fn from(number: f32) -> Self {
        Self::Number(number.to_string().parse().unwrap_or(f64::from(number)))
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

impl fmt::Display for Value {
    /// As RON, on one line.
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Number(number) if *number != 0.0 && !(1e-4..1e15).contains(&number.abs()) => {
                write!(f, "{number:e}")
            }
            Self::Number(number) => write!(f, "{number}"),
            Self::Bool(on) => write!(f, "{on}"),
            // Rust's escapes are RON's.
            Self::Text(text) => write!(f, "{text:?}"),
            Self::File(file) => write!(f, "{file:?}"),
            Self::List(items) => {
                let items: Vec<_> = items.iter().map(Self::to_string).collect();
                write!(f, "[{}]", items.join(", "))
            }
            Self::Verbatim(text) => f.write_str(text),
        }
    }
}

/// The number of the choice that `value` names or numbers.
pub(crate) fn choice_index(value: &Value, choices: &[&str]) -> Result<usize, String> {
    let (found, given) = match value {
        Value::Text(name) => (names::position(name, choices.iter().copied()), name.as_str()),
        Value::Number(number) => ((0..choices.len()).find(|&index| index as f64 == *number), ""),
        _ => (None, ""),
    };
    found.ok_or_else(|| {
        names::suggestion(given, choices.iter().copied())
            .unwrap_or_else(|| "expected the name of a choice".into())
    })
}
