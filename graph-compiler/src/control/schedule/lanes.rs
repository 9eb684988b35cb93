//! Decides which rows run in lanes and which cables stay there, and assigns their blocks.

use std::collections::HashMap;

use slotmap::SecondaryMap;

use super::rows::{Row, factory_of};
use crate::compile::Side;
use crate::compile::graph::{Graph, Input, Source};
use crate::engine::ids::{LaneId, UnitId};
use crate::engine::lane_inputs::LaneBlocks;

#[derive(Default)]
pub(super) struct LaneUse {
    /// The place of each node that runs in lanes.
    places: SecondaryMap<UnitId, usize>,
    /// For each output, how many of its links stay in lanes.
    readers: HashMap<Source, usize>,
    locations: HashMap<Source, LaneId>,
    /// For each block, how many users it still has.
    users: Vec<usize>,
    free: Vec<LaneId>,
}

impl LaneUse {
    /// `voices` run together in this scope.
    pub fn choose(&mut self, graph: &Graph, rows: &[Row], voices: usize) {
        for row in rows {
            let Some(lanes) = factory_of(graph, row[0].0).and_then(|factory| factory.lanes) else { continue };
            self.places.extend(row.iter().copied());
            let inputs =
                |&(id, _): &(UnitId, usize)| graph.units[id].inputs.iter().map(move |input| (id, input));
            let is_fed =
                |(id, input): &(UnitId, &Input)| !input.links.is_empty() && self.keeps(graph, *id, input);
            let counts = |member: &&_| !lanes.is_stateless || inputs(member).any(|input| is_fed(&input));
            if row.iter().filter(counts).count() * voices < lanes.fewest {
                row.iter().for_each(|&(id, _)| _ = self.places.remove(id));
                continue;
            }
            let fed: Vec<_> = row.iter().flat_map(inputs).filter(is_fed).collect();
            for link in fed.into_iter().flat_map(|(_, input)| &input.links) {
                *self.readers.entry(link.source).or_default() += 1;
            }
        }
    }

    pub fn has(&self, id: UnitId) -> bool {
        self.places.contains_key(id)
    }

    /// Whether an input of `id` needs no buffer: all its cables come from the same lane, and no probe looks at it.
    pub fn keeps(&self, graph: &Graph, id: UnitId, input: &Input) -> bool {
        let (unit, place) = (&graph.units[id], self.places.get(id));
        place.is_some()
            && unit.probes.iter().all(|probe| probe.side == Side::Output)
            && input.links.iter().all(|link| {
                let source = link.source.unit;
                !link.delayed && self.places.get(source) == place && graph.units[source].scope == unit.scope
            })
    }

    pub fn readers(&self, source: Source) -> usize {
        self.readers.get(&source).copied().unwrap_or(0)
    }

    /// A free block, with one user.
    pub fn take(&mut self) -> LaneId {
        let block = self.free.pop().unwrap_or_else(|| {
            self.users.push(0);
            LaneId(self.users.len() as u32 - 1)
        });
        self.users[block.0 as usize] = 1;
        block
    }

    pub fn release(&mut self, block: LaneId) {
        self.users[block.0 as usize] -= 1;
        self.free.extend((self.users[block.0 as usize] == 0).then_some(block));
    }

    /// Keeps `block` for the readers of `source`.
    pub fn publish(&mut self, source: Source, block: LaneId) {
        self.users[block.0 as usize] += self.readers(source);
        self.locations.insert(source, block);
    }

    pub fn block_of(&self, source: Source) -> LaneId {
        self.locations[&source]
    }

    pub fn allocate(&self) -> LaneBlocks {
        LaneBlocks(self.users.iter().map(|_| Some(std::hint::black_box(Box::default()))).collect())
    }
}
