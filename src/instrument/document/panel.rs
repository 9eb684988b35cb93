//! Changes to a patch's panel and presets.

use graph_compiler::node::{Role, Taper, Unit};
use graph_compiler::{
    Cable, Function, PanelControl, PanelEntry, Patch, PatchNode, PortRef, Value, same_name,
};

use super::fragment::{entry_of, for_each_patch};
use super::scope::Scope;
use super::target::{COLUMN_PITCH, NOT_FOUND, Target, unused_name};

/// Indices are those of [`Patch::panel_entries`].
#[derive(Clone, Debug, PartialEq)]
pub enum PanelEdit {
    AddControl(PortRef),
    AddDisplay(String),
    /// Has a macro, named by its node, turn an input from its present value to the far end. With none, makes one.
    AddToMacro(PortRef, Option<String>),
    Change(usize, Box<PanelEntry>),
    /// Puts an entry in the place, and the group, of another.
    Move(usize, usize),
    Remove(usize),
    RenameGroup(String, String),
    /// Keeps the controls' values under this name, in place of any preset that has it.
    StorePreset(String),
    /// Renames or removes a preset.
    RenamePreset(String, Option<String>),
}

/// An input that a macro turns.
pub struct MacroTarget {
    pub cable: usize,
    /// The input, as if it were a control.
    pub input: PanelControl,
    /// Its values at the two ends of the macro.
    pub ends: (f32, f32),
}

impl PanelEdit {
    pub(super) fn apply(self, target: &mut Target) -> Result<(), String> {
        let scope = target.scope();
        let mut panel = scope.patch.panel_entries().into_owned();
        match self {
            Self::AddControl(input) => {
                scope.as_control(&input)?;
                if panel.iter().any(|entry| entry.turns(&input)) {
                    return Err(format!("{input} is on the panel already."));
                }
                panel.push(PanelEntry::control(name_for(scope.patch, &panel, &input), input));
            }
            Self::AddDisplay(node) => panel.push(PanelEntry::display(node)),
            Self::AddToMacro(input, known) => panel.extend(add_to_macro(target, &panel, &input, known)?),
            Self::Change(index, entry) => {
                let old = panel.get(index).ok_or(NOT_FOUND)?;
                check_change(scope, &panel, old, &entry)?;
                panel[index] = *entry;
            }
            Self::Move(moved, other) => {
                panel.get(moved.max(other)).ok_or(NOT_FOUND)?;
                panel[moved].group = panel[other].group.clone();
                let entry = panel.remove(moved);
                panel.insert(other, entry);
            }
            Self::Remove(index) => {
                panel.get(index).ok_or(NOT_FOUND)?;
                panel.remove(index);
            }
            Self::RenameGroup(old, new) => panel
                .iter_mut()
                .filter(|entry| entry.group == old)
                .for_each(|entry| entry.group.clone_from(&new)),
            Self::StorePreset(name) => return store_preset(target, name),
            Self::RenamePreset(old, new) => return rename_preset(target, &old, new),
        }
        target.patch().panel = panel;
        Ok(())
    }
}

/// Why a control of this input cannot have this name.
fn check_name(patch: &Patch, panel: &[PanelEntry], name: &str, input: &PortRef) -> Result<(), String> {
    PanelEntry::check_name(name)?;
    let is_other_inlet = |(own, node): (&String, &PatchNode)| {
        node.role() == Role::Inlet && *own != input.node && same_name(own, name)
    };
    if panel.iter().any(|entry| entry.is_control(name) && !entry.turns(input))
        || patch.nodes.iter().any(is_other_inlet)
    {
        return Err(format!("There is already a control or an Inlet called {name}."));
    }
    Ok(())
}

/// A free name near `wanted`.
pub(super) fn free_name(patch: &Patch, panel: &[PanelEntry], wanted: &str, input: &PortRef) -> String {
    unused_name(&wanted.replace('=', "_"), |name| check_name(patch, panel, name, input).is_err())
}

fn name_for(patch: &Patch, panel: &[PanelEntry], input: &PortRef) -> String {
    let plain = if input.port == "value" { &input.node } else { &input.port };
    let is_free = check_name(patch, panel, plain, input).is_ok();
    if is_free {
        plain.clone()
    } else {
        free_name(patch, panel, &format!("{}_{}", input.node, input.port), input)
    }
}

fn check_change(
    scope: Scope,
    panel: &[PanelEntry],
    old: &PanelEntry,
    new: &PanelEntry,
) -> Result<(), String> {
    let Some(input) = &new.to else { return Ok(()) };
    if new.name != old.name {
        check_name(scope.patch, panel, &new.name, input)?;
    }
    if new.pad != old.pad
        && !new.pad.is_empty()
        && panel.iter().filter(|entry| entry.pad == new.pad).count() >= 2
    {
        return Err(format!("The pad {} has its two controls already.", new.pad));
    }
    match new.range.filter(|_| new.range != old.range).zip(scope.control(new)) {
        Some(((min, max), PanelControl { limits, .. })) if min < limits.0 || max > limits.1 => {
            let [min, max] = [limits.0, limits.1].map(Value::from);
            Err(format!(
                "{input} runs from {min} to {max}. Right-click it on the canvas to widen its limits."
            ))
        }
        _ => Ok(()),
    }
}

/// Returns the control of a new macro.
fn add_to_macro(
    target: &mut Target,
    panel: &[PanelEntry],
    input: &PortRef,
    known: Option<String>,
) -> Result<Option<PanelEntry>, String> {
    let (scope, control) = (target.scope(), target.scope().as_control(input)?);
    if let Some(node) = &known {
        scope.check_connection(&PortRef::new(node, "out"), input)?;
    }
    let (value, (min, max)) = (control.value, control.knob.range);
    let is_ratio = value > 0.0 && (control.knob.taper == Taper::Log || control.knob.unit == Unit::Hz);
    let far = match () {
        () if !control.is_bounded() => {
            if value == 0.0 {
                1.0
            } else {
                2.0 * value
            }
        }
        () if is_ratio => {
            if 8.0 * value <= max {
                8.0 * value
            } else {
                (value / 8.0).max(min)
            }
        }
        () => {
            if max - value >= value - min {
                max
            } else {
                min
            }
        }
    };
    let (function, weight) =
        if is_ratio { (Function::Octaves, (far / value).log2()) } else { (Function::Add, far - value) };
    let mut entry = None;
    let node = known.unwrap_or_else(|| {
        let patch = target.patch();
        let mut node = PatchNode::new("Constant");
        // The column before the first is always free.
        let places = || patch.nodes.values().filter_map(|node| node.at);
        let (left, top) = places().reduce(|a, b| (a.0.min(b.0), a.1.min(b.1))).unwrap_or_default();
        (node.at, node.shared) = (Some((left - COLUMN_PITCH, top)), patch.voices.is_some());
        node.limits.insert("value".into(), (0.0, 1.0));
        let is_taken =
            |name: &str| patch.nodes.contains_key(name) || panel.iter().any(|entry| entry.is_control(name));
        let name = unused_name("macro", is_taken);
        patch.nodes.insert(name.clone(), node);
        entry = Some(PanelEntry::control(&name, PortRef::new(&name, "value")));
        name
    });
    // It stands for the input's own value, so the other cables act after it.
    let cables = &mut target.patch().cables;
    let place = cables.iter().position(|cable| cable.to == *input).unwrap_or(cables.len());
    cables.insert(place, Cable::new(PortRef::new(node, "out"), input.clone()).with(function, weight));
    Ok(entry)
}

fn store_preset(target: &mut Target, name: String) -> Result<(), String> {
    let controls = target.scope().controls();
    if controls.is_empty() {
        return Err("A preset keeps the controls of the panel, and there are none yet.".into());
    }
    let values = controls.iter().map(|control| (control.name.clone(), control.write(control.value)));
    target.patch().presets.entry(name).or_default().values = values.collect();
    Ok(())
}

fn rename_preset(target: &mut Target, old: &str, new: Option<String>) -> Result<(), String> {
    let presets = &mut target.patch().presets;
    match &new {
        Some(new) if new.is_empty() => return Err("A preset needs a name.".into()),
        Some(new) if presets.keys().any(|other| other != old && same_name(other, new)) => {
            return Err(format!("There is already a preset called {new}."));
        }
        _ => {}
    }
    let (index, _, preset) = presets.shift_remove_full(old).ok_or(NOT_FOUND)?;
    new.iter().for_each(|new| _ = presets.shift_insert(index, new.clone(), preset.clone()));
    let Some(entry) = target.entry.clone() else { return Ok(()) };
    for_each_patch(target.file, |patch| {
        for user in patch.nodes.values_mut().filter(|user| entry_of(user) == Some(&entry)) {
            if user.setting("preset").and_then(Value::as_text).is_some_and(|name| same_name(name, old)) {
                user.set.insert("preset".into(), new.as_deref().unwrap_or_default().into());
            }
        }
    });
    Ok(())
}

impl Scope<'_> {
    /// An input as a control would turn it, or why that would not be heard.
    fn as_control(&self, input: &PortRef) -> Result<PanelControl, String> {
        let mut cables = self.patch.cables.iter().filter(|cable| cable.to == *input);
        if cables.any(|cable| self.function_of(cable) == Function::Passthrough) {
            return Err(format!(
                "A Passthrough cable overrides {input}. Click that cable and choose Add or Multiply first."
            ));
        }
        self.control(&PanelEntry::control("", input.clone())).ok_or_else(|| NOT_FOUND.into())
    }

    /// If the control turns a `Constant` or an `Inlet`, the inputs which that moves from their own values.
    pub fn macro_targets(&self, control: &PanelControl) -> Vec<MacroTarget> {
        let is_macro = control.to.port == "value" && control.is_bounded();
        let cables = self
            .patch
            .cables
            .iter()
            .enumerate()
            .filter(|(_, cable)| is_macro && cable.from.node == control.to.node);
        let targets = cables.filter_map(|(index, cable)| {
            let function = cable.function.filter(|own| matches!(own, Function::Add | Function::Octaves))?;
            let input = self.control(&PanelEntry::control("", cable.to.clone()))?;
            let at = |end: f32| function.reach((input.value, input.value), (end, end), cable.weight, 0.0).0;
            Some(MacroTarget {
                cable: index,
                ends: (at(control.knob.range.0), at(control.knob.range.1)),
                input,
            })
        });
        targets.collect()
    }
}

impl MacroTarget {
    /// The own value, function and weight that give the input these ends, over a macro's `range`.
    pub fn settings_for(
        &self,
        (from, to): (f32, f32),
        (low, high): (f32, f32),
    ) -> Result<(f32, Function, f32), String> {
        let (knob, (min, max)) = (self.input.knob, self.input.limits);
        if ![from, to].iter().all(|end| (min..=max).contains(end)) || low == high {
            return Err(format!("{} runs from {} to {}.", self.input.to, Value::from(min), Value::from(max)));
        }
        Ok(if from > 0.0 && to > 0.0 && (knob.taper == Taper::Log || knob.unit == Unit::Hz) {
            let weight = (to / from).log2() / (high - low);
            (from / (weight * low).exp2(), Function::Octaves, weight)
        } else {
            let weight = (to - from) / (high - low);
            (from - weight * low, Function::Add, weight)
        })
    }
}
