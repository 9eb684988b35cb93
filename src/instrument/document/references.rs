//! Keeps presets, displays and a sounit's users pointing at the right things while a patch is edited.

use graph_compiler::{PanelControl, Patch, PortRef, Side, same_name};

use super::fragment::entry_of;
use super::scope::Scope;
use super::target::Target;

/// A control as it was before an edit.
pub(super) struct ControlBefore {
    name: String,
    is_port: bool,
    /// `None` if it was broken.
    resolved: Option<PanelControl>,
}

pub(super) fn controls_of(scope: Scope) -> Vec<ControlBefore> {
    let entries = scope.patch.panel_entries();
    let controls = entries.iter().filter(|entry| entry.to.is_some()).map(|entry| ControlBefore {
        name: entry.name.clone(),
        is_port: scope.patch.adds_port(entry),
        resolved: scope.control(entry),
    });
    controls.collect()
}

/// Has presets and outer ports follow the controls that an edit has turned, renamed or removed. With `keeps_look`, a
/// control is given whatever it can no longer take from its input.
pub(super) fn follow_controls(target: &mut Target, before: Vec<ControlBefore>, keeps_look: bool) {
    let after = controls_of(target.scope());
    for (index, old) in before.iter().enumerate() {
        // No edit both renames a control and adds, removes or moves one.
        let namesake = after.iter().find(|new| new.name == old.name);
        let new = namesake.or(after.get(index).filter(|_| after.len() == before.len()));
        if namesake.is_none() {
            let name = new.map(|new| &*new.name);
            rename_in_presets(target.patch(), &old.name, name);
            if let Some(entry) = target.entry.as_deref().filter(|_| old.is_port) {
                rename_port(target.file, entry, Side::Input, &old.name, name);
            }
        }
        let Some((old, mut new)) = old.resolved.clone().zip(new.and_then(|new| new.resolved.clone())) else {
            continue;
        };
        if keeps_look
            && let Some(index) = target.patch().panel.iter().position(|own| own.is_control(&new.name))
        {
            let entry = &mut target.patch().panel[index];
            entry.range = (old.knob.range != new.knob.range).then_some(old.knob.range).or(entry.range);
            entry.unit = (old.knob.unit != new.knob.unit).then_some(old.knob.unit).or(entry.unit);
            entry.taper = (old.knob.taper != new.knob.taper).then_some(old.knob.taper).or(entry.taper);
            if old.knob.choices != new.knob.choices {
                entry.choices = old.knob.choices.iter().map(|&choice| choice.into()).collect();
            }
            if old.help != new.help {
                entry.help = old.help.into();
            }
            new.knob = old.knob;
        }
        if old.value != new.value {
            target.patch().keep_in_presets(&PanelControl { value: old.value, ..new.clone() });
        }
        let given = target.patch().presets.values_mut().flat_map(|preset| &mut preset.values);
        for (_, value) in given.filter(|(name, _)| same_name(name, &new.name)) {
            if let (Ok(number), Err(_)) = (old.read(value), new.read(value)) {
                *value = new.write(number);
            }
        }
    }
}

fn rename_in_presets(patch: &mut Patch, old: &str, new: Option<&str>) {
    for preset in patch.presets.values_mut() {
        let value = preset.value(old).cloned();
        preset.values.retain(|name, _| !same_name(name, old));
        preset.values.extend(new.map(String::from).zip(value));
    }
}

/// The outermost patch, and then each entry of `sounits`.
fn all_entries(file: &Patch) -> Vec<Option<String>> {
    std::iter::once(None).chain(file.sounits.keys().cloned().map(Some)).collect()
}

fn patch_of<'a>(file: &'a mut Patch, entry: Option<&str>) -> &'a mut Patch {
    match entry {
        Some(entry) => &mut file.sounits[entry],
        None => file,
    }
}

/// Renames or removes a port of every `Sounit` node that plays this entry.
pub(super) fn rename_port(file: &mut Patch, entry: &str, side: Side, old: &str, new: Option<&str>) {
    for outer in all_entries(file) {
        let (patch, mut lost_controls) = (patch_of(file, outer.as_deref()), Vec::new());
        for (user_name, user) in patch.nodes.iter_mut().filter(|(_, user)| entry_of(user) == Some(entry)) {
            // Returns whether the port is still there.
            let follow = |end: &mut PortRef| {
                *end != PortRef::new(user_name, old) || new.inspect(|&new| end.port = new.into()).is_some()
            };
            if side == Side::Input {
                let (value, limits) = (user.set.shift_remove(old), user.limits.shift_remove(old));
                user.set.extend(new.map(String::from).zip(value));
                user.limits.extend(new.map(String::from).zip(limits));
                patch.mappings.retain_mut(|mapping| follow(&mut mapping.to));
                lost_controls
                    .extend(patch.panel.extract_if(.., |own| own.to.as_mut().is_some_and(|to| !follow(to))));
            }
            patch.cables.retain_mut(|cable| {
                follow(if side == Side::Input { &mut cable.to } else { &mut cable.from })
            });
        }
        for control in lost_controls {
            rename_in_presets(patch_of(file, outer.as_deref()), &control.name, None);
            outer.iter().for_each(|outer| rename_port(file, outer, Side::Input, &control.name, None));
        }
    }
}

/// Gives `follow` each shown node of the edited patch, on whichever panel, and the rest of the path if that node is a
/// sounit. It returns the new path from there on, or `None` if the node has gone.
pub(super) fn follow_displays(target: &mut Target, follow: impl Fn(&str, Option<&str>) -> Option<String>) {
    for outer in all_entries(target.file) {
        let mut panel = std::mem::take(&mut patch_of(target.file, outer.as_deref()).panel);
        panel.retain_mut(|display| {
            let Some(path) = &mut display.show else { return true };
            let Some(start) = start_within(target, outer.as_deref(), path) else { return true };
            let (node, rest) = path[start..]
                .split_once('/')
                .map_or((&path[start..], None), |(node, rest)| (node, Some(rest)));
            follow(node, rest).map(|new| path.replace_range(start.., &new)).is_some()
        });
        patch_of(target.file, outer.as_deref()).panel = panel;
    }
}

/// The byte at which a path from the patch `from` has reached the edited one.
fn start_within<'a>(target: &'a Target, mut from: Option<&'a str>, path: &str) -> Option<usize> {
    let mut start = 0;
    while from != target.entry.as_deref() {
        let patch = from.map_or(Some(&*target.file), |entry| target.file.sounits.get(entry))?;
        let (sounit, _) = path[start..].split_once('/')?;
        (from, start) = (Some(entry_of(patch.nodes.get(sounit)?)?), start + sounit.len() + 1);
    }
    Some(start)
}

/// A path that starts at `node`.
pub(super) fn joined(node: &str, rest: Option<&str>) -> String {
    rest.map_or_else(|| node.into(), |rest| format!("{node}/{rest}"))
}
