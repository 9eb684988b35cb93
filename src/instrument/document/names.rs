//! Naming and renaming nodes.

use graph_compiler::node::Role;
use graph_compiler::{PanelEntry, Patch, PatchNode, Side};

use super::fragment::{self, entry_of, is_boundary};
use super::references::{follow_displays, joined, rename_port};
use super::target::Target;

/// The name that a new node gets, before any number.
pub fn usual_name(node: &PatchNode) -> String {
    let file_stem = |entry| std::path::Path::new(str::strip_suffix(entry, ".ron")?).file_name()?.to_str();
    snake_case(entry_of(node).map_or(&node.kind, |entry| file_stem(entry).unwrap_or(entry)))
}

fn snake_case(name: &str) -> String {
    let mut snake = String::new();
    for letter in name.chars() {
        if (letter.is_uppercase() || !letter.is_alphanumeric()) && !snake.is_empty() {
            snake.push('_');
        }
        snake.extend(letter.to_lowercase().filter(|letter| letter.is_alphanumeric()));
    }
    if snake.is_empty() { "node".into() } else { snake }
}

pub(super) fn rename(target: &mut Target, old: &str, new: &str) -> Result<String, String> {
    let node = target.node(old)?.clone();
    if new == old {
        return Ok(new.into());
    } else if new.is_empty() || new.contains(['.', '/']) {
        return Err("A name cannot be empty, or contain . or /".into());
    } else if target.patch().nodes.contains_key(new) {
        return Err(format!("There is already a node called {new}."));
    } else if node.role() == Role::Inlet
        && target.patch().panel.iter().any(|own| own.is_control(new) && own.node() != old)
    {
        return Err(format!("There is already a control called {new}."));
    }
    let (seed, default_seed) = (target.scope().seed_of(old), Patch::default_seed(new, target.enclosing_seed));
    let patch = target.patch();
    if let Some((index, _, mut node)) = patch.nodes.shift_remove_full(old) {
        node.seed = (seed != default_seed).then_some(seed);
        patch.nodes.shift_insert(index, new.into(), node);
    }
    let is_port = node.role() == Role::Inlet && PanelEntry::check_name(new).is_ok();
    let namesakes = patch.panel.iter_mut().filter(|own| is_port && own.is_control(old) && own.node() == old);
    namesakes.for_each(|control| control.name = new.into());
    fragment::port_refs(patch).filter(|end| end.node == old).for_each(|end| end.node = new.into());
    follow_displays(target, |shown, rest| Some(joined(if shown == old { new } else { shown }, rest)));
    rename_outer_port(target, &node, old, Some(new));
    Ok(new.into())
}

/// An `Inlet` or `Outlet` is a port of every `Sounit` node that uses this entry. Renames or removes that port.
pub(super) fn rename_outer_port(target: &mut Target, node: &PatchNode, old: &str, new: Option<&str>) {
    if let Some(entry) = target.entry.as_deref().filter(|_| is_boundary(node)) {
        let side = if node.role() == Role::Inlet { Side::Input } else { Side::Output };
        rename_port(target.file, entry, side, old, new);
    }
}
