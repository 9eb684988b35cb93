//! Reorders a scope into rows, so that independent nodes of one kind run together.

use std::cmp::Reverse;
use std::collections::binary_heap::{BinaryHeap, PeekMut};

use slotmap::SecondaryMap;

use crate::compile::graph::{Graph, Operation, Unit};
use crate::engine::calls::LONGEST_ROW;
use crate::engine::factory::NodeFactory;
use crate::engine::ids::UnitId;
use crate::port::PortType;
use crate::simd::LANES;

/// An input with this many cables, or a node with this many sounds, is where strips meet.
const STRIPS_IN_A_MIX: usize = 4;

/// Each unit, with its place if the row can run in lanes. The places may have gaps.
pub(super) type Row = Vec<(UnitId, Option<usize>)>;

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
    let strips = strips(graph, order, &followers, places == LANES);
    // Wiring goes first, since it frees buffers.
    let turn = |rank: usize| Reverse((!matches!(graph.units[order[rank]].operation, Operation::Pass), rank));
    let mut ready: BinaryHeap<_> = (0..order.len()).filter(|&rank| awaited[rank] == 0).map(turn).collect();
    let (mut rows, mut open_rows) = (Vec::new(), OpenRows { graph, places, batch: 0, rows: Vec::new() });
    loop {
        // One batch of strips is finished before the next begins. Filling its gaps would put lanes out of step.
        let is_in_turn = |next: &PeekMut<Reverse<(bool, usize)>>| {
            open_rows.rows.is_empty()
                || places < LANES
                || strips[next.0.1].is_none_or(|strip| strip / places <= open_rows.batch)
        };
        let due = match ready.peek_mut().filter(is_in_turn).map(PeekMut::pop) {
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

/// Numbers the strips: the chains that lead to a mix. Those of a strip's nodes that can run in lanes get its number, and so
/// the same lane. If it `spares_lanes`, a strip in which none of them has state gets no number.
fn strips(
    graph: &Graph,
    order: &[UnitId],
    followers: &[Vec<usize>],
    spares_lanes: bool,
) -> Vec<Option<usize>> {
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
    let lanes_of = |rank: usize| factory_of(graph, order[rank]).and_then(|node| node.lanes);
    let (mut numbers, mut next) = (vec![None; order.len()], 0..);
    for (rank, &end) in ends.iter().enumerate() {
        if lanes_of(rank).is_some_and(|lanes| !(lanes.is_stateless && spares_lanes)) {
            numbers[end] = numbers[end].or_else(|| next.next());
        }
    }
    (0..order.len()).map(|rank| lanes_of(rank).and(numbers[ends[rank]])).collect()
}

/// The rows that are not yet full, oldest first.
struct OpenRows<'a> {
    graph: &'a Graph,
    places: usize,
    /// The latest batch of strips that has been begun.
    batch: usize,
    rows: Vec<Row>,
}

impl OpenRows<'_> {
    /// Adds a unit to a row of its kind. Returns the row if it is then complete, and otherwise an empty one.
    fn add(&mut self, id: UnitId, strip: Option<usize>) -> Row {
        let member @ (_, place) = (id, strip.map(|strip| strip % self.places));
        if factory_of(self.graph, id).is_none() {
            return vec![member];
        }
        self.batch = self.batch.max(strip.unwrap_or(0) / self.places);
        let has_room = |row: &Row| place.is_none() || row.iter().all(|&(_, taken)| taken != place);
        let found = self.rows.iter().position(|row| self.can_share_a_row(row[0], member) && has_room(row));
        let index = found.unwrap_or(self.rows.len());
        self.rows.extend(found.is_none().then(Vec::new));
        self.rows[index].push(member);
        let is_full = self.rows[index].len() == if place.is_some() { self.places } else { LONGEST_ROW };
        if is_full { self.rows.remove(index) } else { Vec::new() }
    }

    /// Closes a row that is not full. Rows in lanes gain the most from being full, so the others go first.
    fn close_one(&mut self) -> Row {
        let mut row = self.rows.remove(self.rows.iter().position(|row| row[0].1.is_none()).unwrap_or(0));
        // Saving a row is worth taking its nodes out of their strips' lanes.
        while let Some(index) = (self.rows.iter()).position(|other| {
            row.len() + other.len() <= self.places && self.can_share_a_row(row[0], other[0])
        }) {
            for (id, wanted) in self.rows.remove(index) {
                let mut places = wanted.into_iter().chain(0..);
                row.push((id, places.find(|&place| row.iter().all(|&(_, taken)| taken != Some(place)))));
            }
        }
        row
    }

    /// Lanes can differ in their choices and switches, but not in other options.
    fn can_share_a_row(
        &self,
        (first, place): (UnitId, Option<usize>),
        (second, other_place): (UnitId, Option<usize>),
    ) -> bool {
        let (Some(factory), Some(other)) = (factory_of(self.graph, first), factory_of(self.graph, second))
        else {
            return false;
        };
        let [first, second] = [first, second].map(|id| &self.graph.units[id].options);
        let mut options = factory.kind.options.iter().zip(first.iter().zip(second));
        std::ptr::eq(factory, other)
            && place.is_some() == other_place.is_some()
            && (place.is_none()
                || options.all(|(option, (own, others))| own == others || option.number_of(own).is_some()))
    }
}
