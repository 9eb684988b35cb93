//! Deleting nodes, cables and comments.

use graph_compiler::{Cable, Function, PortRef, PortType, Side};

use super::fragment::{self, entry_of, is_boundary};
use super::names::rename_outer_port;
use super::references::{follow_displays, joined};
use super::scope::{Element, Scope, Selection};
use super::target::Target;

/// Adds cables past the selected nodes, wherever a bypass would pass something on. They come last, so that the
/// selection's indices hold.
pub(super) fn heal(target: &mut Target, selection: &Selection) {
    let scope = target.scope();
    let is_removed = |name: &String| selection.contains(&Element::Node(name.clone()));
    let kept = scope
        .patch
        .cables
        .iter()
        .enumerate()
        .filter(|(index, _)| !selection.contains(&Element::Cable(*index)));
    let kept: Vec<_> = kept.map(|(_, cable)| cable).collect();
    let mut healed: Vec<Cable> = Vec::new();
    for &leaving in kept.iter().filter(|cable| is_removed(&cable.from.node) && !is_removed(&cable.to.node)) {
        let (mut waiting, mut seen) = (vec![(&leaving.from, leaving.weight)], Vec::new());
        while let Some((output, weight)) = waiting.pop() {
            if !is_removed(&output.node) {
                let mut cable = leaving.clone();
                (cable.from, cable.weight) = (output.clone(), weight);
                let is_known =
                    healed.iter().any(|other| (&other.from, &other.to) == (&cable.from, &cable.to));
                if !is_known
                    && cable.from.node != cable.to.node
                    && scope.check_connection(&cable.from, &cable.to).is_ok()
                {
                    healed.push(cable);
                }
            } else if !seen.contains(&output) {
                seen.push(output);
                let takes_weight = scope.function_of(leaving) != Function::Passthrough;
                let sources = passed_on(scope, &kept, output).into_iter().rev();
                waiting.extend(
                    sources.map(|cable| {
                        (&cable.from, if takes_weight { weight * cable.weight } else { weight })
                    }),
                );
            }
        }
    }
    for cable in healed {
        // A Passthrough hides the cables before it, so it keeps its turn.
        let is_passthrough = target.scope().function_of(&cable) == Function::Passthrough;
        let cables = &mut target.patch().cables;
        let is_replaced =
            |old: &&mut Cable| is_passthrough && old.to == cable.to && is_removed(&old.from.node);
        let has_healed = cables.iter().any(|old| {
            is_passthrough
                && old.to == cable.to
                && old.function == cable.function
                && !is_removed(&old.from.node)
        });
        match cables.iter_mut().find(is_replaced) {
            _ if has_healed => {}
            Some(old) => *old = cable,
            None => cables.push(cable),
        }
    }
}

/// The cables whose sound, notes or value the node gives again at `output`. Those that only modulate it are left out.
fn passed_on<'a>(scope: Scope, cables: &[&'a Cable], output: &PortRef) -> Vec<&'a Cable> {
    let ports = scope.ports(&output.node);
    let through = scope.port(Side::Output, output).and_then(|port| ports.through(&port));
    let Some(input) =
        through.filter(|_| !is_boundary(&scope.patch.nodes[&output.node])).map(|index| &ports.inputs[index])
    else {
        return Vec::new();
    };
    let plain = if input.port_type == PortType::Control { Function::Passthrough } else { Function::Add };
    let into = |name: &str| {
        let to = PortRef::new(&output.node, name);
        Vec::from_iter(
            cables.iter().copied().filter(|cable| cable.to == to && scope.function_of(cable) == plain),
        )
    };
    Some(into(&input.name))
        .filter(|own| !own.is_empty() || input.name != "right")
        .unwrap_or_else(|| into("left"))
}

pub(super) fn remove(target: &mut Target, selection: &Selection) {
    let is_removed = |name: &String| selection.contains(&Element::Node(name.clone()));
    let patch = target.patch();
    let removed: Vec<_> = patch.nodes.extract_if(.., |name, _| is_removed(name)).collect();
    patch.mappings.retain(|mapping| !is_removed(&mapping.to.node));
    patch.panel.retain(|entry| entry.to.as_ref().is_none_or(|to| !is_removed(&to.node)));
    let mut indices = 0..;
    patch.cables.retain(|cable| {
        let is_selected = indices.next().is_some_and(|index| selection.contains(&Element::Cable(index)));
        !(is_selected || is_removed(&cable.from.node) || is_removed(&cable.to.node))
    });
    let mut indices = 0..;
    patch
        .comments
        .retain(|_| indices.next().is_some_and(|index| !selection.contains(&Element::Comment(index))));
    follow_displays(target, |shown, rest| (!is_removed(&shown.into())).then(|| joined(shown, rest)));
    for (name, node) in &removed {
        rename_outer_port(target, node, name, None);
    }
    fragment::drop_unused(target.file, removed.iter().filter_map(|(_, node)| entry_of(node)));
}
