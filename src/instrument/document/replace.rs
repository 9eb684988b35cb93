//! Swaps a node for one of another kind.

use graph_compiler::node::Port;
use graph_compiler::{PatchNode, PortRef, PortType, Side};

use super::fit::{opposite, partners};
use super::names::{rename, usual_name};
use super::references::{follow_displays, joined};
use super::removal::remove;
use super::scope::{Element, Scope};
use super::target::Target;

/// Returns the new node's name, which is the old one's if somebody chose that. `remark` tells of cables that were cut.
pub(super) fn replace(
    target: &mut Target,
    old: &str,
    mut node: PatchNode,
    remark: &mut Option<String>,
) -> Result<String, String> {
    let before = target.node(old)?.clone();
    (node.at, node.shared) = (before.at, node.shared || before.shared);
    let name = target.add(&usual_name(&node), node.clone());
    let scope = target.scope();
    let options = scope.registry.kind(&node.kind).map_or(&[][..], |kind| kind.options);
    for (key, value) in &before.set {
        let fits_knob = successor(scope, Side::Input, &PortRef::new(old, key), &name)
            .and_then(|port| scope.port(Side::Input, &port).zip(value.as_number()))
            .is_some_and(|(input, number)| (input.knob.range.0..=input.knob.range.1).contains(&number));
        if fits_knob || options.iter().any(|option| option.name == key && option.check(value).is_ok()) {
            node.set.entry(key.clone()).or_insert_with(|| value.clone());
        }
    }
    let (mut cables, mut mappings) = (scope.patch.cables.clone(), scope.patch.mappings.clone());
    let moved = |side, end: &PortRef| {
        if end.node == old { successor(scope, side, end, &name) } else { Some(end.clone()) }
    };
    for index in 0..cables.len() {
        if let Some((from, to)) =
            moved(Side::Output, &cables[index].from).zip(moved(Side::Input, &cables[index].to))
            && scope.check_connection(&from, &to).is_ok()
            && cables.iter().all(|other| (&other.from, &other.to) != (&from, &to))
        {
            (cables[index].from, cables[index].to) = (from, to);
        }
    }
    let mut panel = scope.patch.panel.clone();
    let controlled = panel.iter_mut().filter_map(|entry| entry.to.as_mut());
    for input in mappings.iter_mut().map(|mapping| &mut mapping.to).chain(controlled) {
        *input = moved(Side::Input, input).unwrap_or(input.clone());
    }
    let draws = scope.registry.kind(&node.kind).is_some_and(|kind| kind.picture.is_some());
    let cut = cables.iter().filter(|cable| cable.from.node == old || cable.to.node == old);
    let cut: Vec<_> = cut.map(|cable| format!("{} to {}", cable.from, cable.to)).collect();
    *remark = (!cut.is_empty())
        .then(|| format!("{} has no place for these cables: {}.", node.kind, cut.join(", ")));
    let patch = target.patch();
    (patch.nodes[&name], patch.cables, patch.mappings, patch.panel) = (node, cables, mappings, panel);
    follow_displays(target, |shown, rest| {
        Some(if shown == old && draws && rest.is_none() { name.clone() } else { joined(shown, rest) })
    });
    remove(target, &[Element::Node(old.into())].into());
    let was_usual = old.trim_end_matches(char::is_numeric).trim_end_matches('_') == usual_name(&before);
    let name = if was_usual { name } else { rename(target, &name, old)? };
    target.node(&name)?.seed = None;
    Ok(name)
}

/// The port of `node` that takes the place of `port`: its namesake, or else the main one. A knob must mean the same.
fn successor(scope: Scope, side: Side, port: &PortRef, node: &str) -> Option<PortRef> {
    let (old, namesake) = (scope.port(side, port)?, PortRef::new(node, &port.port));
    let is_knob = side == Side::Input && old.port_type == PortType::Control && !old.knob.through;
    let is_alike = |new: &Port| {
        new.port_type == old.port_type
            && new.knob.unit == old.knob.unit
            && new.knob.choices == old.knob.choices
    };
    if scope.port(side, &namesake).is_some_and(|new| is_alike(&new)) {
        return Some(namesake);
    }
    let ports = scope.ports(node);
    let partners = partners(&ports, opposite(side), old.port_type);
    let suits = |new: &&&Port| {
        let is_other_knob = side == Side::Input && new.port_type == PortType::Control && !new.knob.through;
        !(is_knob || is_other_knob || new.knob.folded || old.knob.folded)
            && (side == Side::Input || new.knob.unit == old.knob.unit)
    };
    let best = partners
        .iter()
        .filter(suits)
        .min_by_key(|new| new.name.contains("right") != old.name.contains("right"))?;
    let is_lost_side = side == Side::Input && old.name.contains("right") && !best.name.contains("right");
    (!is_lost_side).then(|| PortRef::new(node, &*best.name))
}
