//! Reorders a scope into rows, so that independent nodes of one kind run together.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use slotmap::SecondaryMap;

use crate::compile::graph::{Graph, Operation, Unit};
use crate::engine::calls::LONGEST_ROW;
use crate::engine::factory::NodeFactory;
use crate::engine::ids::UnitId;
use crate::port::PortType;

/// An input with this many cables, or a node with this many sounds, is where strips meet.
const STRIPS_IN_A_MIX: usize = 4;

/// Each unit, with its place. The places of a kind that can run in lanes may have gaps.
pub(super) type Row = Vec<(UnitId, usize)>;

pub(super) fn factory_of(graph: &Graph, id: UnitId) -> Option<&'static NodeFactory> {
    if let Operation::Node(factory) = graph.units[id].operation { Some(factory) } else { None }
}

/// Groups nodes by kind, keeping to `order` as far as possible so that buffers come free soon. Whatever reads a node
/// waits until that node's row is full, or nothing else can run. A unit that is not a node has a step to itself. In
/// each pair of `dependencies`, the first unit must run before the second. A row in lanes has this many `places`.
pub(super) fn in_rows(
    graph: &Graph,
    order: &[UnitId],
    dependencies: &[(UnitId, UnitId)],
    places: usize,
) -> Vec<Row> {
    let ranks: SecondaryMap<_, _> = order.iter().copied().zip(0usize..).collect();
    let (followers, mut awaited) = (followers(order, dependencies), vec![0usize; order.len()]);
    followers.iter().flatten().for_each(|&follower| awaited[follower] += 1);
    let strips = strips(graph, order, &followers);
    // Wiring goes first, since it frees buffers.
    let turn = |rank: usize| Reverse((!matches!(graph.units[order[rank]].operation, Operation::Pass), rank));
    let mut ready: BinaryHeap<_> = (0..order.len()).filter(|&rank| awaited[rank] == 0).map(turn).collect();
    let (mut rows, mut open_rows) = (Vec::new(), OpenRows { graph, places, rows: Vec::new() });
    loop {
        let due = match ready.pop() {
            Some(Reverse((_, rank))) => open_rows.add(order[rank], strips[rank]),
            None if open_rows.rows.is_empty() => return rows,
            None => open_rows.close_one(),
        };
        for &follower in due.iter().flat_map(|&(id, _)| &followers[ranks[id]]) {
            awaited[follower] -= 1;
            ready.extend((awaited[follower] == 0).then(|| turn(follower)));
        }
        rows.extend((!due.is_empty()).then_some(due));
    }
}

/// For each unit of `order`, the indices there of those that must run after it.
pub(super) fn followers(order: &[UnitId], dependencies: &[(UnitId, UnitId)]) -> Vec<Vec<usize>> {
    let ranks: SecondaryMap<_, _> = order.iter().copied().zip(0usize..).collect();
    let mut followers = vec![Vec::new(); order.len()];
    for &(before, after) in dependencies {
        if let (Some(&before), Some(&after)) = (ranks.get(before), ranks.get(after)) {
            followers[before].push(after);
        }
    }
    followers
}

/// Numbers the strips: the chains that lead to a mix. The nodes of a strip get the same lane if they can.
fn strips(graph: &Graph, order: &[UnitId], followers: &[Vec<usize>]) -> Vec<usize> {
    let is_mix = |unit: &Unit| {
        let sounds = unit.inputs.iter().filter(|input| input.port_type == PortType::Signal);
        sounds.map(|input| input.links.len()).sum::<usize>() >= STRIPS_IN_A_MIX
            || unit.inputs.iter().any(|input| input.links.len() >= STRIPS_IN_A_MIX)
    };
    let mut ends: Vec<_> = (0..order.len()).collect();
    for rank in (0..order.len()).rev() {
        if let Some(&reader) = followers[rank].iter().find(|&&reader| !is_mix(&graph.units[order[reader]])) {
            ends[rank] = ends[reader];
        }
    }
    let (mut numbers, mut next) = (vec![None; order.len()], 0..);
    let strips =
        order.iter().zip(ends).map(|(&id, end)| match factory_of(graph, id).and_then(|node| node.lanes) {
            Some(_) => *numbers[end].get_or_insert_with(|| next.next().unwrap_or(0)),
            None => 0,
        });
    strips.collect()
}

/// The rows that are not yet full, oldest first.
struct OpenRows<'a> {
    graph: &'a Graph,
    places: usize,
    rows: Vec<(&'static NodeFactory, Row)>,
}

impl OpenRows<'_> {
    /// Adds a unit to a row of its kind. Returns the row if it is then complete, and otherwise an empty one.
    fn add(&mut self, id: UnitId, strip: usize) -> Row {
        let Some(factory) = factory_of(self.graph, id) else { return vec![(id, 0)] };
        let place = factory.lanes.map(|_| strip % self.places);
        let has_room = |row: &Row| row.iter().all(|&(_, taken)| Some(taken) != place);
        let index =
            (self.rows.iter().position(|(_, row)| self.can_share_a_row(row[0].0, id) && has_room(row)))
                .unwrap_or_else(|| {
                    self.rows.push((factory, Vec::new()));
                    self.rows.len() - 1
                });
        let row = &mut self.rows[index].1;
        row.push((id, place.unwrap_or(row.len())));
        let is_full = row.len() == if place.is_some() { self.places } else { LONGEST_ROW };
        if is_full { self.rows.remove(index).1 } else { Vec::new() }
    }

    /// Closes a row that is not full. Rows in lanes gain the most from being full, so the others go first.
    fn close_one(&mut self) -> Row {
        let index = self.rows.iter().position(|(factory, _)| factory.lanes.is_none()).unwrap_or(0);
        let (_, mut row) = self.rows.remove(index);
        // Saving a row is worth taking its nodes out of their strips' lanes.
        while let Some(index) = (self.rows.iter()).position(|(_, other)| {
            row.len() + other.len() <= self.places && self.can_share_a_row(row[0].0, other[0].0)
        }) {
            for (id, wanted) in self.rows.remove(index).1 {
                let mut places = std::iter::once(wanted).chain(0..);
                let free = places.find(|&place| row.iter().all(|&(_, taken)| taken != place));
                row.push((id, free.unwrap_or(0)));
            }
        }
        row
    }

    /// Lanes can differ in their choices and switches, but not in other options.
    fn can_share_a_row(&self, first: UnitId, second: UnitId) -> bool {
        let [first, second] = [first, second].map(|id| &self.graph.units[id]);
        let (Operation::Node(factory), Operation::Node(other)) = (first.operation, second.operation) else {
            return false;
        };
        let mut options = factory.kind.options.iter().zip(first.options.iter().zip(&second.options));
        std::ptr::eq(factory, other)
            && (factory.lanes.is_none()
                || options.all(|(option, (own, others))| own == others || option.number_of(own).is_some()))
    }
}
