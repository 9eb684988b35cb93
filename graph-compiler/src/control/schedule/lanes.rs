//! Decides which rows run in lanes and which cables stay there, and assigns their blocks.

use std::collections::{BTreeSet, HashMap, HashSet};

use slotmap::SecondaryMap;

use super::rows::{Row, factory_of};
use crate::compile::Side;
use crate::compile::graph::{Graph, Input, Link, Source};
use crate::engine::ids::{LaneId, UnitId};
use crate::engine::lane_inputs::LaneBlocks;

/// A mix of this many cables reads its sources' lanes.
const FEWEST_MIXED: usize = 4;

#[derive(Default)]
pub(super) struct LaneUse {
    /// The place of each node that runs in lanes.
    places: SecondaryMap<UnitId, usize>,
    /// The ids of the links that are read from lanes, and how many of them each output has.
    links: HashSet<u64>,
    readers: HashMap<Source, usize>,
    locations: HashMap<Source, LaneId>,
    /// For each block, how many users it still has.
    users: Vec<usize>,
    free: BTreeSet<u32>,
}

impl LaneUse {
    /// `voices` run together in this scope.
    pub fn choose(&mut self, graph: &Graph, rows: &[Row], voices: usize) {
        for row in rows {
            let inputs = |&(id, _): &(UnitId, Option<usize>)| {
                graph.units[id].inputs.iter().map(move |input| (id, input))
            };
            if let Some(lanes) =
                factory_of(graph, row[0].0).and_then(|factory| factory.lanes).filter(|_| row[0].1.is_some())
            {
                self.places.extend(row.iter().filter_map(|&(id, place)| Some((id, place?))));
                let is_fed =
                    |(id, input): (UnitId, &Input)| !input.links.is_empty() && self.keeps(graph, id, input);
                let counts = |member: &&_| !lanes.is_stateless || inputs(member).any(is_fed);
                if row.iter().filter(counts).count() * voices < lanes.fewest {
                    row.iter().for_each(|&(id, _)| _ = self.places.remove(id));
                }
            }
            for (id, input) in row.iter().flat_map(inputs) {
                let is_kept = self.keeps(graph, id, input);
                let is_mix = voices == 1 && input.links.len() >= FEWEST_MIXED && input.only_adds();
                for link in &input.links {
                    if is_kept || (is_mix && self.place_of(graph, link, id).is_some()) {
                        *self.readers.entry(link.source).or_default() += 1;
                        self.links.insert(link.playing.id);
                    }
                }
            }
        }
    }

    /// The place of a link's source, if that runs in lanes beside the link's `reader`.
    fn place_of(&self, graph: &Graph, link: &Link, reader: UnitId) -> Option<usize> {
        let is_beside = !link.delayed && graph.units[link.source.unit].scope == graph.units[reader].scope;
        self.places.get(link.source.unit).copied().filter(|_| is_beside)
    }

    pub fn has(&self, id: UnitId) -> bool {
        self.places.contains_key(id)
    }

    /// Whether an input of `id` needs no buffer: all its cables come from the same lane, and no probe looks at it.
    pub fn keeps(&self, graph: &Graph, id: UnitId, input: &Input) -> bool {
        let place = self.places.get(id).copied();
        place.is_some()
            && graph.units[id].probes.iter().all(|probe| probe.side == Side::Output)
            && input.links.iter().all(|link| self.place_of(graph, link, id) == place)
    }

    pub fn readers(&self, source: Source) -> usize {
        self.readers.get(&source).copied().unwrap_or(0)
    }

    /// A free block, with one user. Always taking the lowest keeps the few that are in use in the cache.
    pub fn take(&mut self) -> LaneId {
        let block = self.free.pop_first().unwrap_or_else(|| {
            self.users.push(0);
            self.users.len() as u32 - 1
        });
        self.users[block as usize] = 1;
        LaneId(block)
    }

    pub fn release(&mut self, LaneId(block): LaneId) {
        self.users[block as usize] -= 1;
        self.free.extend((self.users[block as usize] == 0).then_some(block));
    }

    /// Keeps `block` for the readers of `source`.
    pub fn publish(&mut self, source: Source, block: LaneId) {
        self.users[block.0 as usize] += self.readers(source);
        self.locations.insert(source, block);
    }

    /// The block and first lane of a link's source, if it is read from there.
    pub fn source_of(&self, link: &Link, voices: usize) -> Option<(LaneId, u8)> {
        let first_lane = || (self.places[link.source.unit] * voices) as u8;
        self.links.contains(&link.playing.id).then(|| (self.locations[&link.source], first_lane()))
    }

    pub fn allocate(&self) -> LaneBlocks {
        LaneBlocks(self.users.iter().map(|_| Some(std::hint::black_box(Box::default()))).collect())
    }
}
