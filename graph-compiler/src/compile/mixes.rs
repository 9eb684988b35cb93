//! Splits a large mix into groups. Each is added up while its sources are still in the cache, and by one thread.

use super::graph::{Graph, Input, Link, Operation};
use crate::engine::ids::UnitId;
use crate::port::PortType;
use crate::seed::mix;
use crate::simd::LANES;

/// A Signal input with more cables than this, which all add, is split.
const MOST_UNGROUPED: usize = 2 * LANES;

pub(super) fn group(graph: &mut Graph) {
    let is_large = |input: &Input| input.links.len() > MOST_UNGROUPED && input.only_adds();
    let inputs =
        graph.units.iter().flat_map(|(id, unit)| (0..).zip(&unit.inputs).map(move |input| (id, input)));
    let large: Vec<_> =
        inputs.filter(|(_, (_, input))| is_large(input)).map(|(id, (index, _))| (id, index)).collect();
    for (id, index) in large {
        let (mut kept, mut grouped): (Vec<_>, Vec<_>) =
            graph.units[id].inputs[index].links.iter().copied().partition(|link| link.delayed);
        // Strips that are alike then fill the lanes together.
        grouped.sort_by_cached_key(|link| chain(graph, link.source.unit));
        for (number, links) in (0..).zip(grouped.chunks(LANES)) {
            let group = graph.units[id].companion(Operation::Pass, mix(index as u64, number), links.into());
            let group = graph.units.insert(group);
            kept.push(Link::plain(group.into(), PortType::Signal));
        }
        graph.units[id].inputs[index].links = kept;
    }
}

/// The last few kinds that can run in lanes on the sound's way to `last`, and then their choices, from the first.
fn chain(graph: &Graph, last: UnitId) -> (Vec<&'static str>, Vec<u32>) {
    let source = |&id: &UnitId| {
        let sounds = graph.units[id].inputs.iter().filter(|input| input.port_type == PortType::Signal);
        sounds.flat_map(|input| &input.links).next().map(|link| link.source.unit)
    };
    let (mut kinds, mut choices) = (Vec::new(), Vec::new());
    for unit in std::iter::successors(Some(last), source).take(LANES).map(|id| &graph.units[id]) {
        if let Operation::Node(node) = unit.operation
            && node.lanes.is_some()
        {
            kinds.push(node.kind.name);
            let numbers = node
                .kind
                .options
                .iter()
                .zip(&unit.options[..])
                .filter_map(|(option, value)| option.number_of(value));
            choices.splice(..0, numbers.map(f32::to_bits));
        }
    }
    (kinds, choices)
}
