//! Reorders a scope so that independent nodes of one kind can run together.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};

use crate::compile::graph::{Graph, Job, UnitId};
use crate::node::Kind;
use crate::node::batch::MOST_LANES;

const FEWEST_REORDERED: usize = 4 * MOST_LANES;
/// Of a kind with no batched form. More would push their buffers out of the nearest cache.
const MOST_IN_A_ROW: usize = 4;

/// Nodes of one kind that are ready.
struct Group {
    kind: &'static str,
    ranks: Vec<usize>,
    /// If they are batched, where the first is prepared.
    first_turn: Option<usize>,
}

pub(super) enum Turn {
    Whole(UnitId),
    /// With its lane.
    Prepare(UnitId, u8),
    /// The kernel of these, which have been prepared, and then their last parts.
    Finish(Vec<UnitId>),
}

/// Its kind, if that has a batched form.
pub(super) fn batched_kind(graph: &Graph, id: UnitId) -> Option<&'static Kind> {
    let Job::Node(kind) = graph.units[id].job else { return None };
    kind.recipe()?.batch.map(|_| kind)
}

/// Gathers nodes by kind, keeping to `order` as far as it can so that buffers come free soon. Whatever reads a node
/// waits until that node's group is full, or nothing else can run. Kinds with no batched form gain too, since the
/// processor foresees a call that repeats. `needs` holds each unit with one that must follow it.
pub(super) fn in_batches(graph: &Graph, order: &[UnitId], needs: &[(UnitId, UnitId)]) -> Vec<Turn> {
    if order.len() < FEWEST_REORDERED
        && order.iter().filter_map(|&id| batched_kind(graph, id)).nth(1).is_none()
    {
        return order.iter().copied().map(Turn::Whole).collect();
    }
    let ranks: HashMap<_, _> = order.iter().copied().zip(0..).collect();
    let (mut followers, mut awaited) = (vec![Vec::new(); order.len()], vec![0usize; order.len()]);
    for (before, after) in needs {
        followers[ranks[before]].push(ranks[after]);
        awaited[ranks[after]] += 1;
    }
    let mut ready: BinaryHeap<_> = (0..order.len()).filter(|&rank| awaited[rank] == 0).map(Reverse).collect();
    let (mut turns, mut groups) = (Vec::new(), Vec::<Group>::new());
    loop {
        let index = if let Some(Reverse(rank)) = ready.pop() {
            let (id, name) = (
                order[rank],
                if let Job::Node(kind) = graph.units[order[rank]].job { kind.name } else { "" },
            );
            let index = groups.iter().position(|group| group.kind == name).unwrap_or(groups.len());
            let first_turn = batched_kind(graph, id).map(|_| turns.len());
            groups.extend((index == groups.len()).then(|| Group {
                kind: name,
                ranks: Vec::new(),
                first_turn,
            }));
            let group = &mut groups[index];
            turns.extend(first_turn.map(|_| Turn::Prepare(id, group.ranks.len() as u8)));
            group.ranks.push(rank);
            if group.ranks.len() < if first_turn.is_some() { MOST_LANES } else { MOST_IN_A_ROW } {
                continue;
            }
            index
        } else {
            // Lanes are worth waiting for, so the other kinds go first.
            let Some(index) = (0..groups.len()).min_by_key(|&index| groups[index].first_turn.is_some())
            else {
                return turns;
            };
            index
        };
        let Group { ranks: due, first_turn, .. } = groups.remove(index);
        let members = due.iter().map(|&rank| order[rank]);
        match (first_turn, &due[..]) {
            (Some(turn), &[only]) => turns[turn] = Turn::Whole(order[only]),
            (Some(_), _) => turns.push(Turn::Finish(members.collect())),
            (None, _) => turns.extend(members.map(Turn::Whole)),
        }
        for &follower in due.iter().flat_map(|&rank| &followers[rank]) {
            awaited[follower] -= 1;
            ready.extend((awaited[follower] == 0).then_some(Reverse(follower)));
        }
    }
}

/// How many nodes share a kernel, on average.
pub(super) fn mean_lanes(graph: &Graph, turns: &[Turn]) -> usize {
    let kernels = turns.iter().filter_map(|turn| match turn {
        Turn::Whole(id) => batched_kind(graph, *id).map(|_| 1),
        Turn::Prepare(..) => None,
        Turn::Finish(members) => Some(members.len()),
    });
    (kernels.clone().sum::<usize>() / kernels.count().max(1)).max(1)
}
