//! Turns a selection into a sounit that sounds exactly the same.

use std::collections::HashSet;

use graph_compiler::node::{Feed, OptionType, Role};
use graph_compiler::{Cable, PanelEntry, Patch, PatchNode, PortRef, PortType, Side, Value};

use super::fragment::{corner_of, is_boundary, is_entry_name_taken};
use super::panel::free_name;
use super::references::{follow_displays, joined};
use super::scope::{Element, Scope, Selection};
use super::target::{COLUMN_PITCH, Target, unused_name};

const BOUNDARY_PITCH: f32 = 110.0;

/// Returns the name of the new `Sounit` node.
pub(super) fn group(target: &mut Target, selection: &Selection) -> Result<String, String> {
    let scope = target.scope();
    // An Inlet or Outlet is a port of this patch, and would stop being one.
    let is_member = |name: &String| {
        selection.contains(&Element::Node(name.clone()))
            && scope.patch.nodes.get(name).is_some_and(|node| !is_boundary(node))
    };
    let (mut outer, mut inner) = (scope.patch.clone(), Patch::default());
    for (name, mut node) in outer.nodes.extract_if(.., |name, _| is_member(name)) {
        node.seed = Some(scope.seed_of(&name));
        inner.nodes.insert(name, node);
    }
    let shared = scope.patch.shared_nodes(scope.file, scope.registry);
    let is_shared = inner.nodes.keys().any(|name| shared.contains(name.as_str()));
    if is_shared && !inner.nodes.keys().all(|name| shared.contains(name.as_str())) {
        return Err("Some of these run in each voice, and some are shared. Group them apart.".into());
    }
    let xs = inner.nodes.values().filter_map(|node| Some(node.at?.0));
    let right = xs.reduce(f32::max).ok_or("Select some nodes to group.")?;
    let (left, top) = corner_of(&inner);
    let mut indices = 0..;
    let is_selected =
        |_: &mut _| indices.next().is_some_and(|index| selection.contains(&Element::Comment(index)));
    inner.comments.extend(outer.comments.extract_if(.., is_selected));

    let name = unused_name("group", |name| {
        scope.patch.nodes.contains_key(name) || is_entry_name_taken(scope.file, name)
    });
    let delayed = scope.delayed_cables();
    let (staying, members) =
        (cables_staying_inside(scope, &inner, &delayed), inner.nodes.keys().cloned().collect());
    let mut grouping = Grouping {
        scope,
        name: name.clone(),
        members,
        inner,
        outer_cables: Vec::new(),
        top,
        left,
        right,
        inlets: Vec::new(),
    };
    for (index, cable) in std::mem::take(&mut outer.cables).into_iter().enumerate() {
        if staying.binary_search(&index).is_ok() {
            grouping.inner.cables.push(cable);
        } else {
            grouping.cross_boundary(cable, delayed.contains(&index));
        }
    }
    let Grouping { mut inner, outer_cables, members, .. } = grouping;
    outer.cables = outer_cables;
    lead_out_controls(&mut outer, &mut inner, &members, &name);
    inner.mappings.extend(outer.mappings.extract_if(.., |mapping| members.contains(&mapping.to.node)));

    let needs_notes = Scope { patch: &inner, ..scope }.uses(Feed::Notes);
    let gives_sound = inner.nodes.values().any(|node| node.role() == Role::Output);
    let patch = target.patch();
    (patch.nodes, patch.cables, patch.comments, patch.mappings, patch.panel) =
        (outer.nodes, outer.cables, outer.comments, outer.mappings, outer.panel);
    follow_displays(target, |shown, rest| {
        Some(if members.contains(shown) {
            format!("{name}/{}", joined(shown, rest))
        } else {
            joined(shown, rest)
        })
    });
    let mut sounit = node_at("Sounit", (left, top));
    sounit.shared = is_shared;
    sounit.set.insert("patch".into(), Value::Text(name.clone()));
    target.add(&name, sounit);
    if needs_notes {
        let note = target.add("note", node_at("NoteIn", (left - COLUMN_PITCH, top)));
        target.node(&note)?.shared = is_shared;
        target.patch().cables.push(Cable::new(PortRef::new(note, "notes"), PortRef::new(&name, "notes")));
    }
    if gives_sound {
        let mut out = node_at("Output", (left + COLUMN_PITCH, top));
        // A limit is on the whole patch's sound, so it stays outside.
        for node in inner.nodes.values_mut().filter(|node| node.limits_output()) {
            out.set.extend(node.set.extract_if(.., |name, _| name.eq_ignore_ascii_case("limit")));
        }
        let out = target.add("out", out);
        target.patch().cables.extend(
            ["left", "right"].map(|side| Cable::new(PortRef::new(&name, side), PortRef::new(&out, side))),
        );
    }
    target.file.sounits.insert(name.clone(), inner);
    Ok(name)
}

/// Each control of a member becomes a control of the group, and so a port that the outer control and its mappings turn.
fn lead_out_controls(outer: &mut Patch, inner: &mut Patch, members: &HashSet<String>, group: &str) {
    for entry in &mut outer.panel {
        let Some(input) = entry.to.as_mut().filter(|to| members.contains(&to.node)) else { continue };
        let name = free_name(inner, &inner.panel, &entry.name, input);
        let (port, mut own) = (PortRef::new(group, &name), PanelEntry::control(name, input.clone()));
        (own.unit, own.taper, own.choices) = (entry.unit, entry.taper, entry.choices.clone());
        inner.panel.push(own);
        outer
            .mappings
            .iter_mut()
            .filter(|mapping| mapping.to == *input)
            .for_each(|mapping| mapping.to = port.clone());
        *input = port;
    }
}

fn node_at(kind: &str, at: (f32, f32)) -> PatchNode {
    let mut node = PatchNode::new(kind);
    node.at = Some(at);
    node
}

struct Grouping<'a> {
    scope: Scope<'a>,
    name: String,
    members: HashSet<String>,
    inner: Patch,
    outer_cables: Vec<Cable>,
    top: f32,
    left: f32,
    right: f32,
    /// The outer source of each inlet that may be shared.
    inlets: Vec<(PortRef, String)>,
}

impl Grouping<'_> {
    /// The part of a cable that ends at its input keeps the function, the weight, `tight` and the place in the order.
    fn cross_boundary(&mut self, mut cable: Cable, is_delayed: bool) {
        let port_type = self.scope.port_type(Side::Output, &cable.from).unwrap_or(PortType::Signal);
        let [from_inside, to_inside] = [&cable.from, &cable.to].map(|end| self.members.contains(&end.node));
        if from_inside {
            cable.from = self.outlet(&cable.from, port_type);
        }
        if to_inside {
            cable.from = self.inlet(&cable, port_type, is_delayed);
            self.inner.cables.push(cable);
        } else {
            self.outer_cables.push(cable);
        }
    }

    /// The port outside that gives the inner `source`.
    fn outlet(&mut self, source: &PortRef, port_type: PortType) -> PortRef {
        let is_outlet =
            |cable: &&Cable| cable.from == *source && self.inner.nodes[&cable.to.node].role() == Role::Outlet;
        let shared = self.inner.cables.iter().find(is_outlet).map(|cable| cable.to.node.clone());
        let name = shared.unwrap_or_else(|| {
            let name = self.add_boundary("Outlet", &source.port, port_type, self.right + COLUMN_PITCH);
            self.inner.cables.push(Cable::new(source.clone(), PortRef::new(&name, "in")));
            name
        });
        PortRef::new(&self.name, name)
    }

    /// The port inside that gives the cable's outer source.
    fn inlet(&mut self, cable: &Cable, port_type: PortType, is_delayed: bool) -> PortRef {
        let shared = self.inlets.iter().find(|(source, _)| *source == cable.from && !is_delayed);
        let name = shared.map(|(_, name)| name.clone()).unwrap_or_else(|| {
            let name = self.add_boundary("Inlet", &cable.to.port, port_type, self.left - COLUMN_PITCH);
            self.outer_cables.push(Cable::new(cable.from.clone(), PortRef::new(&self.name, &name)));
            self.inlets.extend((!is_delayed).then(|| (cable.from.clone(), name.clone())));
            name
        });
        PortRef::new(name, "out")
    }

    fn add_boundary(&mut self, kind: &str, port: &str, port_type: PortType, x: f32) -> String {
        let nodes = &mut self.inner.nodes;
        let name = unused_name(port, |name| {
            nodes.contains_key(name) || ["notes", "patch", "left", "right"].contains(&name)
        });
        let row = nodes.values().filter(|node| node.kind == kind).count();
        let mut node = node_at(kind, (x, self.top + BOUNDARY_PITCH * row as f32));
        node.set.insert("type".into(), port_type.to_value());
        nodes.insert(name.clone(), node);
        name
    }
}

/// The cables between members that can stay inside.
///
/// Inner cables count as earlier than outer ones. So a cable that closes a loop which leaves the group has to
/// leave the group too, or another cable of that loop would be delayed instead.
fn cables_staying_inside(scope: Scope, members: &Patch, delayed: &[usize]) -> Vec<usize> {
    let (all, mut trial) = (&scope.patch.cables, members.clone());
    let is_inner =
        |cable: &Cable| [&cable.from, &cable.to].iter().all(|end| members.nodes.contains_key(&end.node));
    let mut staying: Vec<_> = (0..all.len()).filter(|&index| is_inner(&all[index])).collect();
    loop {
        trial.cables = staying.iter().map(|&index| all[index].clone()).collect();
        let still_delayed = Scope { patch: &trial, ..scope }.delayed_cables();
        match (0..staying.len())
            .find(|place| delayed.contains(&staying[*place]) && !still_delayed.contains(place))
        {
            Some(place) => staying.remove(place),
            None => return staying,
        };
    }
}
