//! Works out controls from the inputs that they turn, and a sounit's ports from its controls. Each can lead to the other.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::sync::{Mutex, PoisonError};

use super::contents::{Registry, port_names};
use super::control::PanelControl;
use crate::names::{self, same_name};
use crate::node::{Knob, Port, Role, Taper, Unit};
use crate::patch::{PanelEntry, Patch, PatchNode, PortRef, Value, choice_index};
use crate::port::PortType;
use crate::quota::Quota;
use crate::structure::carried_type;

impl Patch {
    /// Its panel, or if it has none, a control for each Control `Inlet`.
    #[doc(hidden)]
    pub fn panel_entries(&self) -> Cow<'_, [PanelEntry]> {
        if !self.panel.is_empty() {
            return Cow::Borrowed(&self.panel);
        }
        let inlets = self.nodes.keys().filter(|name| self.is_control_inlet(name));
        inlets.map(|name| PanelEntry::control(name, PortRef::new(name, "value"))).collect()
    }

    /// Whether the node is an `Inlet` that carries a Control.
    #[doc(hidden)]
    pub fn is_control_inlet(&self, name: &str) -> bool {
        self.nodes.get(name).is_some_and(|node| {
            node.role() == Role::Inlet && carried_type(crate::structure::KINDS[2], node) == PortType::Control
        })
    }

    /// Whether the entry is a control that is a port in its own right, and not as the namesake of its `Inlet`.
    #[doc(hidden)]
    pub fn adds_port(&self, entry: &PanelEntry) -> bool {
        entry.to.is_some() && !(self.is_control_inlet(entry.node()) && same_name(entry.node(), &entry.name))
    }
}

impl Registry {
    /// The controls of `patch`, which is `file` or one of its `sounits`. Broken ones are left out.
    #[doc(hidden)]
    pub fn controls(&self, file: &Patch, patch: &Patch) -> Vec<PanelControl> {
        patch.panel_entries().iter().filter_map(|entry| self.control(file, patch, entry)).collect()
    }

    /// `None` for a display, or a control that is broken.
    #[doc(hidden)]
    pub fn control(&self, file: &Patch, patch: &Patch, entry: &PanelEntry) -> Option<PanelControl> {
        self.control_within(file, patch, entry, 0)
    }

    /// `depth` counts the sounits entered, since a broken one may contain itself.
    fn control_within(
        &self,
        file: &Patch,
        patch: &Patch,
        entry: &PanelEntry,
        depth: u32,
    ) -> Option<PanelControl> {
        let to = entry.to.as_ref()?;
        let node = patch.nodes.get(&to.node)?;
        let input =
            self.input(file, node, &to.port, depth).filter(|port| port.port_type == PortType::Control)?;
        let limits = limits_of(node, &input);
        let own = node.setting(&input.name).and_then(|value| input_number(&input, value).ok());
        let value = own.unwrap_or(input.knob.default).clamp(limits.0, limits.1);

        // An Inlet or a Constant has no meaning of its own, so it takes that of the input that it feeds.
        let (mut like, mut help, mut range) = (input.knob, input.help, limits);
        if node.role() == Role::Inlet || same_name(&node.kind, "Constant") {
            (like.taper, help) = (if limits == input.knob.range { like.taper } else { Taper::Linear }, "");
            if let Some((fed_node, fed)) = self.fed_input(patch, &to.node) {
                (like, help) = (fed.knob, fed.help);
                // The clients of a patch with no panel may set its Inlets to anything.
                if limits == input.knob.range && !patch.panel.is_empty() {
                    range = limits_of(fed_node, fed);
                }
            }
        }
        let choices = if entry.choices.is_empty() { like.choices } else { lasting_list(&entry.choices) };
        let within =
            |(low, high): (f32, f32), (min, max): (f32, f32)| (low.clamp(min, max), high.clamp(min, max));
        range = within(entry.range.filter(is_ordered).unwrap_or(range), limits);
        if !choices.is_empty() {
            range = within(range, (0.0, (choices.len() - 1) as f32));
        }
        // An input that takes any number is only logarithmic so that it can be dragged over all of them.
        let is_any_number = like.declared_range().is_none() && like.unit == Unit::None && range.1 < 1e5;
        if like.taper == Taper::Log && (is_any_number || !choices.is_empty()) {
            like.taper = Taper::Linear;
        }
        let knob = Knob { choices, default: input.knob.default, ..Knob::PLAIN.within(range.0, range.1) }
            .unit(entry.unit.unwrap_or(like.unit))
            .taper(entry.taper.unwrap_or(like.taper));
        let help = if entry.help.is_empty() { help } else { lasting(&entry.help) };
        let to = PortRef::new(&to.node, &*input.name);
        Some(PanelControl { name: entry.name.clone(), to, knob, value, limits, help })
    }

    fn input(&self, file: &Patch, node: &PatchNode, name: &str, depth: u32) -> Option<Port> {
        let [mut inputs, _] = self.own_ports(node);
        if node.role() == Role::Sounit && depth <= Quota::Nesting.get() {
            let embedded = self.embedded(file, node).ok()?;
            let named =
                self.sounit_inputs(embedded.file(file), embedded.patch(), node, Some(name), depth + 1);
            inputs.to_mut().extend(named);
        }
        names::position(name, port_names(&inputs)).map(|index| inputs[index].clone())
    }

    /// The first input that `node` feeds through a cable with no function, and the node that has it.
    fn fed_input<'a>(&self, patch: &'a Patch, node: &str) -> Option<(&'a PatchNode, &'static Port)> {
        let cable = patch.cables.iter().find(|cable| cable.from.node == node && cable.function.is_none())?;
        let fed = patch.nodes.get(&cable.to.node)?;
        let inputs = self.kind(&fed.kind)?.inputs();
        let input = &inputs[names::position(&cable.to.port, port_names(inputs))?];
        (input.port_type == PortType::Control).then_some((fed, input))
    }

    /// A node's inputs and outputs, without those that a sounit adds.
    pub(super) fn own_ports(&self, node: &PatchNode) -> [Cow<'static, [Port]>; 2] {
        let Some(kind) = self.kind(&node.kind) else { return Default::default() };
        let mut sides = [Cow::from(kind.inputs()), kind.outputs().into()];
        match kind.role {
            Role::Node if kind.inputs().iter().any(|port| port.knob.array_switch.is_some()) => {
                for port in sides.iter_mut().flat_map(Cow::to_mut) {
                    let is_on = |switch| node.setting(switch) == Some(&Value::Bool(true));
                    port.knob.is_array &= port.knob.array_switch.is_none_or(is_on);
                }
            }
            Role::Inlet | Role::Outlet => {
                sides
                    .iter_mut()
                    .flat_map(Cow::to_mut)
                    .for_each(|port| port.port_type = carried_type(kind, node));
                if node.limit("value").is_some() {
                    sides[0].to_mut()[0].knob.taper = Taper::Linear;
                }
            }
            Role::Node | Role::Output | Role::Sounit => {}
        }
        sides
    }

    /// The inputs that `inner` gives the Sounit `node`: its Inlets, and then its controls. With `only`, the others are
    /// not worked out, so that following one control down through sounits does not visit them all.
    pub(super) fn sounit_inputs(
        &self,
        file: &Patch,
        inner: &Patch,
        node: &PatchNode,
        only: Option<&str>,
        depth: u32,
    ) -> Vec<Port> {
        let is_wanted = |name: &str| only.is_none_or(|only| same_name(only, name));
        let preset = node.setting("preset").and_then(|name| inner.preset(name.as_text()?).ok());
        let value_of =
            |control: &PanelControl| preset.map_or(control.value, |preset| control.value_in(preset));
        let (entries, mut ports) = (inner.panel_entries(), Vec::new());
        for (name, inlet) in
            inner.nodes.iter().filter(|(name, node)| node.role() == Role::Inlet && is_wanted(name))
        {
            let mut port = self.boundary_port(inner, name, inlet);
            let entry = entries.iter().find(|entry| entry.to.is_some() && entry.node() == name);
            if let Some(control) = entry.and_then(|entry| self.control_within(file, inner, entry, depth)) {
                port.knob.default = value_of(&control);
                if !inner.panel.is_empty() {
                    let Knob { unit, taper, choices, .. } = control.knob;
                    port.knob = Knob { unit, taper, choices, ..port.knob };
                    port.help = if control.help.is_empty() { port.help } else { control.help };
                }
            }
            ports.push(port);
        }
        for entry in inner.panel.iter().filter(|entry| is_wanted(&entry.name) && inner.adds_port(entry)) {
            let Some(control) = self.control_within(file, inner, entry, depth) else { continue };
            let (default, (min, max)) = (value_of(&control), control.knob.range);
            // They are folded, so that a node does not grow over its neighbours when its patch gains a panel.
            let knob = Knob { default, range: (min.min(default), max.max(default)), ..control.knob.folded() };
            ports.push(Port {
                name: control.name.into(),
                help: control.help,
                port_type: PortType::Control,
                knob,
            });
        }
        ports
    }

    /// The port that an `Inlet` or `Outlet` of `inner` gives a Sounit node.
    pub(super) fn boundary_port(&self, inner: &Patch, name: &str, node: &PatchNode) -> Port {
        let Port { port_type, mut knob, .. } = self.own_ports(node)[0][0];
        knob.taper = Taper::Log;
        if let Some((min, max)) = node.limit("value").filter(is_ordered) {
            knob = knob.within(min, max);
        }
        let value = node.setting("value").and_then(Value::as_number).unwrap_or(0.0);
        knob.default = value.clamp(knob.range.0, knob.range.1);
        knob.unit = self.fed_input(inner, name).map_or(knob.unit, |(_, input)| input.knob.unit);
        let help = match node.role() {
            Role::Inlet => "Feeds the Inlet of this name.",
            _ => "Comes from the Outlet of this name.",
        };
        Port { name: name.to_owned().into(), help, port_type, knob }
    }
}

fn is_ordered(&(min, max): &(f32, f32)) -> bool {
    min <= max
}

fn limits_of(node: &PatchNode, input: &Port) -> (f32, f32) {
    node.limit(&input.name).filter(is_ordered).unwrap_or(input.knob.range)
}

/// The number that `value` gives an input, or what was expected.
pub(crate) fn input_number(port: &Port, value: &Value) -> Result<f32, String> {
    if !port.port_type.is_numeric() {
        return Err(format!("a {} input takes only cables", port.port_type));
    }
    match value.as_number() {
        Some(number) => Ok(number),
        None if port.knob.choices.is_empty() => Err("expected a finite number".into()),
        None => choice_index(value, port.knob.choices).map(|index| index as f32),
    }
}

/// A port's texts are static, so each different one that a panel gives is kept for good.
fn lasting(text: &str) -> &'static str {
    static KEPT: Mutex<BTreeSet<&str>> = Mutex::new(BTreeSet::new());
    let mut kept = KEPT.lock().unwrap_or_else(PoisonError::into_inner);
    let text = kept.get(text).copied().unwrap_or_else(|| text.to_owned().leak());
    kept.insert(text);
    text
}

fn lasting_list(texts: &[String]) -> &'static [&'static str] {
    static KEPT: Mutex<BTreeSet<&[&str]>> = Mutex::new(BTreeSet::new());
    let list: Vec<_> = texts.iter().map(|text| lasting(text)).collect();
    let mut kept = KEPT.lock().unwrap_or_else(PoisonError::into_inner);
    let list = kept.get(&list[..]).copied().unwrap_or_else(|| list.leak());
    kept.insert(list);
    list
}
