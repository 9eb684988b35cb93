//! Reorders a scope into rows, so that independent nodes of one kind run together.

use crate::engine::factory::NodeFactory;
use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};

use crate::compile::graph::{Graph, Job};
use crate::engine::calls::LONGEST_ROW;
use crate::engine::ids::UnitId;

pub(super) fn factory_of(graph: &Graph, id: UnitId) -> Option<&'static NodeFactory> {
    if let Job::Node(kind) = graph.units[id].job { Some(kind) } else { None }
}

/// Gathers nodes by kind, keeping to `order` as far as it can so that buffers come free soon. Whatever reads a node
/// waits until that node's row is full, or nothing else can run. A unit that is not a node has a step to itself.
/// `needs` holds each unit with one that must follow it.
pub(super) fn in_rows(graph: &Graph, order: &[UnitId], needs: &[(UnitId, UnitId)]) -> Vec<Vec<UnitId>> {
    let ranks: HashMap<_, _> = order.iter().copied().zip(0..).collect();
    let (mut followers, mut awaited) = (vec![Vec::new(); order.len()], vec![0usize; order.len()]);
    for (before, after) in needs {
        followers[ranks[before]].push(ranks[after]);
        awaited[ranks[after]] += 1;
    }
    let mut ready: BinaryHeap<_> = (0..order.len()).filter(|&rank| awaited[rank] == 0).map(Reverse).collect();
    let (mut rows, mut filling) = (Vec::new(), Filling::default());
    loop {
        let due = match ready.pop() {
            Some(Reverse(rank)) => filling.add(factory_of(graph, order[rank]), rank),
            None if filling.0.is_empty() => return rows,
            None => filling.cut_one_short(),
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
struct Filling(Vec<(&'static NodeFactory, Vec<usize>)>);

impl Filling {
    /// Gives the row if this fills it, and otherwise nothing.
    fn add(&mut self, kind: Option<&'static NodeFactory>, rank: usize) -> Vec<usize> {
        let Some(kind) = kind else { return vec![rank] };
        let index = self.0.iter().position(|(other, _)| std::ptr::eq(*other, kind)).unwrap_or_else(|| {
            self.0.push((kind, Vec::new()));
            self.0.len() - 1
        });
        self.0[index].1.push(rank);
        if self.0[index].1.len() == LONGEST_ROW { self.0.remove(index).1 } else { Vec::new() }
    }

    /// Lanes are worth waiting for, so the other kinds go first.
    fn cut_one_short(&mut self) -> Vec<usize> {
        self.0.remove(self.0.iter().position(|(kind, _)| kind.lanes.is_none()).unwrap_or(0)).1
    }
}
