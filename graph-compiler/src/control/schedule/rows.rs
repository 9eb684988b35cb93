//! Reorders a scope into rows, so that independent nodes of one kind run together.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};

use crate::compile::graph::{Graph, Operation};
use crate::engine::calls::LONGEST_ROW;
use crate::engine::factory::NodeFactory;
use crate::engine::ids::UnitId;

pub(super) fn factory_of(graph: &Graph, id: UnitId) -> Option<&'static NodeFactory> {
    if let Operation::Node(factory) = graph.units[id].operation { Some(factory) } else { None }
}

/// Groups nodes by kind, keeping to `order` as far as possible so that buffers come free soon. Whatever reads a node
/// waits until that node's row is full, or nothing else can run. A unit that is not a node has a step to itself. In
/// each pair of `dependencies`, the first unit must run before the second.
pub(super) fn in_rows(
    graph: &Graph,
    order: &[UnitId],
    dependencies: &[(UnitId, UnitId)],
) -> Vec<Vec<UnitId>> {
    let ranks: HashMap<_, _> = order.iter().copied().zip(0..).collect();
    let (mut followers, mut awaited) = (vec![Vec::new(); order.len()], vec![0usize; order.len()]);
    for (before, after) in dependencies {
        followers[ranks[before]].push(ranks[after]);
        awaited[ranks[after]] += 1;
    }
    let mut ready: BinaryHeap<_> = (0..order.len()).filter(|&rank| awaited[rank] == 0).map(Reverse).collect();
    let (mut rows, mut open_rows) = (Vec::new(), OpenRows::default());
    loop {
        let due = match ready.pop() {
            Some(Reverse(rank)) => open_rows.add(factory_of(graph, order[rank]), rank),
            None if open_rows.0.is_empty() => return rows,
            None => open_rows.close_one(),
        };
        for &follower in due.iter().flat_map(|&rank| &followers[rank]) {
            awaited[follower] -= 1;
            ready.extend((awaited[follower] == 0).then_some(Reverse(follower)));
        }
        rows.extend((!due.is_empty()).then(|| due.iter().map(|&rank| order[rank]).collect()));
    }
}

/// The rows that are not yet full, oldest first.
#[derive(Default)]
struct OpenRows(Vec<(&'static NodeFactory, Vec<usize>)>);

impl OpenRows {
    /// Adds a unit to its kind's row. Returns the row if it is then complete, and otherwise an empty list.
    fn add(&mut self, factory: Option<&'static NodeFactory>, rank: usize) -> Vec<usize> {
        let Some(factory) = factory else { return vec![rank] };
        let index = self.0.iter().position(|(other, _)| std::ptr::eq(*other, factory)).unwrap_or_else(|| {
            self.0.push((factory, Vec::new()));
            self.0.len() - 1
        });
        self.0[index].1.push(rank);
        if self.0[index].1.len() == LONGEST_ROW { self.0.remove(index).1 } else { Vec::new() }
    }

    /// Closes a row that is not full. Batched kinds gain the most from full rows, so the other kinds go first.
    fn close_one(&mut self) -> Vec<usize> {
        self.0.remove(self.0.iter().position(|(factory, _)| factory.lanes.is_none()).unwrap_or(0)).1
    }
}
