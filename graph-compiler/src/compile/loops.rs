//! Finds the links that close loops, the loops that run a frame at a time, and an order to run the rest in.

use std::collections::{HashMap, VecDeque};

use petgraph::algo::{DfsSpace, has_path_connecting, kosaraju_scc};
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::DfsPostOrder;
use slotmap::SecondaryMap;

use super::graph::{Graph, Link, Operation};
use crate::engine::ids::UnitId;

/// An edge leads from a unit to one that must run before it.
struct Dependencies {
    edges: DiGraph<UnitId, ()>,
    vertices: SecondaryMap<UnitId, NodeIndex>,
}

impl Dependencies {
    fn new(graph: &Graph, order: impl Fn(&Link, UnitId) -> Option<(UnitId, UnitId)>) -> Self {
        let mut edges = DiGraph::new();
        let vertices: SecondaryMap<_, _> = graph.units.keys().map(|id| (id, edges.add_node(id))).collect();
        for (id, unit) in &graph.units {
            for (before, after) in
                unit.links().filter(|link| !link.delayed).filter_map(|link| order(link, id))
            {
                edges.add_edge(vertices[after], vertices[before], ());
            }
        }
        Self { edges, vertices }
    }

    /// Depth first, so that a value is used soon after it is made and its buffer comes free.
    fn sorted(&self) -> Vec<UnitId> {
        let mut walk = DfsPostOrder::empty(&self.edges);
        let mut sorted = Vec::with_capacity(self.edges.node_count());
        for last in self.edges.externals(petgraph::Incoming) {
            walk.move_to(last);
            sorted.extend(std::iter::from_fn(|| walk.next(&self.edges)).map(|vertex| self.edges[vertex]));
        }
        sorted
    }
}

fn is_frame_delay(graph: &Graph, id: UnitId) -> bool {
    matches!(graph.units[id].operation, Operation::FrameDelay)
}

/// Like [`Graph::ordering`], within one frame: a tight cable does not wait for its source.
fn ordering_in_a_frame(graph: &Graph, link: &Link, reader: UnitId) -> Option<(UnitId, UnitId)> {
    graph.ordering(link, reader).filter(|_| !is_frame_delay(graph, link.source.unit))
}

/// The sets of units that feed each other within a block, by way of tight cables.
#[derive(Default)]
pub(crate) struct TightLoops {
    /// The units of each loop in running order, under one of its frame delays, which stands for the loop.
    pub members: SecondaryMap<UnitId, Vec<UnitId>>,
    /// For each unit in a loop, that frame delay.
    pub heads: SecondaryMap<UnitId, UnitId>,
}

impl TightLoops {
    /// The other loops must have been delayed.
    pub fn of(graph: &Graph) -> Self {
        let mut loops = Self::default();
        if !graph.units.keys().any(|id| is_frame_delay(graph, id)) {
            return loops;
        }
        let Dependencies { edges, .. } =
            Dependencies::new(graph, |link, reader| graph.ordering(link, reader));
        for component in kosaraju_scc(&edges).into_iter().filter(|component| component.len() > 1) {
            let units = component.iter().map(|&vertex| edges[vertex]);
            let head = units.clone().find(|&id| is_frame_delay(graph, id)).expect("other loops are delayed");
            loops.heads.extend(units.map(|id| (id, head)));
            loops.members.insert(head, Vec::new());
        }
        for id in Dependencies::new(graph, |link, reader| ordering_in_a_frame(graph, link, reader)).sorted() {
            if let Some(&head) = loops.heads.get(id) {
                loops.members[head].push(id);
            }
        }
        loops
    }

    /// Like [`Graph::ordering`], with each loop as one unit.
    pub fn ordering(&self, graph: &Graph, link: &Link, reader: UnitId) -> Option<(UnitId, UnitId)> {
        let (before, after) = graph.ordering(link, reader)?;
        let [before, after] = [before, after].map(|id| self.heads.get(id).copied().unwrap_or(id));
        (before != after).then_some((before, after))
    }

    /// The links within the loop of `head`, each with its reader and its place there.
    fn links<'a>(&'a self, graph: &'a Graph, head: UnitId) -> impl Iterator<Item = (&'a Link, Place)> {
        links(graph).filter(move |&(link, (reader, ..))| {
            graph.ordering(link, reader).is_some_and(|(before, after)| {
                [before, after].iter().all(|&id| self.heads.get(id) == Some(&head))
            })
        })
    }

    /// The units that keep the loop of `head` from running a frame at a time.
    pub fn obstacles(&self, graph: &Graph, head: UnitId) -> Vec<UnitId> {
        let links = self.members[head].iter().flat_map(|&id| graph.units[id].links());
        let sources: Vec<_> = links
            .filter(|link| {
                !link.delayed && !graph.units[link.source.unit].outputs[link.source.port].is_numeric()
            })
            .map(|link| link.source.unit)
            .collect();
        let is_obstacle = |id: &UnitId| match graph.units[*id].operation {
            Operation::Node(node) => !node.kind.description.runs_by_frame || sources.contains(id),
            Operation::Voices { .. } => true,
            _ => false,
        };
        self.members[head].iter().copied().filter(is_obstacle).collect()
    }

    /// A frame delay on the shortest way from `member` back to itself.
    pub fn closing_delay(&self, graph: &Graph, member: UnitId) -> UnitId {
        let mut readers = HashMap::<_, Vec<_>>::new();
        for (link, (reader, ..)) in self.links(graph, self.heads[member]) {
            let (before, after) = graph.ordering(link, reader).expect("it is in the loop");
            readers.entry(before).or_default().push(after);
        }
        let mut waiting = VecDeque::from([(member, None)]);
        while let Some((id, passed)) = waiting.pop_front() {
            let passed = passed.or(is_frame_delay(graph, id).then_some(id));
            match passed {
                Some(delay) if id == member => return delay,
                _ => waiting.extend(readers.remove(&id).into_iter().flatten().map(|reader| (reader, passed))),
            }
        }
        unreachable!("every way round has a frame delay")
    }
}

/// A link's reader, its input there, and its index among that input's links.
type Place = (UnitId, usize, usize);

/// The links that are not delayed.
fn links(graph: &Graph) -> impl Iterator<Item = (&Link, Place)> {
    let inputs =
        graph.units.iter().flat_map(|(id, unit)| (0..).zip(&unit.inputs).map(move |input| (id, input)));
    inputs
        .flat_map(|(id, (number, input))| {
            (0..).zip(&input.links).map(move |(index, link)| (link, (id, number, index)))
        })
        .filter(|(link, _)| !link.delayed)
}

fn delay(graph: &mut Graph, (id, input, index): Place) {
    graph.units[id].inputs[input].links[index].delayed = true;
}

/// Every unit after those of its scope that it reads. A tight loop comes where its head does.
pub(crate) fn running_order(graph: &Graph, loops: &TightLoops) -> Vec<UnitId> {
    Dependencies::new(graph, |link, reader| loops.ordering(graph, link, reader)).sorted()
}

/// Every unit after those that it reads in the same frame, across scopes.
pub(crate) fn flow_order(graph: &Graph) -> Vec<UnitId> {
    let order = |link: &Link, reader| {
        (!is_frame_delay(graph, link.source.unit)).then_some((link.source.unit, reader))
    };
    Dependencies::new(graph, order).sorted()
}

/// Goes through the links by rising `sort_key`, and delays each one that would close a loop with no tight cable.
pub(crate) fn delay_closing_links(graph: &mut Graph, sort_key: impl Fn(&Link) -> u64) {
    let Dependencies { edges: mut kept, vertices } =
        Dependencies::new(graph, |link, reader| ordering_in_a_frame(graph, link, reader));
    let mut component_of = vec![0; kept.node_count()];
    for (component, members) in kosaraju_scc(&kept).into_iter().enumerate() {
        members.into_iter().for_each(|vertex| component_of[vertex.index()] = component);
    }

    let mut loop_links = Vec::new();
    for (link, place) in links(graph) {
        let Some((before, after)) = ordering_in_a_frame(graph, link, place.0) else { continue };
        let (before, after) = (vertices[before], vertices[after]);
        if component_of[before.index()] == component_of[after.index()] {
            loop_links.push((sort_key(link), before, after, place));
        }
    }
    loop_links.sort_by_key(|&(sort_key, ..)| sort_key);

    kept.clear_edges();
    let mut space = DfsSpace::new(&kept);
    for (_, before, after, place) in loop_links {
        if has_path_connecting(&kept, after, before, Some(&mut space)) {
            delay(graph, place);
        } else {
            kept.add_edge(before, after, ());
        }
    }
}

/// Delays links, by falling `sort_key`, until every tight loop can run.
pub(crate) fn open_impossible_loops(graph: &mut Graph, sort_key: impl Fn(&Link) -> u64) {
    loop {
        let loops = TightLoops::of(graph);
        let impossible = loops.members.keys().filter(|&head| !loops.obstacles(graph, head).is_empty());
        let last =
            impossible.flat_map(|head| loops.links(graph, head)).max_by_key(|(link, _)| sort_key(link));
        let Some((_, place)) = last else { return };
        delay(graph, place);
    }
}
