//! A patch's panel and presets, checked and attached to their inputs.

use std::collections::{HashMap, HashSet};

use super::cables::{Connector, LoweredNodes};
use super::context::PatchContext;
use super::graph::Graph;
use super::probe::Side;
use crate::diagnostic::{Diagnostic, Diagnostics, Item};
use crate::engine::ids::UnitId;
use crate::engine::mapping::Mapped;
use crate::names;
use crate::node::{Role, Taper};
use crate::patch::{Function, PANEL_FIELDS, PanelEntry, Part, Patch, PatchNode, Value};
use crate::port::{Dial, PortType};
use crate::quota::Quota;
use crate::registry::{PanelControl, Registry};

/// A control, and the unit and index of its input.
pub(super) type LoweredControl = (PanelControl, (UnitId, usize));

impl Connector<'_> {
    pub fn attach_panel(&mut self, context: PatchContext, nodes: &LoweredNodes) -> Vec<LoweredControl> {
        let PatchContext { file, patch, .. } = context;
        let mut seen = Seen::default();
        for (index, entry) in patch.panel.iter().enumerate() {
            let item = Item::Panel(index);
            self.problems.report_unknown_fields(context, &item, &entry.extras, PANEL_FIELDS);
            if let Err((part, diagnostic)) = self.check_entry(context, &item, nodes, entry, &mut seen) {
                self.problems.report(context, &item, part, diagnostic);
            }
        }
        let lowered = self.registry.controls(file, patch).into_iter().filter_map(|control| {
            let node = nodes.get(&*control.to.node)?;
            let place = node.inputs[node.ports.input(&control.to.port)?];
            Some((control, place))
        });
        let lowered: Vec<_> = lowered.collect();
        for (control, (unit, index)) in lowered.iter().filter(|_| !patch.panel.is_empty()) {
            // A menu that glided would pass through the choices in between.
            self.graph.units[*unit].inputs[*index].is_smoothed &= control.knob.taper != Taper::Whole;
        }
        self.check_presets(context, &lowered);
        if context.sounit.is_none() {
            self.follow_program_changes(patch, &lowered);
        }
        lowered
    }

    fn check_entry<'a>(
        &mut self,
        context: PatchContext,
        item: &Item,
        nodes: &LoweredNodes,
        entry: &'a PanelEntry,
        seen: &mut Seen<'a>,
    ) -> Result<(), (Part, Diagnostic)> {
        let (patch, name) = (context.patch, &entry.name);
        let error = |field: &str, message: String| Err((Part::field(field), Diagnostic::error(message)));
        let to = match (&entry.to, &entry.show) {
            (Some(to), None) => to,
            (None, Some(path)) if path.matches('/').count() > Quota::Nesting.get() as usize => {
                return error("show", "this path is deeper than sounits may be nested".into());
            }
            (None, Some(node)) => {
                return check_display(self.registry, context.file, patch, node)
                    .map_err(|error| (Part::field("show"), error));
            }
            _ => return error("show", "an entry of the panel needs one of `to` and `show`".into()),
        };
        PanelEntry::check_name(name).or_else(|message| error("name", message))?;
        let is_namesake = |(own, node): (&String, &PatchNode)| {
            node.role() == Role::Inlet && *own != to.node && names::same_name(own, name)
        };
        if !seen.names.insert(names::normalised(name).collect()) {
            return error("name", format!("two controls are called `{name}`"));
        } else if patch.nodes.iter().any(is_namesake) {
            return error("name", format!("the control `{name}` has the name of an Inlet, but turns `{to}`"));
        }
        let Some((lowered, index, port)) = self.find_end(context, item, nodes, Side::Input, to) else {
            return Ok(());
        };
        let (unit, index) = lowered.inputs[index];
        if port.port_type != PortType::Control {
            return error("to", format!("`{to}` is a {}, and has no knob to turn", port.port_type));
        } else if let Some(other) = seen.inputs.insert((unit, index), name) {
            return error("to", format!("the control `{other}` turns `{to}` already"));
        } else if entry.range.is_some_and(|(min, max)| !(min.is_finite() && max.is_finite() && min <= max)) {
            return error("range", format!("the range of `{name}` must be finite, the lower end first"));
        }
        let axes = seen.pads.entry(&entry.pad).or_default();
        *axes += 1;
        if *axes > 2 && !entry.pad.is_empty() {
            return error("pad", format!("the pad `{}` has its two controls already", entry.pad));
        }
        let limits =
            self.registry.control(context.file, patch, entry).map_or((f32::MIN, f32::MAX), |own| own.limits);
        let links = &self.graph.units[unit].inputs[index].links;
        if entry.range.is_some_and(|(min, max)| min < limits.0 || max > limits.1) {
            let [min, max] = [limits.0, limits.1].map(Value::from);
            let warning =
                Diagnostic::warning(format!("`{name}` is cut to the limits of `{to}`, {min} to {max}"));
            Err((Part::field("range"), warning.with_help("give that node wider `limits`".to_owned())))
        } else if links.iter().any(|link| link.rank > 0 && link.function == Function::Passthrough) {
            let warning =
                Diagnostic::warning(format!("`{name}` does nothing, since a cable replaces `{to}`"));
            Err((
                Part::field("to"),
                warning.with_help("give that cable another `function`, such as Add".to_owned()),
            ))
        } else {
            Ok(())
        }
    }

    fn check_presets(&mut self, context: PatchContext, controls: &[LoweredControl]) {
        let entries = context.patch.panel_entries();
        let known = entries.iter().filter(|entry| entry.to.is_some()).map(|entry| &*entry.name);
        for (name, preset) in &context.patch.presets {
            let mut report =
                |part, found| self.problems.report(context, &Item::Preset(name.clone()), part, found);
            for (key, value) in &preset.values {
                match controls.iter().find(|(control, _)| names::same_name(&control.name, key)) {
                    Some((control, _)) => match read(control, value) {
                        Ok(number) if number < control.limits.0 || number > control.limits.1 => {
                            report(Part::Value(key.clone()), clamp_warning(control, number, control.limits))
                        }
                        Ok(_) => {}
                        Err(error) => report(Part::Value(key.clone()), error),
                    },
                    // A broken control has an error of its own.
                    None if names::position(key, known.clone()).is_some() => {}
                    None => report(Part::Setting(key.clone()), no_such_control(key, known.clone())),
                }
            }
        }
    }

    /// A program change is a mapping to each control, so that a render follows it as a live instrument does.
    fn follow_program_changes(&mut self, patch: &Patch, controls: &[LoweredControl]) {
        for (program, preset) in (0..128).zip(patch.presets.values()) {
            for (control, (unit, index)) in controls {
                let value = control.value_in(preset);
                self.graph.units[*unit].inputs[*index]
                    .mappings
                    .push(Mapped::outright(Dial::Program(program), (value, value)));
            }
        }
    }
}

/// Has each of a plugin's parameters turn the control of its name.
pub(super) fn attach_parameters(graph: &mut Graph, controls: &[LoweredControl], parameters: &[(u8, String)]) {
    for (control, (unit, index)) in controls {
        if let Some(&(slot, _)) = parameters.iter().find(|(_, name)| *name == control.name) {
            let (mapped, travel) =
                (Mapped::outright(Dial::Parameter(slot), (0.0, 1.0)), Some(control.travel()));
            graph.units[*unit].inputs[*index].mappings.push(Mapped { travel, ..mapped });
        }
    }
}

/// What the earlier entries have taken.
#[derive(Default)]
struct Seen<'a> {
    names: HashSet<String>,
    inputs: HashMap<(UnitId, usize), &'a str>,
    pads: HashMap<&'a str, usize>,
}

fn check_display(registry: &Registry, file: &Patch, patch: &Patch, path: &str) -> Result<(), Diagnostic> {
    let (name, rest) = path.split_once('/').map_or((path, None), |(name, rest)| (name, Some(rest)));
    let node = patch.nodes.get(name).ok_or_else(|| patch.no_such_node(name))?;
    match registry.kind(&node.kind).zip(Some(rest)) {
        Some((kind, Some(_))) if kind.role != Role::Sounit => {
            Err(Diagnostic::error(format!("`{name}` is not a Sounit")))
        }
        // A sounit that cannot be found has an error of its own.
        Some((_, Some(rest))) => registry
            .embedded(file, node)
            .map_or(Ok(()), |inner| check_display(registry, inner.file(file), inner.patch(), rest)),
        Some((kind, None)) if kind.picture.is_none() => {
            Err(Diagnostic::error(format!("`{path}` ({}) has nothing to show", kind.name))
                .with_help("patch it to a Scope, and show that".to_owned()))
        }
        _ => Ok(()),
    }
}

fn no_such_control<'a>(name: &str, known: impl Iterator<Item = &'a str> + Clone) -> Diagnostic {
    Diagnostic::error(format!("the panel has no control `{name}`")).with_help(names::suggestion(name, known))
}

fn read(control: &PanelControl, value: &Value) -> Result<f32, Diagnostic> {
    control.read(value).map_err(|help| refusal(control, value, help))
}

fn refusal(control: &PanelControl, value: &Value, help: String) -> Diagnostic {
    Diagnostic::error(format!("`{}` cannot be {value}", control.name)).with_help(help)
}

fn clamp_warning(control: &PanelControl, wanted: f32, (min, max): (f32, f32)) -> Diagnostic {
    let [used, wanted, min, max] = [wanted.clamp(min, max), wanted, min, max].map(Value::from);
    Diagnostic::warning(format!("`{}` is {wanted}, outside {min} to {max}, so {used} is used", control.name))
}

impl Patch {
    /// Turns a control, if the panel has it and the value suits it. Gives a warning if the value is out of its range.
    #[doc(hidden)]
    pub fn set_control(
        &mut self,
        registry: &Registry,
        name: &str,
        value: &Value,
    ) -> Result<Option<Diagnostic>, Diagnostics> {
        let controls = registry.controls(self, self);
        let known = controls.iter().map(|control| &*control.name);
        let index = names::position(name, known.clone()).ok_or_else(|| no_such_control(name, known))?;
        let (control, wanted) = (&controls[index], read(&controls[index], value)?);
        if control.is_stepped() && wanted.fract() != 0.0 {
            let help = names::suggestion("", control.knob.choices.iter().copied());
            return Err(
                refusal(control, value, help.unwrap_or_else(|| "expected a whole number".into())).into()
            );
        }
        self.set(registry, &control.to, control.fit(wanted).into())?;
        Ok((control.fit(wanted) != wanted).then(|| clamp_warning(control, wanted, control.knob.range)))
    }

    /// Turns the controls to a preset.
    #[doc(hidden)]
    pub fn recall(&mut self, registry: &Registry, name: &str) -> Result<(), Diagnostics> {
        let unknown = |help| Diagnostic::error(format!("there is no preset `{name}`")).with_help(help);
        let preset = self.preset(name).map_err(unknown)?.clone();
        for control in registry.controls(self, self).iter().filter(|own| own.value_in(&preset) != own.value) {
            self.keep_in_presets(control);
            self.set(registry, &control.to, control.value_in(&preset).into())?;
        }
        Ok(())
    }

    /// Call before a control is turned. The presets that leave it out are given its present value, so that they stay as they sound.
    #[doc(hidden)]
    pub fn keep_in_presets(&mut self, control: &PanelControl) {
        for preset in self.presets.values_mut().filter(|preset| preset.value(&control.name).is_none()) {
            preset.values.insert(control.name.clone(), control.write(control.value));
        }
    }
}
