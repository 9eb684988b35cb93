//! The kinds that give a patch its shape. They never run: the compiler turns them into wiring.
#![allow(dead_code)]

use crate::names::same_name;
use crate::node::{FirstChannel, Kind, Knob, OptionType, Role, knob};
use crate::patch::{PatchNode, Value};
use crate::port::PortType;

pub(crate) const KINDS: [&Kind; 4] = [
    &Kind::declared::<output::Output>(Role::Output),
    &Kind::declared::<sounit::Sounit>(Role::Sounit),
    &Kind::declared::<inlet::Inlet>(Role::Inlet),
    &Kind::declared::<outlet::Outlet>(Role::Outlet),
];

/// Passing through an inlet or outlet must not clamp anything.
pub(crate) const ANY_NUMBER: Knob = knob(0.0).within(-1e30, 1e30).log();

impl PatchNode {
    /// The role of the node's kind. No registry is needed, since all have the same wiring kinds.
    #[doc(hidden)]
    pub fn role(&self) -> Role {
        KINDS.iter().find(|kind| same_name(kind.name, &self.kind)).map_or(Role::Node, |kind| kind.role)
    }

    /// Whether it is an `Output` that limits its patch's sound.
    #[doc(hidden)]
    pub fn limits_output(&self) -> bool {
        self.role() == Role::Output && !self.bypass && self.setting("limit") == Some(&Value::Bool(true))
    }

    /// Whether it is an `Inlet` whose cables are left out in a sounit.
    #[doc(hidden)]
    pub fn is_normalled(&self) -> bool {
        self.role() == Role::Inlet && self.setting("normalled") == Some(&Value::Bool(true))
    }

    /// The first of the channels of an `Output` or an `AudioIn`, counted from 0.
    #[doc(hidden)]
    pub fn first_channel(&self) -> usize {
        let first = self.setting("channel").and_then(|value| FirstChannel::from_value(value).ok());
        first.map_or(0, |first| usize::from(first.0) - 1)
    }
}

/// What an `Inlet` or `Outlet` node carries.
pub(crate) fn carried_type(kind: &Kind, node: &PatchNode) -> PortType {
    let chosen = node.setting("type").and_then(|value| PortType::from_value(value).ok());
    chosen.unwrap_or(kind.inputs[0].port_type)
}

pub(crate) mod output {
    use crate::node::*;

    pub struct Output;

    declare! {
        /// The sound of the patch, to the speakers. Several add up.
        Output in "Structure";
        inputs {
            /// The left channel.
            left: Signal,
            /// The right channel. Unpatched, it follows the left.
            right: Signal,
        }
        outputs {}
        options {
            /// Keeps the sum of all voices and Outputs under full scale. It adds no delay, and leaves peaks up to 0.7 as they are.
            limit: bool = false,
            /// The channel of the device or file that takes `left`, from 1 to 31. The next takes `right`.
            channel: FirstChannel = Whole(1),
        }
    }
}

mod sounit {
    use crate::node::*;

    pub struct Sounit;

    declare! {
        /// Another patch as one node, with a port for each of its Inlets, Outlets and controls.
        Sounit in "Structure";
        inputs {
            /// The notes that it is played with.
            notes: Trigger,
        }
        outputs {
            /// Its left channel.
            left: Signal,
            /// Its right channel.
            right: Signal,
        }
        options {
            /// An entry of this file's `sounits`, a file relative to this one, or a built-in patch.
            patch: String = String::new(),
            /// One of that patch's presets, which gives the ports their defaults.
            preset: String = String::new(),
        }
    }
}

pub(crate) mod inlet {
    use crate::node::*;
    use crate::port::PortType;

    pub struct Inlet;

    declare! {
        /// An input of the Sounit node that embeds this patch, named after this node.
        Inlet in "Structure";
        inputs {
            /// That input's default. The limits here are its range.
            value: Control = super::ANY_NUMBER,
        }
        outputs {
            /// What arrives from outside.
            out: Control,
        }
        options {
            /// What it carries.
            r#type: PortType = PortType::Control,
            /// Makes the cables into `value` count only while the patch plays by itself, and not as a sounit.
            normalled: bool = false,
        }
    }
}

mod outlet {
    use crate::node::*;
    use crate::port::PortType;

    pub struct Outlet;

    declare! {
        /// An output of the Sounit node that embeds this patch, named after this node.
        Outlet in "Structure";
        inputs {
            /// What goes outside.
            r#in: Signal = super::ANY_NUMBER,
        }
        outputs {}
        options {
            /// What it carries. Voices add up a Signal, merge a Spectrum or Trigger, and give the newest Control.
            r#type: PortType = PortType::Signal,
        }
    }
}
