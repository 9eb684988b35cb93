//! The ports of a node in a patch.

use std::borrow::Cow;

use super::contents::{Registry, port_names};
use crate::names;
use crate::node::{Port, Role};
use crate::patch::{Patch, PatchNode};
use crate::port::PortType;

/// The ports of one node in a patch.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Ports {
    /// Its inputs.
    pub inputs: Cow<'static, [Port]>,
    /// Its outputs.
    pub outputs: Cow<'static, [Port]>,
}

impl Ports {
    /// The index of an input, ignoring case and underscores.
    pub fn input(&self, name: &str) -> Option<usize> {
        names::position(name, port_names(&self.inputs))
    }

    /// The index of an output, ignoring case and underscores.
    pub fn output(&self, name: &str) -> Option<usize> {
        names::position(name, port_names(&self.outputs))
    }

    /// The input that a bypass passes to an output. That of `x_out` is `x`. For any other, it is the first of its type,
    /// which for a Control must be marked `through`.
    #[doc(hidden)]
    pub fn through(&self, output: &Port) -> Option<usize> {
        let has_type = |input: &Port| input.port_type == output.port_type;
        let namesake = output.name.strip_suffix("_out").and_then(|name| self.input(name));
        namesake.filter(|&index| has_type(&self.inputs[index])).or_else(|| {
            let passes = |input: &Port| input.port_type != PortType::Control || input.knob.through;
            self.inputs.iter().position(|input| has_type(input) && passes(input))
        })
    }
}

impl Registry {
    /// The ports of `node`, which stands in `file` or one of its `sounits`. An unknown kind has none.
    pub fn ports(&self, file: &Patch, node: &PatchNode) -> Ports {
        let [mut inputs, mut outputs] = self.own_ports(node);
        if node.role() == Role::Sounit
            && let Ok(embedded) = self.embedded(file, node)
        {
            let (file, inner) = (embedded.file(file), embedded.patch());
            inputs.to_mut().extend(self.sounit_inputs(file, inner, node, None, 0));
            let outlets = inner.nodes.iter().filter(|(_, node)| node.role() == Role::Outlet);
            outputs.to_mut().extend(outlets.map(|(name, node)| self.boundary_port(inner, name, node)));
        }
        Ports { inputs, outputs }
    }
}
