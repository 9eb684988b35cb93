//! Cables, their ends and their connection functions.

use std::fmt;

use super::fields::Extras;
use super::value::Value;
use crate::port::PortType;

crate::choices! {
    /// How a cable's source `s`, with weight `w`, changes the value `in` that its input has so far.
    #[non_exhaustive]
    pub enum Function {
        /// `s`
        Passthrough,
        /// `in + s·w`
        Add,
        /// `in · s · w`
        Multiply,
        /// `in − s·w`
        Subtract,
        /// `in·(1−w) + s·w`
        Replace,
        /// `in + (s − 0.5)·w·range`
        Modulate,
        /// `in · 2^(s·w)`
        Octaves,
    }
}

impl Function {
    /// The function of a cable that names none.
    pub fn default_into(input: PortType) -> Self {
        if input == PortType::Control { Self::Passthrough } else { Self::Add }
    }

    /// Whether a cable into `input` may have this function.
    pub fn suits(self, input: PortType) -> bool {
        match input {
            PortType::Control => true,
            PortType::Signal | PortType::Spectrum => self != Self::Octaves,
            PortType::Trigger => matches!(self, Self::Passthrough | Self::Add),
        }
    }
}

impl fmt::Display for Function {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        fmt::Debug::fmt(self, f)
    }
}

/// A port of a node, written `node.port`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct PortRef {
    /// The node's name.
    pub node: String,
    /// The port's name.
    pub port: String,
}

impl PortRef {
    /// The port `port` of `node`.
    pub fn new(node: impl Into<String>, port: impl Into<String>) -> Self {
        Self { node: node.into(), port: port.into() }
    }
}

impl std::str::FromStr for PortRef {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.rsplit_once('.') {
            Some((node, port)) if !node.is_empty() && !port.is_empty() => Ok(Self::new(node, port)),
            _ => Err(format!("`{text}` is not of the form node.port")),
        }
    }
}

impl fmt::Display for PortRef {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}.{}", self.node, self.port)
    }
}

/// A connection from an output to an input.
#[derive(Clone, Debug, PartialEq)]
pub struct Cable {
    /// The output.
    pub from: PortRef,
    /// The input.
    pub to: PortRef,
    /// How it acts on the input; if absent, [`Function::default_into`] that input.
    pub function: Option<Function>,
    /// The `w` of the function.
    pub weight: f32,
    /// Whether it is one frame late. A loop with such a cable runs a frame at a time; any other is one block late.
    pub tight: bool,
    pub(crate) extras: Extras,
}

impl Cable {
    /// A cable with the default function and weight.
    pub fn new(from: PortRef, to: PortRef) -> Self {
        Self { from, to, function: None, weight: 1.0, tight: false, extras: Extras::default() }
    }

    /// The same cable with another function and weight.
    pub fn with(self, function: Function, weight: f32) -> Self {
        Self { function: Some(function), weight, ..self }
    }
}

impl From<&PortRef> for Value {
    fn from(port: &PortRef) -> Self {
        Self::Text(port.to_string())
    }
}
