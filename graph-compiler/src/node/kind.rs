//! A kind of node: its declaration, with the node's type erased.

use super::behaviour::Node;
use super::description::Description;
use super::knob::Feed;
use super::options::{OptionSpec, OptionValues};
use super::picture::Picture;
use super::port::Port;
use super::unpacking::Unpack;
use super::wiring::Declared;

/// The declaration of a kind of node.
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
    /// What an editor draws on it.
    pub picture: Option<Picture>,
    pub(crate) inputs: &'static [Port],
    pub(crate) outputs: &'static [Port],
    pub(crate) role: Role,
    pub(crate) description: Description,
    pub(crate) option_warning: fn(OptionValues) -> Option<(&'static str, String)>,
}

/// What the compiler makes of a kind. All but `Node` become wiring.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Role {
    Node,
    Output,
    Inlet,
    Outlet,
    Sounit,
}

impl Kind {
    pub(crate) const fn declared<D: Declared>(role: Role) -> Self {
        Self {
            name: D::NAME,
            family: D::FAMILY,
            help: D::HELP.trim_ascii(),
            options: D::OPTIONS,
            picture: D::PICTURE,
            inputs: D::INPUTS,
            outputs: D::OUTPUTS,
            role,
            description: Description::PLAIN,
            option_warning: |_| None,
        }
    }

    pub(crate) const fn of<N: Node>() -> Self {
        Self {
            description: N::DESCRIPTION,
            option_warning: N::option_warning,
            ..Self::declared::<N>(Role::Node)
        }
    }

    /// Whether the kind runs as a node, or which piece of wiring it is.
    #[doc(hidden)]
    pub fn role(&self) -> Role {
        self.role
    }

    /// Whether it can be in a tight loop.
    #[doc(hidden)]
    pub fn runs_by_frame(&self) -> bool {
        self.description.runs_by_frame
    }

    /// If it plays presets, what finds the node behind one.
    #[doc(hidden)]
    pub fn unpack(&self) -> Option<Unpack> {
        self.description.unpack
    }

    /// Whether it has a hidden input or an output that is linked to `feed`.
    #[doc(hidden)]
    pub fn uses(&self, feed: Feed) -> bool {
        self.inputs.iter().chain(self.outputs).any(|port| port.knob.feed == Some(feed))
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
}
