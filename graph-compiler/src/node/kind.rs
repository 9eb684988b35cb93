use std::borrow::Cow;
use std::sync::Arc;

use super::bank::{Bank, Instances, SharedOptions};
use super::batch::Batch;
use super::wiring::{Declared, bare};
use super::{Knob, Node, OptionSpec, Setup};
use crate::engine::rows::{BuildRow, Seats};
use crate::patch::Value;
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
        Self { name: Cow::Borrowed(bare(name)), help: help.trim_ascii(), port_type, knob }
    }
}

/// A kind of node: its declaration, and how to build it.
#[derive(Debug)]
pub struct Kind {
    /// In camel case.
    pub name: &'static str,
    /// The group that it is listed under.
    pub family: &'static str,
    /// A line or two.
    pub help: &'static str,
    /// Its options.
    pub options: &'static [OptionSpec],
    pub(crate) inputs: &'static [Port],
    pub(crate) outputs: &'static [Port],
    pub(crate) role: Role,
}

/// What the compiler does with a kind.
#[derive(Debug)]
pub(crate) enum Role {
    Node(Recipe),
    Output,
    Inlet,
    Outlet,
    Sounit,
}

/// An option's name, and what is wrong with it.
type Mismatch = (&'static str, String);

/// The control-thread half of [`Node`], without the type.
#[derive(Debug)]
pub(crate) struct Recipe {
    pub declares_release: bool,
    pub edits_spectrum: bool,
    pub can_rest: bool,
    pub faders: &'static [[&'static str; 2]],
    pub row: BuildRow,
    pub batch: Option<Batch>,
    pub points: fn(&Setup) -> usize,
    pub storage_bytes: fn(&Setup) -> usize,
    pub build_key: fn(&Setup) -> u64,
    pub mismatch: fn(&[Value]) -> Option<Mismatch>,
    pub inline_bytes: usize,
    pub options: fn(&[Value]) -> SharedOptions,
    pub build: fn(&Setup, usize) -> Box<dyn Bank>,
}

impl Kind {
    pub(crate) const fn declared<D: Declared>(role: Role) -> Self {
        let (name, family, help) = (D::NAME, D::FAMILY, D::HELP.trim_ascii());
        Self { name, family, help, options: D::OPTIONS, inputs: D::INPUTS, outputs: D::OUTPUTS, role }
    }

    pub(crate) const fn of<N: Node>() -> Self {
        Self::declared::<N>(Role::Node(Recipe {
            declares_release: N::DECLARES_RELEASE,
            edits_spectrum: N::EDITS_SPECTRUM,
            can_rest: N::CAN_REST,
            faders: N::FADERS,
            row: if let Some(batch) = N::BATCH { batch.row } else { Seats::<N>::one_by_one },
            batch: N::BATCH,
            points: N::points,
            storage_bytes: N::storage_bytes,
            build_key: Instances::<N>::build_key,
            mismatch: N::mismatch,
            inline_bytes: size_of::<N>(),
            options: |values| Arc::new(N::options(values)),
            build: |setup, count| Box::new(Instances::<N>::new(setup, count)),
        }))
    }

    /// The inputs that a patch can use. A `Sounit` node has more: see [`Registry::ports`](crate::Registry::ports).
    pub fn inputs(&self) -> &'static [Port] {
        // Hidden inputs are declared last.
        &self.inputs[..self.inputs.partition_point(|port| port.knob.feed.is_none())]
    }

    /// The outputs.
    pub fn outputs(&self) -> &'static [Port] {
        self.outputs
    }

    pub(crate) fn recipe(&self) -> Option<&Recipe> {
        match &self.role {
            Role::Node(recipe) => Some(recipe),
            _ => None,
        }
    }
}
