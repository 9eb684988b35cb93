//! The declaration of a port.

use std::borrow::Cow;

use super::knob::Knob;
use crate::port::PortType;

/// The declaration of an input or output.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Port {
    /// In snake case, or the name of an `Inlet` or `Outlet` node.
    pub name: Cow<'static, str>,
    /// One line.
    pub help: &'static str,
    /// What it carries.
    pub port_type: PortType,
    /// Its default, range and unit.
    pub knob: Knob,
}

impl Port {
    #[doc(hidden)]
    pub const fn new(name: &'static str, help: &'static str, port_type: PortType, knob: Knob) -> Self {
        Self { name: Cow::Borrowed(without_raw_prefix(name)), help: help.trim_ascii(), port_type, knob }
    }

    /// What an output holds before its voice starts, given its first value.
    #[inline(always)]
    pub(crate) fn before_start(&self, first: f32) -> f32 {
        if self.port_type == PortType::Control { first } else { 0.0 }
    }
}

/// A name without the `r#` that lets a keyword be a field.
pub const fn without_raw_prefix(name: &'static str) -> &'static str {
    match name.as_bytes() {
        [b'r', b'#', ..] => name.split_at(2).1,
        _ => name,
    }
}
