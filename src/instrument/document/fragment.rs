//! Pieces of a patch that stand alone: for the clipboard, and for sounits that move between files.

use std::collections::{HashMap, HashSet};
use std::path::Path;

use graph_compiler::node::Role;
use graph_compiler::{Patch, PatchNode, PortRef, Registry, Value};

use super::scope::{Element, Scope, Selection};
use super::target::{Target, unused_name};
use crate::files::{folder_of, name_within};

/// A `Sounit` node's `patch` option; `None` for any other node.
pub fn entry_of(node: &PatchNode) -> Option<&str> {
    node.setting("patch").and_then(Value::as_text).filter(|_| node.role() == Role::Sounit)
}

/// Whether the node is a port of the sounit that it is in.
pub fn is_boundary(node: &PatchNode) -> bool {
    matches!(node.role(), Role::Inlet | Role::Outlet)
}

pub fn for_each_patch(file: &mut Patch, mut visit: impl FnMut(&mut Patch)) {
    visit(file);
    file.sounits.values_mut().for_each(visit);
}

/// Has each `Sounit` node refer to what `rename` gives, if it gives anything.
fn redirect(file: &mut Patch, rename: impl Fn(&str) -> Option<String>) {
    for_each_patch(file, |patch| {
        for node in patch.nodes.values_mut() {
            let renamed = entry_of(node).and_then(&rename);
            node.set.extend(renamed.map(|reference| ("patch".to_owned(), Value::Text(reference))));
        }
    });
}

/// The ends of all cables, mappings and controls.
pub(super) fn port_refs(patch: &mut Patch) -> impl Iterator<Item = &mut PortRef> {
    let cable_ends = patch.cables.iter_mut().flat_map(|cable| [&mut cable.from, &mut cable.to]);
    let controlled = patch.panel.iter_mut().filter_map(|entry| entry.to.as_mut());
    cable_ends.chain(patch.mappings.iter_mut().map(|mapping| &mut mapping.to)).chain(controlled)
}

/// Keeps the files that a patch names in reach when it moves between folders. With no folder, paths are absolute.
pub(super) fn rebase_files(registry: &Registry, file: &mut Patch, from: Option<&Path>, to: Option<&Path>) {
    let [from, to] = [from.or(Some(Path::new("."))), to].map(|folder| dunce::canonicalize(folder?).ok());
    let Some(from) = from.filter(|from| Some(from) != to.as_ref()) else { return };
    rename_files(registry, file, |name, _| {
        let target =
            dunce::canonicalize(Patch::resolve_in(&from, name)).ok().filter(|target| target.is_file())?;
        name_within(to.as_deref(), &target)
    });
}

/// Gives `rename` each name that may be a file's, and whether it is a sounit's. It returns any new name.
pub(super) fn rename_files(
    registry: &Registry,
    file: &mut Patch,
    mut rename: impl FnMut(&str, bool) -> Option<String>,
) {
    let entries: Vec<_> = file.sounits.keys().cloned().collect();
    for_each_patch(file, |patch| {
        for node in patch.nodes.values_mut() {
            if let Some(name) = entry_of(node)
                .filter(|name| !entries.iter().any(|entry| entry == name))
                .and_then(|name| rename(name, true))
            {
                node.set.insert("patch".into(), Value::Text(name));
            }
            for option in registry.kind(&node.kind).into_iter().flat_map(|kind| kind.options) {
                let name =
                    node.setting(option.name).and_then(|value| rename(option.file_named(value)?, false));
                node.set.extend(name.map(|name| (option.name.to_owned(), Value::Text(name))));
            }
        }
    });
}

/// `patch` with the entries of `file` that it needs, for use in `folder`.
pub fn standalone(registry: &Registry, mut patch: Patch, file: &Patch, folder: Option<&Path>) -> Patch {
    let references =
        |patch: &Patch| patch.nodes.values().filter_map(entry_of).map(String::from).collect::<Vec<_>>();
    let mut needed = references(&patch);
    while let Some(name) = needed.pop() {
        if let Some(entry) = file.sounits.get(&name).filter(|_| !patch.sounits.contains_key(&name)) {
            needed.extend(references(entry));
            patch.sounits.insert(name, entry.clone());
        }
    }
    rebase_files(registry, &mut patch, file.path().map(folder_of), folder);
    patch
}

/// The selected nodes and comments, and the cables between those nodes.
pub fn extract(scope: Scope, selection: &Selection) -> Patch {
    let has_node = |name: &String| selection.contains(&Element::Node(name.clone()));
    let (mut fragment, whole) = (Patch::default(), scope.patch);
    let nodes = whole.nodes.iter().filter(|(name, _)| has_node(name));
    fragment.nodes.extend(nodes.map(|(name, node)| (name.clone(), node.clone())));
    fragment.cables.extend(
        whole.cables.iter().filter(|cable| has_node(&cable.from.node) && has_node(&cable.to.node)).cloned(),
    );
    let comments =
        whole.comments.iter().enumerate().filter(|(index, _)| selection.contains(&Element::Comment(*index)));
    fragment.comments.extend(comments.map(|(_, comment)| comment.clone()));
    standalone(scope.registry, fragment, scope.file, None)
}

/// Moves the fragment's `sounits` into the file under unused names, so that editing a copy leaves the original alone.
fn import_entries(target: &mut Target, fragment: &mut Patch) {
    let file = &mut *target.file;
    let own_folder = fragment.path().map(folder_of).map(Path::to_owned);
    rebase_files(target.registry, fragment, own_folder.as_deref(), file.path().map(folder_of));
    let mut names: HashMap<String, String> = HashMap::new();
    for name in fragment.sounits.keys() {
        let free = unused_name(name, |name| {
            is_entry_name_taken(file, name) || names.values().any(|taken| taken == name)
        });
        names.insert(name.clone(), free);
    }
    redirect(fragment, |reference| names.get(reference).cloned());
    file.sounits.extend(fragment.sounits.drain(..).map(|(name, entry)| (names[&name].clone(), entry)));
}

fn is_referred_to(file: &Patch, reference: &str) -> bool {
    let mut nodes = std::iter::once(file).chain(file.sounits.values()).flat_map(|patch| patch.nodes.values());
    nodes.any(|node| entry_of(node) == Some(reference))
}

/// A new entry must not take the name of another, or capture a node that means a built-in patch.
pub(super) fn is_entry_name_taken(file: &Patch, name: &str) -> bool {
    file.sounits.contains_key(name) || is_referred_to(file, name)
}

/// Removes those of `entries` that nothing uses any more, and the entries that only they used.
pub(super) fn drop_unused<'a>(file: &mut Patch, entries: impl Iterator<Item = &'a str>) {
    let mut candidates: Vec<String> = entries.map(Into::into).collect();
    while let Some(name) = candidates.pop() {
        if !is_referred_to(file, &name)
            && let Some(entry) = file.sounits.shift_remove(&name)
        {
            candidates.extend(entry.nodes.values().filter_map(entry_of).map(String::from));
        }
    }
}

/// The top left of all the fragment's nodes and comments.
pub fn corner_of(fragment: &Patch) -> (f32, f32) {
    let nodes = fragment.nodes.values().filter_map(|node| node.at);
    let corners = nodes.chain(fragment.comments.iter().map(|comment| comment.at));
    corners.reduce(|a, b| (a.0.min(b.0), a.1.min(b.1))).unwrap_or_default()
}

/// Adds the nodes and comments of `fragment`, moved to `at`. Returns the new name of each node.
pub(super) fn inline(target: &mut Target, fragment: &mut Patch, at: (f32, f32)) -> HashMap<String, String> {
    let corner = corner_of(fragment);
    let moved = |(x, y): (f32, f32)| (x - corner.0 + at.0, y - corner.1 + at.1);
    let mut names = HashMap::new();
    for (name, mut node) in fragment.nodes.drain(..) {
        node.at = Some(node.at.map_or(at, moved));
        names.insert(name.clone(), target.add(&name, node));
    }
    for end in port_refs(fragment) {
        end.node = names.get(&end.node).unwrap_or(&end.node).clone();
    }
    fragment.comments.iter_mut().for_each(|comment| comment.at = moved(comment.at));
    target.patch().comments.append(&mut fragment.comments);
    names
}

pub(super) fn paste(target: &mut Target, fragment: Patch, at: (f32, f32)) -> Selection {
    let mut fragment = fragment.tidied(target.registry);
    (target.layout)(&mut fragment, target.registry);
    // A copy with the seed of its original would make the same noise.
    let scope = target.scope();
    let grouped =
        scope.file.sounits.values().flat_map(|entry| entry.nodes.values()).filter_map(|node| node.seed);
    let in_use: HashSet<_> =
        scope.patch.nodes.keys().map(|name| scope.seed_of(name)).chain(grouped).collect();
    for_each_patch(&mut fragment, |patch| {
        patch.nodes.values_mut().for_each(|node| node.seed = node.seed.filter(|seed| !in_use.contains(seed)));
    });
    import_entries(target, &mut fragment);
    let first_comment = target.patch().comments.len();
    let names = inline(target, &mut fragment, at);
    target.patch().cables.append(&mut fragment.cables);
    target.patch().mappings.append(&mut fragment.mappings);
    let comments = (first_comment..target.patch().comments.len()).map(Element::Comment);
    names.into_values().map(Element::Node).chain(comments).collect()
}

pub(super) fn embed(target: &mut Target, name: &str) -> Result<(), String> {
    let node = target.scope().patch.nodes.get(name).ok_or("That node is no longer there.")?.clone();
    let loaded = target.registry.sounit(target.file, &node).map_err(|cause| cause.to_string())?;
    let mut sounit = loaded.tidied(target.registry);
    (target.layout)(&mut sounit, target.registry);
    import_entries(target, &mut sounit);
    let entry = unused_name(name, |name| is_entry_name_taken(target.file, name));
    target.file.sounits.insert(entry.clone(), sounit);
    target.patch().nodes[name].set.insert("patch".into(), Value::Text(entry));
    Ok(())
}
