//! The Inlets at the top of a patch, which are all that the server's clients can set.

use graph_compiler::node::Role;
use graph_compiler::{Patch, PortType, Registry, Value};
use serde::Serialize;

#[derive(Serialize)]
pub struct Inlet {
    pub name: String,
    pub value: f32,
    /// The lowest and highest value, if the patch gives any.
    limits: Option<(f32, f32)>,
    /// The names of the values 0, 1, 2…, if the Inlet is patched straight to an input that has choices.
    choices: &'static [&'static str],
}

impl Inlet {
    /// The Inlets that carry a Control.
    pub fn all(registry: &Registry, patch: &Patch) -> Vec<Self> {
        let inlets = patch.nodes.iter().filter(|(_, node)| {
            node.role() == Role::Inlet && registry.ports(patch, node).inputs[0].port_type == PortType::Control
        });
        let inlets = inlets.map(|(name, node)| {
            let mut fed =
                patch.cables.iter().filter(|cable| cable.from.node == *name && cable.function.is_none());
            let choices = fed.find_map(|cable| {
                let ports = registry.ports(patch, patch.nodes.get(&cable.to.node)?);
                Some(ports.inputs[ports.input(&cable.to.port)?].knob.choices)
                    .filter(|choices| !choices.is_empty())
            });
            let mut inlet = Self {
                name: name.clone(),
                value: 0.0,
                limits: node.limit("value"),
                choices: choices.unwrap_or_default(),
            };
            inlet.set(node.setting("value").and_then(Value::as_number).unwrap_or(0.0));
            inlet
        });
        inlets.collect()
    }

    pub fn set(&mut self, value: f32) {
        let value = if self.choices.is_empty() {
            value
        } else {
            value.round().clamp(0.0, (self.choices.len() - 1) as f32)
        };
        self.value = self.limits.map_or(value, |(min, max)| value.clamp(min, max));
    }
}
