//! The one spelling of a patch that a save writes.

use std::collections::HashMap;

use indexmap::IndexMap;

use crate::names;
use crate::node::{Kind, Port};
use crate::patch::write::write;
use crate::patch::{Function, Patch, PatchNode, PortRef, Value, choice_index};
use crate::registry::{Ports, Registry, port_names};

impl Patch {
    /// The text to save: one node or cable a line, in usual spelling, with defaults left out.
    pub fn to_ron(&self, registry: &Registry) -> String {
        write(&self.tidied(registry))
    }

    /// The same sound with every known name in its usual spelling, settings in declared order and defaults
    /// left out. Whatever `registry` does not know stays as it is.
    pub fn tidied(&self, registry: &Registry) -> Self {
        let mut tidy = self.clone();
        tidy_patch(&mut tidy, self, registry);
        tidy.sounits.values_mut().for_each(|sounit| tidy_patch(sounit, self, registry));
        tidy
    }
}

fn tidy_patch(patch: &mut Patch, file: &Patch, registry: &Registry) {
    let mut all_ports = HashMap::new();
    for (name, node) in &mut patch.nodes {
        let Some(kind) = registry.kind(&node.kind) else { continue };
        let ports = registry.ports(file, node);
        tidy_node(node, kind, &ports);
        all_ports.insert(name.as_str(), ports);
    }
    let controls: Vec<_> =
        patch.panel.iter().filter(|entry| entry.to.is_some()).map(|entry| &*entry.name).collect();
    for preset in patch.presets.values_mut() {
        preset.values = in_declared_order(&preset.values, &controls, |_, value| Some(value.clone()));
    }
    // Gives the port's type, if the port is known.
    let respell = |end: &mut PortRef, side: fn(&Ports) -> &[Port]| {
        let ports = side(all_ports.get(end.node.as_str())?);
        let port = &ports[names::position(&end.port, port_names(ports))?];
        end.port = port.name.to_string();
        Some(port.port_type)
    };
    let controlled = patch.panel.iter_mut().filter_map(|entry| entry.to.as_mut());
    for input in patch.mappings.iter_mut().map(|mapping| &mut mapping.to).chain(controlled) {
        respell(input, |ports| &ports.inputs);
    }
    for cable in &mut patch.cables {
        respell(&mut cable.from, |ports| &ports.outputs);
        if let Some(port_type) = respell(&mut cable.to, |ports| &ports.inputs) {
            cable.function.take_if(|function| *function == Function::default_into(port_type));
        }
    }
}

fn tidy_node(node: &mut PatchNode, kind: &Kind, ports: &Ports) {
    node.kind = kind.name.into();
    let settable: Vec<_> =
        port_names(&ports.inputs).chain(kind.options.iter().map(|spec| spec.name)).collect();
    // A Sounit's defaults belong to another patch, which may change them; a value set here must stay.
    let declared_inputs = kind.inputs().len();
    node.set = in_declared_order(&node.set, &settable, |index, value| match ports.inputs.get(index) {
        Some(_) if index >= declared_inputs => Some(value.clone()),
        Some(port) => tidy_input(port, value),
        None => {
            let option = &kind.options[index - ports.inputs.len()];
            Some(option.check(value).unwrap_or_else(|_| value.clone()))
                .filter(|value| *value != option.default_value())
        }
    });
    node.limits = in_declared_order(&node.limits, &settable[..ports.inputs.len()], |index, &limits| {
        (index >= declared_inputs || limits != ports.inputs[index].knob.range).then_some(limits)
    });
}

fn tidy_input(port: &Port, value: &Value) -> Option<Value> {
    match choice_index(value, port.knob.choices) {
        Ok(index) => (index as f32 != port.knob.default).then(|| port.knob.choices[index].into()),
        Err(_) => (value.as_number() != Some(port.knob.default)).then(|| value.clone()),
    }
}

/// Respells and sorts the known keys of `entries`, dropping those for which `tidy` gives nothing.
fn in_declared_order<T: Clone>(
    entries: &IndexMap<String, T>,
    declared: &[&str],
    tidy: impl Fn(usize, &T) -> Option<T>,
) -> IndexMap<String, T> {
    let places: Vec<_> = entries.keys().map(|key| names::position(key, declared.iter().copied())).collect();
    let mut sorted = Vec::new();
    for ((key, value), &place) in entries.iter().zip(&places) {
        // Two spellings of one name are a mistake that tidying must not hide.
        match place.filter(|_| places.iter().filter(|&&other| other == place).count() == 1) {
            Some(index) => {
                sorted.extend(tidy(index, value).map(|value| (index, declared[index].to_owned(), value)))
            }
            None => sorted.push((usize::MAX, key.clone(), value.clone())),
        }
    }
    sorted.sort_by_key(|&(index, ..)| index);
    sorted.into_iter().map(|(_, key, value)| (key, value)).collect()
}
