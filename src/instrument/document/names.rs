//! Naming and renaming nodes.

use graph_compiler::node::Role;
use graph_compiler::{Patch, PatchNode, PortRef};

use super::fragment::{self, entry_of, is_boundary};
use super::target::Target;

/// The name that a new node gets, before any number.
pub fn usual_name(node: &PatchNode) -> String {
    snake_case(entry_of(node).unwrap_or(&node.kind))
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
    }
    let (seed, default_seed) = (target.scope().seed_of(old), Patch::default_seed(new, target.enclosing_seed));
    let patch = target.patch();
    if let Some((index, _, mut node)) = patch.nodes.shift_remove_full(old) {
        node.seed = (seed != default_seed).then_some(seed);
        patch.nodes.shift_insert(index, new.into(), node);
    }
    fragment::port_refs(patch).filter(|end| end.node == old).for_each(|end| end.node = new.into());
    rename_outer_port(target, &node, old, Some(new));
    Ok(new.into())
}

/// An `Inlet` or `Outlet` is a port of every `Sounit` node that uses this entry. Renames or removes that port.
pub(super) fn rename_outer_port(target: &mut Target, node: &PatchNode, old: &str, new: Option<&str>) {
    let Some(entry) = target.entry.clone().filter(|_| is_boundary(node)) else {
        return;
    };
    let is_inlet = node.role() == Role::Inlet;
    fragment::for_each_patch(target.file, |patch| {
        for (user_name, user) in patch.nodes.iter_mut().filter(|(_, user)| entry_of(user) == Some(&entry)) {
            // Returns whether the port is still there.
            let follow = |end: &mut PortRef| {
                *end != PortRef::new(user_name, old) || new.inspect(|&new| end.port = new.into()).is_some()
            };
            if is_inlet {
                let (value, limits) = (user.set.shift_remove(old), user.limits.shift_remove(old));
                user.set.extend(new.map(String::from).zip(value));
                user.limits.extend(new.map(String::from).zip(limits));
                patch.mappings.retain_mut(|mapping| follow(&mut mapping.to));
            }
            patch.cables.retain_mut(|cable| follow(if is_inlet { &mut cable.to } else { &mut cable.from }));
        }
    });
}
