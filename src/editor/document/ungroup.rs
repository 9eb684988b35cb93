//! Puts a sounit's nodes in its place.
//!
//! Each of its ports first becomes a junction: a node that passes on what it is given. A junction with one
//! plain cable into it then dissolves; any other stays, as a Gain or a Constant.

use graph_compiler::{Cable, Function, Patch, PatchNode, PortRef, PortType, Side};

use super::edit::Target;
use super::fragment::{self, entry_of, unused_name};
use super::{Element, Scope, Selection};

pub(super) fn ungroup(target: &mut Target, name: &str) -> Result<Selection, String> {
    let scope = target.scope();
    let sounit = scope.patch.nodes.get(name).ok_or("Select a Sounit to ungroup.")?.clone();
    let entry = entry_of(&sounit).ok_or("Select a Sounit to ungroup.")?;
    let mut inner = scope
        .file
        .sounits
        .get(entry)
        .ok_or("This sounit is in another file. Embed a copy of it first.")?
        .clone();
    let note_source = check(scope, name, &sounit, &inner)?;
    let inner_scope =
        Scope { patch: &scope.file.sounits[entry], enclosing_seed: Some(scope.seed_of(name)), ..scope };
    inner.nodes.iter_mut().for_each(|(name, node)| node.seed = Some(inner_scope.seed_of(name)));
    let delayed: Vec<_> =
        scope.delayed_cables().into_iter().map(|index| scope.patch.cables[index].clone()).collect();
    let mut outer_cables = scope.patch.cables.clone();
    // Its nodes land where it was, whatever lies to their left.
    let (whole, mut members) = (fragment::corner_of(&inner), inner.clone());
    members.nodes.retain(|_, node| node.kind != "Inlet");
    let (own, (x, y)) = (fragment::corner_of(&members), sounit.at.unwrap_or_default());
    let mut junctions = make_junctions(scope, name, &sounit, &mut inner);

    let patch = target.patch();
    patch.nodes.shift_remove(name);
    outer_cables.retain(|cable| cable.to != PortRef::new(name, "notes"));
    // The NoteIn that grouping added makes way for the one inside.
    if let Some(source) = note_source.filter(|source| {
        outer_cables.iter().all(|cable| cable.from.node != *source && cable.to.node != *source)
    }) {
        patch.nodes.shift_remove(&source);
    }
    let names = fragment::inline(target, &mut inner, (x + whole.0 - own.0, y + whole.1 - own.1));
    junctions.iter_mut().for_each(|junction| junction.node = names[&junction.node].clone());
    for cable in &mut outer_cables {
        let is_delayed = delayed.contains(cable);
        for junction in &mut junctions {
            match junction.outside.as_ref() {
                Some((Side::Input, port)) if cable.to == *port => {
                    (cable.to, junction.is_late) = (junction.input(), junction.is_late || is_delayed)
                }
                Some((Side::Output, port)) if cable.from == *port => cable.from = junction.output(),
                _ => {}
            }
        }
    }
    let enclosing_seed = target.enclosing_seed;
    let patch = target.patch();
    patch.cables = inner.cables.into_iter().chain(outer_cables).collect();
    patch.mappings.append(&mut inner.mappings);
    for mapping in &mut patch.mappings {
        let junction = junctions
            .iter()
            .find(|junction| junction.outside.as_ref().is_some_and(|(_, port)| *port == mapping.to));
        mapping.to = junction.map_or_else(|| mapping.to.clone(), Junction::input);
    }
    junctions.iter().for_each(|junction| junction.dissolve(patch));
    let_right_follow_left(patch);
    for name in names.values() {
        let default_seed = Patch::default_seed(name, enclosing_seed);
        patch
            .nodes
            .get_mut(name)
            .into_iter()
            .for_each(|node| node.seed = node.seed.filter(|&seed| seed != default_seed));
    }
    let selection =
        names.into_values().filter(|name| patch.nodes.contains_key(name)).map(Element::Node).collect();
    fragment::drop_unused(target.file, [entry].into_iter());
    Ok(selection)
}

/// Refuses what would sound different. Gives the `NoteIn` that plays the sounit, if it needs one.
fn check(scope: Scope, name: &str, sounit: &PatchNode, inner: &Patch) -> Result<Option<String>, String> {
    if inner.voices.is_some() {
        return Err("Its voices would be lost. Switch them off first.".into());
    } else if sounit.bypass {
        return Err("Switch its bypass off first.".into());
    } else if inner.nodes.values().all(|node| node.kind != "NoteIn") {
        return Ok(None);
    }
    let feeding: Vec<_> =
        scope.patch.cables.iter().filter(|cable| cable.to == PortRef::new(name, "notes")).collect();
    let is_note_in =
        |node: &PatchNode| node.kind == "NoteIn" && node.setting("legato").is_none() && !node.bypass;
    match feeding[..] {
        [cable] if cable.weight == 1.0 && scope.patch.nodes.get(&cable.from.node).is_some_and(is_note_in) => {
            Ok(Some(cable.from.node.clone()))
        }
        _ => Err("Its NoteIn would hear this patch's notes, which are not what plays it now.".into()),
    }
}

struct Junction {
    node: String,
    port_type: PortType,
    /// The port of the `Sounit` node that it stands for.
    outside: Option<(Side, PortRef)>,
    /// Whether a cable into it closes a loop, and so has to keep its place in the order.
    is_late: bool,
}

/// Replaces the `Inlet`, `Outlet` and `Output` nodes of `inner`.
fn make_junctions(scope: Scope, name: &str, sounit: &PatchNode, inner: &mut Patch) -> Vec<Junction> {
    let mut junctions = Vec::new();
    let mut stereo = Vec::new();
    for (own, node) in inner.nodes.clone() {
        let side = match node.kind.as_str() {
            "Inlet" => Side::Input,
            "Outlet" => Side::Output,
            "Output" => {
                stereo.push((own, node));
                continue;
            }
            _ => continue,
        };
        let outside = PortRef::new(name, &own);
        let Some(port) = scope.port(side, &outside) else { continue };
        let junction = Junction {
            node: own.clone(),
            port_type: port.port_type,
            outside: Some((side, outside)),
            is_late: false,
        };
        let own_input = if side == Side::Input { "value" } else { "in" };
        let value = sounit.setting(&own).filter(|_| side == Side::Input).or(node.setting(own_input));
        let mut stand_in = junction.stand_in(node.at);
        stand_in.set.extend(value.map(|value| (junction.input().port, value.clone())));
        stand_in.limits.extend(
            sounit.limit(&own).or(node.limit(own_input)).map(|limits| (junction.input().port, limits)),
        );
        inner.cables.retain(|cable| !(node.bypass && (cable.to.node == own || cable.from.node == own)));
        inner
            .cables
            .iter_mut()
            .filter(|cable| cable.to.node == own)
            .for_each(|cable| cable.to = junction.input());
        inner.nodes[&own] = stand_in;
        junctions.push(junction);
    }

    let mut add_signal = |inner: &mut Patch, label: &str, at, outside| {
        let node = unused_name(label, |name| inner.nodes.contains_key(name));
        let junction = Junction { node: node.clone(), port_type: PortType::Signal, outside, is_late: false };
        inner.nodes.insert(node.clone(), junction.stand_in(at));
        junctions.push(junction);
        node
    };
    let plain = |from: &str, to: &str| Cable::new(PortRef::new(from, "out"), PortRef::new(to, "in"));
    let at = stereo.first().and_then(|(_, node)| node.at);
    let totals = ["left", "right"]
        .map(|side| add_signal(inner, side, at, Some((Side::Output, PortRef::new(name, side)))));
    for (own, node) in stereo {
        let sides = ["left", "right"].map(|side| {
            let junction = add_signal(inner, &format!("{own}_{side}"), node.at, None);
            inner.nodes[&junction]
                .set
                .extend(node.setting(side).map(|value| ("in".to_owned(), value.clone())));
            inner
                .cables
                .iter_mut()
                .filter(|cable| cable.to == PortRef::new(&own, side))
                .for_each(|cable| cable.to = PortRef::new(&junction, "in"));
            junction
        });
        if node.setting("right").is_none() && inner.cables.iter().all(|cable| cable.to.node != sides[1]) {
            inner.cables.push(plain(&sides[0], &sides[1]));
        }
        inner.cables.extend(
            sides.iter().zip(&totals).filter(|_| !node.bypass).map(|(side, total)| plain(side, total)),
        );
        inner.nodes.shift_remove(&own);
    }
    junctions
}

impl Junction {
    fn input(&self) -> PortRef {
        PortRef::new(&self.node, if self.port_type == PortType::Control { "value" } else { "in" })
    }

    fn output(&self) -> PortRef {
        PortRef::new(&self.node, "out")
    }

    /// One for a Spectrum or Trigger always dissolves, so its kind does not matter.
    fn stand_in(&self, at: Option<(f32, f32)>) -> PatchNode {
        let mut node = PatchNode::new(if self.port_type == PortType::Control { "Constant" } else { "Gain" });
        node.at = at;
        node
    }

    /// A spliced cable stands where the junction's reader stood. Returns false, and moves nothing, if that would
    /// change the order of the cables into some input.
    fn move_readers_behind_feeders(&self, cables: &mut [Cable]) -> bool {
        let (input, output) = (self.input(), self.output());
        let end = cables.iter().rposition(|cable| cable.to == input).map_or(0, |last| last + 1);
        let passes_a_sibling = |(index, reader): (usize, &Cable)| {
            reader.from == output
                && cables[index..end].iter().any(|later| later.from != output && later.to == reader.to)
        };
        let is_possible = !cables[..end].iter().enumerate().any(passes_a_sibling);
        if is_possible {
            cables[..end].sort_by_key(|cable| cable.from == output);
        }
        is_possible
    }

    fn dissolve(&self, patch: &mut Patch) {
        let (input, output) = (self.input(), self.output());
        let keeps_its_loop = !self.is_late || self.move_readers_behind_feeders(&mut patch.cables);
        let feeding: Vec<_> = patch.cables.iter().filter(|cable| cable.to == input).cloned().collect();
        let readers: Vec<_> = patch.cables.iter().filter(|cable| cable.from == output).cloned().collect();
        let is_plain = |cable: &Cable| {
            cable.weight == 1.0
                && cable.function.is_none_or(|function| function == Function::default_into(self.port_type))
        };
        let node = &patch.nodes[&self.node];
        let is_bare = node.limits.is_empty()
            && (node.set.is_empty() || (self.port_type == PortType::Control && feeding.len() == 1));
        let can_dissolve = match (&feeding[..], self.port_type) {
            _ if readers.is_empty() || !self.port_type.is_numeric() => true,
            ([only], _) => is_plain(only) && is_bare && keeps_its_loop && only.from != output,
            ([], PortType::Signal) => {
                is_bare
                    && readers.iter().all(|reader| {
                        reader.function.is_none()
                            && patch.nodes[&reader.to.node].kind == "Gain"
                            && reader.to.port == "in"
                    })
            }
            _ => false,
        };
        if !can_dissolve || patch.mappings.iter().any(|mapping| mapping.to == input) {
            return;
        }
        patch.nodes.shift_remove(&self.node);
        let cables = std::mem::take(&mut patch.cables).into_iter().filter(|cable| cable.to != input);
        let spliced = cables.flat_map(|cable| match cable.from == output {
            true => {
                feeding.iter().enumerate().map(|(index, source)| splice(source, &cable, index == 0)).collect()
            }
            false => vec![cable],
        });
        patch.cables = spliced.collect();
    }
}

/// One cable that does the work of two in a row.
fn splice(first: &Cable, second: &Cable, is_first_source: bool) -> Cable {
    let mut cable = second.clone();
    (cable.from, cable.weight) = (first.from.clone(), first.weight * second.weight);
    cable.function =
        second.function.filter(|_| is_first_source).or(first.function.filter(|_| !is_first_source));
    cable
}

/// Where an `Output` has the same single cable into both sides, the right one is not needed.
fn let_right_follow_left(patch: &mut Patch) {
    for (name, _) in patch.nodes.iter().filter(|(_, node)| node.kind == "Output" && node.set.is_empty()) {
        let [left, right] = ["left", "right"].map(|side| PortRef::new(name, side));
        let into = |port: &PortRef| {
            patch
                .cables
                .iter()
                .filter(|cable| cable.to == *port)
                .map(|cable| (cable.from.clone(), cable.function, cable.weight))
                .collect::<Vec<_>>()
        };
        if into(&left) == into(&right) {
            patch.cables.retain(|cable| cable.to != right);
        }
    }
}
