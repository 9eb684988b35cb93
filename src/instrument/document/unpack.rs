//! Turns a node that plays a preset into the node and settings behind it, if that will sound the same.

use graph_compiler::node::unpacking::{Rescaling, Unpacked};
use graph_compiler::node::{Kind, Knob, OptionForm};
use graph_compiler::{Cable, Function, PatchNode, PortRef, Side, Value};

use super::fragment::port_refs;
use super::scope::Scope;
use super::target::Target;

impl Scope<'_> {
    pub fn can_unpack(&self, node: &str) -> bool {
        self.patch.nodes.get(node).and_then(|node| self.registry.kind(&node.kind)?.unpack()).is_some()
    }
}

pub(super) fn unpack(target: &mut Target, name: &str) -> Result<(), String> {
    const NO_PRESET: &str = "Select a node that plays a preset, such as a Timbre.";
    let registry = target.registry;
    let old = target.node(name).map_err(|_| NO_PRESET)?.clone();
    let (old_kind, unpack) =
        registry.kind(&old.kind).and_then(|kind| Some((kind, kind.unpack()?))).ok_or(NO_PRESET)?;
    let numbers = numbers(&old, old_kind)?;
    let number = |key: &str| numbers.iter().find(|(own, _)| *own == key).map_or(0.0, |(_, number)| *number);
    let Unpacked { kind, set, rescaled } = unpack(&number)?;

    let mut new = old.clone();
    new.kind = kind.into();
    let ports = registry.ports(target.file, &new);
    for &(lost, _) in numbers.iter().filter(|(key, _)| ports.input(key).is_none()) {
        let port = PortRef::new(name, lost);
        if port_refs(target.patch()).any(|end| *end == port) {
            return Err(format!(
                "Behind it is {kind}, which has no input `{lost}`. Remove the cable, mapping or control into {port} first."
            ));
        }
        new.set.shift_remove(lost);
        new.limits.shift_remove(lost);
    }
    new.set.extend(set.into_iter().map(|(key, value)| (key.into(), value)));
    *target.node(name)? = new;
    for (key, rescaling) in rescaled {
        let Some(input) = ports.input(key) else { continue };
        rescale(target, PortRef::new(name, key), &ports.inputs[input].knob, number(key), rescaling)?;
    }
    (target.layout)(target.file, registry);
    Ok(())
}

/// The number that each input and choice of the node is set to.
fn numbers(node: &PatchNode, kind: &Kind) -> Result<Vec<(&'static str, f32)>, String> {
    let read = |key: &str, value: &Value, choices: &[&str]| {
        let choice = choices.iter().position(|&choice| value.as_text() == Some(choice));
        choice
            .map(|index| index as f32)
            .or(value.as_number())
            .ok_or_else(|| format!("Mend its `{key}` first."))
    };
    let inputs = kind.inputs().iter().map(|input| {
        let (key, knob) = (&*input.name, &input.knob);
        let number = node.setting(key).map_or(Ok(knob.default), |value| read(key, value, knob.choices))?;
        let (low, high) = node.limit(key).unwrap_or(knob.range);
        Ok((key, number.max(low).min(high)))
    });
    let options = kind.options.iter().map(|option| {
        let OptionForm::Choice(choices) = option.form else { return Ok((option.name, 0.0)) };
        let value = node.setting(option.name).cloned().unwrap_or_else(|| option.default_value());
        Ok((option.name, read(option.name, &value, choices)?))
    });
    inputs.chain(options).collect()
}

/// Gives an input that had `value` what that stood for.
fn rescale(
    target: &mut Target,
    port: PortRef,
    knob: &Knob,
    value: f32,
    rescaling: Rescaling,
) -> Result<(), String> {
    let ends = |(from, to): (f32, f32)| (rounded(rescaling.apply(from)), rounded(rescaling.apply(to)));
    let patch = target.patch();
    // A control keeps its scale, so that its presets still hold.
    let is_patched = patch.cables.iter().any(|cable| cable.to == port)
        || patch.panel.iter().any(|entry| entry.turns(&port));
    let is_mapped = patch.mappings.iter().any(|mapping| mapping.to == port);
    let own_limits = patch.nodes[&port.node].limit(&port.port);
    let limits = own_limits.unwrap_or(knob.range);
    let is_scaled = rescaling.slopes().map(rounded) != [1.0; 2] || rescaling.results[0] != 0.0;

    let (mut value, mut new_limits) = (value, own_limits);
    if is_scaled && is_patched {
        lead_through_constants(target, &port, knob, (value, limits), rescaling);
        let (low, high) = ends(limits);
        (value, new_limits) = (rescaling.results[0], Some((low.min(knob.range.0), high.max(knob.range.1))));
    } else if is_scaled {
        value = rounded(rescaling.apply(value));
        if own_limits.is_some() || is_mapped || value > knob.range.1 {
            new_limits = Some(ends(limits));
        }
        let mappings = patch.mappings.iter_mut().filter(|mapping| mapping.to == port);
        mappings.for_each(|mapping| mapping.range = mapping.range.map(ends));
    }
    let node = target.node(&port.node)?;
    node.limits.extend(new_limits.map(|limits| (port.port.clone(), limits)));
    node.set.insert(port.port, value.into());
    Ok(())
}

/// Moves an input's knob, cables, mappings and control to a `Constant`, whose cable to the input does the scaling. At a knee, a
/// second one, which stops there, adds the difference of the slopes.
fn lead_through_constants(
    target: &mut Target,
    port: &PortRef,
    knob: &Knob,
    (value, limits): (f32, (f32, f32)),
    rescaling: Rescaling,
) {
    let bounded = |value: f32| value.clamp(rescaling.bounds.0, rescaling.bounds.1);
    let mut add = |suffix: &str, value: f32, limits: (f32, f32)| {
        let mut constant = PatchNode::new("Constant");
        constant.set.insert("value".into(), value.into());
        constant.limits.insert("value".into(), limits);
        let name = target.add(&format!("{}_{}{suffix}", port.node, port.port), constant);
        ["value", "out"].map(|own| PortRef::new(&name, own))
    };
    let [input, output] = add("", bounded(value), (bounded(limits.0), bounded(limits.1)));
    let [below, above] = rescaling.slopes();
    let mut cables = vec![Cable::new(output.clone(), port.clone()).with(Function::Add, rounded(above))];
    if rounded(below) != rounded(above) {
        let [low_input, low_output] = add("_low", 0.0, (0.0, rescaling.knee));
        cables.push(Cable::new(output, low_input));
        cables.push(Cable::new(low_output, port.clone()).with(Function::Add, rounded(below - above)));
    }
    // Modulate goes by the width of an input's declared range.
    let width = |knob: &Knob| knob.range.1 - knob.range.0;
    let narrowing =
        target.scope().port(Side::Input, &input).map_or(1.0, |own| width(knob) / width(&own.knob));
    let patch = target.patch();
    for cable in patch.cables.iter_mut().filter(|cable| cable.to == *port) {
        cable.to = input.clone();
        cable.weight *= if cable.function == Some(Function::Modulate) { narrowing } else { 1.0 };
    }
    port_refs(patch).filter(|end| *end == port).for_each(|end| *end = input.clone());
    // The last cable of a loop is the late one, and must stay so.
    let first = patch.cables.iter().position(|cable| cable.to == input).unwrap_or(0);
    patch.cables.splice(first..first, cables);
}

/// To six digits, so that 0.2 times 1.19 is saved as 0.238.
fn rounded(number: f32) -> f32 {
    format!("{number:.5e}").parse().unwrap_or(number)
}
