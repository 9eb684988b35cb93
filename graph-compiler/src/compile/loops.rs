//! Finds the links that close loops, and an order to run the rest in.

use petgraph::algo::{DfsSpace, has_path_connecting, kosaraju_scc};
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::DfsPostOrder;
use slotmap::SecondaryMap;

use super::graph::{Graph, Link};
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

/// Every unit after those of its scope that it reads.
pub(crate) fn running_order(graph: &Graph) -> Vec<UnitId> {
    Dependencies::new(graph, |link, reader| graph.ordering(link, reader)).sorted()
}

/// Every unit after those that it reads, across scopes.
pub(crate) fn flow_order(graph: &Graph) -> Vec<UnitId> {
    Dependencies::new(graph, |link, reader| Some((link.source.unit, reader))).sorted()
}

/// Goes through the links by rising `sort_key`, and delays each one that would close a loop.
pub(crate) fn delay_closing_links(graph: &mut Graph, sort_key: impl Fn(&Link) -> u64) {
    let Dependencies { edges: mut kept, vertices } =
        Dependencies::new(graph, |link, reader| graph.ordering(link, reader));
    let mut component_of = vec![0; kept.node_count()];
    for (component, members) in kosaraju_scc(&kept).into_iter().enumerate() {
        members.into_iter().for_each(|vertex| component_of[vertex.index()] = component);
    }

    let mut loop_links = Vec::new();
    for (id, unit) in &graph.units {
        for (input, links) in unit.inputs.iter().map(|input| &input.links).enumerate() {
            for (index, link) in links.iter().enumerate().filter(|(_, link)| !link.delayed) {
                let Some((before, after)) = graph.ordering(link, id) else { continue };
                let (before, after) = (vertices[before], vertices[after]);
                if component_of[before.index()] == component_of[after.index()] {
                    loop_links.push((sort_key(link), before, after, (id, input, index)));
                }
            }
        }
    }
    loop_links.sort_by_key(|&(sort_key, ..)| sort_key);

    kept.clear_edges();
    let mut space = DfsSpace::new(&kept);
    for (_, before, after, (id, input, index)) in loop_links {
        if has_path_connecting(&kept, after, before, Some(&mut space)) {
            graph.units[id].inputs[input].links[index].delayed = true;
        } else {
            kept.add_edge(before, after, ());
        }
    }
}
