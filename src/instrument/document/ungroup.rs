//! Puts a sounit's nodes in its place, if they will give the same samples there.

use graph_compiler::node::{Feed, Role};
use graph_compiler::{Patch, PatchNode, PortRef, Side};

use super::fragment::{self, entry_of, is_boundary};
use super::junction::{Junction, dissolve_junctions, make_junctions, open_controls};
use super::references::{follow_displays, joined};
use super::scope::{Element, Scope, Selection};
use super::target::Target;

/// Works on a copy, since the ungroup can be refused after changes have begun.
pub(super) fn ungroup(target: &mut Target, name: &str) -> Result<Selection, String> {
    let mut file = target.file.clone();
    let selection =
        ungroup_in_place(&mut Target { file: &mut file, entry: target.entry.clone(), ..*target }, name)?;
    *target.file = file;
    Ok(selection)
}

fn ungroup_in_place(target: &mut Target, name: &str) -> Result<Selection, String> {
    let scope = target.scope();
    let sounit = scope.patch.nodes.get(name).ok_or("Select a Sounit to ungroup.")?.clone();
    let entry = entry_of(&sounit).ok_or("Select a Sounit to ungroup.")?;
    let embedded = scope.file.sounits.get(entry);
    let mut inner = embedded.ok_or("This sounit is in another file. Embed a copy of it first.")?.clone();
    let is_shared = is_used_twice(scope.file, scope.entry);
    check(&sounit, &inner, is_shared)?;
    let note_source = note_source(scope, name, &inner)?;
    let inner_scope =
        Scope { patch: &scope.file.sounits[entry], enclosing_seed: Some(scope.seed_of(name)), ..scope };
    inner.nodes.iter_mut().for_each(|(name, node)| node.seed = Some(inner_scope.seed_of(name)));
    if scope.patch.voices.is_some() {
        let runs_once = scope.patch.shared_nodes(scope.file, scope.registry).contains(name);
        inner.nodes.values_mut().for_each(|node| node.shared = runs_once);
    }
    // The inner nodes land where the Sounit node was. Inlets, which lie to their left, do not count.
    let (whole, mut members) = (fragment::corner_of(&inner), inner.clone());
    members.nodes.retain(|_, node| node.role() != Role::Inlet);
    let (own, (x, y)) = (fragment::corner_of(&members), sounit.at.unwrap_or_default());
    let mut junctions = make_junctions(scope, name, &sounit, &mut inner);
    let mut controls = open_controls(scope, name, &mut inner, &mut junctions);

    let patch = target.patch();
    patch.nodes.shift_remove(name);
    patch.cables.retain(|cable| cable.to != PortRef::new(name, "notes"));
    // The NoteIn that grouping added makes way for the one inside.
    if let Some(source) =
        note_source.filter(|source| fragment::port_refs(patch).all(|end| end.node != *source))
    {
        patch.nodes.shift_remove(&source);
    }
    let names = fragment::inline(target, &mut inner, (x + whole.0 - own.0, y + whole.1 - own.1));
    junctions.iter_mut().for_each(|junction| junction.node = names[&junction.node].clone());
    controls.iter_mut().for_each(|(_, input)| input.node = names[&input.node].clone());
    follow_displays(target, |shown, rest| match rest.filter(|_| shown == name) {
        Some(path) => {
            let (node, rest) = path.split_once('/').map_or((path, None), |(node, rest)| (node, Some(rest)));
            Some(joined(names.get(node)?, rest))
        }
        None => Some(joined(shown, rest)),
    });
    join(target.patch(), inner, &junctions, &controls);
    dissolve_junctions(target, &junctions)?;

    let enclosing_seed = target.enclosing_seed;
    let patch = target.patch();
    let_right_follow_left(patch);
    for name in names.values().filter(|_| !is_shared) {
        let default_seed = Patch::default_seed(name, enclosing_seed);
        if let Some(node) = patch.nodes.get_mut(name) {
            node.seed.take_if(|seed| *seed == default_seed);
        }
    }
    let selection =
        names.into_values().filter(|name| patch.nodes.contains_key(name)).map(Element::Node).collect();
    fragment::drop_unused(target.file, [entry].into_iter());
    Ok(selection)
}

/// Moves the `Sounit` node's cables, mappings and controls to its junctions, or to the inputs behind `controls`. Inner
/// cables go first, as the compiler orders them.
fn join(patch: &mut Patch, mut inner: Patch, junctions: &[Junction], controls: &[(PortRef, PortRef)]) {
    let lead = |side, end: &mut PortRef| {
        let outside = Some((side, end.clone()));
        if let Some(junction) = junctions.iter().find(|junction| junction.outside == outside) {
            *end = if side == Side::Input { junction.input() } else { junction.output() };
        } else if let Some((_, input)) = controls.iter().find(|(port, _)| side == Side::Input && port == end)
        {
            *end = input.clone();
        }
    };
    for cable in &mut patch.cables {
        lead(Side::Output, &mut cable.from);
        lead(Side::Input, &mut cable.to);
    }
    patch.mappings.iter_mut().for_each(|mapping| lead(Side::Input, &mut mapping.to));
    patch.panel.iter_mut().filter_map(|entry| entry.to.as_mut()).for_each(|to| lead(Side::Input, to));
    patch.cables.splice(0..0, inner.cables);
    patch.mappings.append(&mut inner.mappings);
}

/// Whether more than one `Sounit` node plays this entry, or one that it is inside.
fn is_used_twice<'a>(file: &'a Patch, mut entry: Option<&'a str>) -> bool {
    // Bounded, since a broken file's entries may contain each other.
    for _ in 0..file.sounits.len() {
        let Some(used) = entry else { break };
        let patches =
            file.sounits.iter().map(|(name, patch)| (Some(name.as_str()), patch)).chain([(None, file)]);
        let mut users = patches.flat_map(|(name, patch)| {
            patch.nodes.values().filter(move |node| entry_of(node) == Some(used)).map(move |_| name)
        });
        entry = users.next().flatten();
        if users.next().is_some() {
            return true;
        }
    }
    false
}

/// Refuses a sounit that no arrangement of its nodes can stand for.
fn check(sounit: &PatchNode, inner: &Patch, is_shared: bool) -> Result<(), String> {
    if inner.voices.is_some() {
        return Err("Its voices would be lost. Switch them off first.".into());
    } else if inner.nodes.values().any(PatchNode::limits_output) {
        return Err("Its Output's `limit` would be lost. Switch that off first.".into());
    } else if sounit.bypass {
        return Err("Switch its bypass off first.".into());
    }
    for (name, node) in &inner.nodes {
        let is_port = is_boundary(node);
        if is_port && node.bypass {
            return Err(format!("Switch off the bypass of its {} {name} first.", node.kind));
        } else if node.role() == Role::Inlet && inner.cables.iter().any(|cable| cable.to.node == *name) {
            return Err(format!("Its Inlet {name} is fed from inside too. Cut that cable first."));
        } else if is_shared && !is_port && sounit.seed.or(node.seed).is_none() {
            return Err("The sounit around it is used twice, and both would then make the same noise.".into());
        }
    }
    Ok(())
}

/// The `NoteIn` that plays the sounit, if it needs one.
fn note_source(scope: Scope, name: &str, inner: &Patch) -> Result<Option<String>, String> {
    if !(Scope { patch: inner, ..scope }).uses(Feed::Notes) {
        return Ok(None);
    }
    let cables = &scope.patch.cables;
    let feeding: Vec<_> = cables.iter().filter(|cable| cable.to == PortRef::new(name, "notes")).collect();
    let is_note_in =
        |node: &PatchNode| node.kind == "NoteIn" && node.setting("legato").is_none() && !node.bypass;
    match feeding[..] {
        [cable] if cable.weight == 1.0 && scope.patch.nodes.get(&cable.from.node).is_some_and(is_note_in) => {
            let source = &cable.from.node;
            if cables.iter().any(|cable| cable.to.node == *source) && !scope.delayed_cables().is_empty() {
                return Err(format!("Its notes may be part of a loop. Cut the cables into {source} first."));
            }
            Ok(Some(source.clone()))
        }
        _ => Err("Its NoteIn would hear this patch's notes, which are not what plays it now.".into()),
    }
}

/// Where an `Output` has the same single cable into both sides, the right cable is not needed.
fn let_right_follow_left(patch: &mut Patch) {
    let has_no_offset = |node: &PatchNode| node.setting("left").or(node.setting("right")).is_none();
    for (name, _) in patch.nodes.iter().filter(|(_, node)| node.role() == Role::Output && has_no_offset(node))
    {
        let [left, right] = ["left", "right"].map(|side| PortRef::new(name, side));
        let into = |port: &PortRef| {
            let cables = patch.cables.iter().filter(|cable| cable.to == *port);
            cables
                .map(|cable| (cable.from.clone(), cable.function, cable.weight, cable.tight))
                .collect::<Vec<_>>()
        };
        if into(&left) == into(&right) {
            patch.cables.retain(|cable| cable.to != right);
        }
    }
}
