//! Lists the paths by which each unit can be heard, and the faders along them.

use slotmap::SecondaryMap;

use crate::compile::Side;
use crate::compile::graph::{Graph, Input, Link, Operation, Unit};
use crate::compile::loops::TightLoops;
use crate::engine::ids::{StepAddress, UnitId};
use crate::engine::muting::{Muting, MutingUnit, Path};
use crate::engine::ramp::RampId;
use crate::patch::Function;

/// `row_places` has the step and the place of each node.
pub(super) fn muting(
    graph: &Graph,
    loops: &TightLoops,
    row_places: &SecondaryMap<UnitId, (StepAddress, u8, usize)>,
) -> Muting {
    let indices: SecondaryMap<_, u32> = graph.units.keys().zip(0..).collect();
    let mut exits = SecondaryMap::<_, Vec<_>>::new();
    for (id, unit) in graph.units.iter().filter(|(_, unit)| matches!(unit.operation, Operation::Collect)) {
        unit.scope.and_then(|voices| exits.entry(voices)).expect("its voices").or_default().push(id);
    }
    let (mut units, mut paths) = (Vec::with_capacity(graph.units.len()), Vec::new());
    for (id, unit) in &graph.units {
        let start = paths.len() as u32;
        for input in &unit.inputs {
            let [first, second] = faders(unit, input);
            // A voice's own note does not make the voice heard.
            let links = input
                .links
                .iter()
                .filter(|link| !matches!(graph.units[link.source.unit].operation, Operation::Voices { .. }));
            paths.extend(links.map(|link| Path {
                source: indices[link.source.unit],
                faders: [weight(input, link), first, second],
            }));
        }
        // How long a voice lasts depends on all that it gives, so its exits are heard together.
        let voices = unit.scope.filter(|_| matches!(unit.operation, Operation::Collect));
        let tied = exits.get(id).into_iter().flatten().chain(&voices);
        paths.extend(tied.map(|&other| Path { source: indices[other], faders: [None; 3] }));
        units.push(MutingUnit {
            paths: start..paths.len() as u32,
            is_always_heard: !unit.probes.is_empty() || graph.sinks.contains(&id),
            can_rest: !matches!(unit.operation, Operation::Node(node) if !node.kind.description.can_rest),
            row_place: row_places.get(id).map(|&(step, index, _)| (step, index)),
        });
    }
    // A loop can remember for ever, whatever its nodes.
    for id in graph.links().filter(|link| link.delayed).map(|link| link.source.unit).chain(loops.heads.keys())
    {
        units[indices[id] as usize].is_always_heard = true;
    }
    Muting::new(units, paths)
}

/// The link's weight, if nothing arrives when it is 0. Notes, partials and the length of an array still would.
fn weight(input: &Input, link: &Link) -> Option<RampId> {
    (input.port_type.is_numeric() && !input.is_array && link.function != Function::Passthrough)
        .then_some(link.playing.weight)
}

/// The knobs that multiply `input`, unless a cable could raise them from 0 or a probe sees the input first.
fn faders(unit: &Unit, input: &Input) -> [Option<RampId>; 2] {
    let Operation::Node(node) = unit.operation else { return [None; 2] };
    let is_probed = unit.probes.iter().any(|probe| probe.side == Side::Input);
    let declared = node.kind.description.faders.iter().filter(|_| !is_probed);
    let mut knobs = declared
        .filter(|[sound, _]| *sound == input.name)
        .filter_map(|[_, knob]| unit.inputs.iter().find(|input| input.name == *knob))
        .filter(|knob| {
            knob.links.iter().all(|link| matches!(link.function, Function::Multiply | Function::Octaves))
        })
        .map(|knob| knob.ramp);
    [knobs.next(), knobs.next()]
}
