//! Drawing cables: each does the musical thing, and a stereo pair goes as one.

use graph_compiler::node::{Feed, Picture, Unit};
use graph_compiler::{Cable, Function, PatchNode, PortRef, PortType, Side};

use super::names::usual_name;
use super::scope::Scope;
use super::target::Target;

/// Adds a node, and patches it to a port that is on the given side. An envelope that feeds one also gets the notes.
pub(super) fn add(target: &mut Target, node: PatchNode, patched_to: Option<(Side, PortRef)>) -> String {
    let kind = target.registry.kind(&node.kind);
    let name = target.add(&usual_name(&node), node);
    let Some((side, port)) = patched_to else { return name };
    if let Some(own) = target.scope().best_partner(&name, side, &port) {
        let (from, to) = if side == Side::Output { (port, own) } else { (own, port) };
        drop(connect_pair(target, from, to));
    }
    let scope = target.scope();
    let plays = |node: &PatchNode| scope.registry.kind(&node.kind).is_some_and(|kind| kind.uses(Feed::Notes));
    let players: Vec<_> = scope.patch.nodes.iter().filter(|(_, node)| plays(node)).collect();
    if let ([(player, _)], Side::Input, Some(Picture::Envelope)) =
        (&players[..], side, kind.and_then(|kind| kind.picture))
    {
        let (from, to) = (PortRef::new(*player, "notes"), PortRef::new(&name, "gate"));
        drop(connect(target, from, to));
    }
    name
}

/// Returns the new cable's index.
pub(super) fn connect(target: &mut Target, from: PortRef, to: PortRef) -> Result<usize, String> {
    let scope = target.scope();
    let (input_type, mut cable) = (scope.check_connection(&from, &to)?, Cable::new(from, to));
    let first = scope.patch.cables.iter().position(|other| other.to == cable.to);
    if let Some((function, weight)) = scope.modulation(&cable.from, &cable.to) {
        cable = cable.with(function, weight);
    } else if let Some(first) = first.filter(|_| input_type == PortType::Control) {
        // A Passthrough hides the cables before it, so it comes first, and there is only one.
        let is_pitch = scope.scale_of(&cable.from).0 == Unit::Hz;
        let replaced =
            (scope.function_of(&scope.patch.cables[first]) == Function::Passthrough).then_some(first);
        if is_pitch && scope.port(Side::Input, &cable.to).is_some_and(|input| input.knob.unit == Unit::Hz) {
            target.patch().cables.splice(first..replaced.map_or(first, |first| first + 1), [cable]);
            return Ok(first);
        }
        cable.function = Some(Function::Add);
    }
    target.patch().cables.push(cable);
    Ok(target.patch().cables.len() - 1)
}

impl Scope<'_> {
    /// The right channel of a port that is a left one.
    fn right_of(&self, side: Side, left: &PortRef) -> Option<PortRef> {
        let right = PortRef::new(&left.node, left.port.replace("left", "right"));
        (right != *left && self.port_type(side, &right) == Some(PortType::Signal)).then_some(right)
    }

    /// The index of the cable that carries the other channel beside a left one.
    fn twin_of(&self, left: &Cable) -> Option<usize> {
        let (from, to) = (self.right_of(Side::Output, &left.from)?, self.right_of(Side::Input, &left.to)?);
        self.patch.cables.iter().position(|cable| cable.from == from && cable.to == to)
    }

    fn cables_into(&self, input: &PortRef) -> Vec<Cable> {
        self.patch.cables.iter().filter(|cable| cable.to == *input).cloned().collect()
    }
}

/// Returns the index of the left cable. A mono sound goes to both sides of an input that already takes a pair.
pub(super) fn connect_pair(target: &mut Target, from: PortRef, to: PortRef) -> Result<usize, String> {
    let scope = target.scope();
    let takes_pair = scope.cables_into(&to).iter().any(|cable| scope.twin_of(cable).is_some());
    let source = scope
        .right_of(Side::Output, &from)
        .or((takes_pair && !from.port.contains("right")).then(|| from.clone()));
    let (right, left) = (source.zip(scope.right_of(Side::Input, &to)), connect(target, from, to)?);
    if let Some((from, to)) = right {
        add_right(target, left, from, to);
    }
    Ok(left)
}

/// Adds a cable like the one at `left`. A right input with no cables follows the left, so it first gets the others there.
fn add_right(target: &mut Target, left: usize, from: PortRef, to: PortRef) {
    let (scope, model) = (target.scope(), target.scope().patch.cables[left].clone());
    if scope.check_connection(&from, &to).is_ok() {
        let mut added = if scope.cables_into(&to).is_empty() {
            scope.cables_into(&model.to)
        } else {
            vec![model.clone()]
        };
        for cable in &mut added {
            cable.from = if cable.from == model.from { from.clone() } else { cable.from.clone() };
            cable.to = to.clone();
        }
        target.patch().cables.extend(added);
    }
}

/// A cable keeps its function and weight if its new input is of the same sort. Returns its new index.
pub(super) fn reconnect(target: &mut Target, index: usize, to: PortRef) -> Result<usize, String> {
    let old = target.cable(index)?.clone();
    target.scope().check_connection(&old.from, &to)?;
    let [before, after] = [&old.to, &to].map(|port| {
        target.scope().port(Side::Input, port).map(|port| (port.port_type, port.knob.unit, port.knob.range))
    });
    target.patch().cables.remove(index);
    let added = connect(target, old.from.clone(), to)?;
    let keeps_shape = before == after && target.scope().function_of(&old) != Function::Passthrough;
    let cable = target.cable(added)?;
    let (function, weight) =
        if keeps_shape { (old.function, old.weight) } else { (cable.function, cable.weight) };
    let to = std::mem::replace(cable, old).to;
    (cable.to, cable.function, cable.weight) = (to, function, weight);
    Ok(added)
}

/// Routes a cable through a node, with the other of its pair.
pub(super) fn insert(target: &mut Target, index: usize, node: &str) -> Result<(), String> {
    let scope = target.scope();
    let (input, output) = scope.route_through(index, node).ok_or("That node does not fit this cable.")?;
    let cables = &scope.patch.cables;
    let left = (0..cables.len()).find(|&left| scope.twin_of(&cables[left]) == Some(index));
    let rights = scope.right_of(Side::Input, &input).zip(scope.right_of(Side::Output, &output));
    let index = left.filter(|_| rights.is_some()).unwrap_or(index);
    let (twin, right_end) = (scope.twin_of(&cables[index]), scope.right_of(Side::Input, &cables[index].to));
    let is_mono = right_end.as_ref().is_some_and(|end| scope.cables_into(end).is_empty());
    let mut added =
        vec![(index, Cable::new(std::mem::replace(&mut target.cable(index)?.from, output), input))];
    match (rights, twin, right_end) {
        (Some((input, output)), Some(twin), _) => {
            added.push((twin, Cable::new(std::mem::replace(&mut target.cable(twin)?.from, output), input)));
        }
        (Some((_, output)), None, Some(end)) if is_mono => add_right(target, index, output, end),
        _ => {}
    }
    added.sort_by_key(|&(index, _)| std::cmp::Reverse(index));
    added.into_iter().for_each(|(index, cable)| target.patch().cables.insert(index, cable));
    Ok(())
}
