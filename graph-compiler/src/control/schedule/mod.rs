//! Turns the live graph into the steps that the audio thread runs.

mod buffers;
mod inputs;
mod lanes;
mod paths;
mod rows;
mod scheduler;
mod slots;
mod steps;
mod tight_loop;

use std::collections::HashMap;

use buffers::{Buffers, Reading};
use rows::{factory_of, in_rows};
use scheduler::{Scheduler, reading, undelayed};
use slotmap::SecondaryMap;

use super::state::{Purpose, Shape, StateTable};
use crate::compile::Side;
use crate::compile::graph::{Graph, Operation};
use crate::compile::loops::{TightLoops, running_order};
use crate::compile::sizes::Sizes;
use crate::engine::ids::UnitId;
use crate::engine::plan::{Action, Collect, Plan, Step, Voices};
use crate::engine::slot::Slot;
use crate::engine::workspace::Workspace;
use crate::port::PortType;
use crate::simd::LANES;

pub(crate) fn schedule(
    graph: &Graph,
    sample_rate_hz: f32,
    generation: u64,
    state: &mut StateTable,
) -> (Plan, Workspace) {
    let (loops, mut members) = (TightLoops::of(graph), HashMap::<_, Vec<_>>::new());
    running_order(graph, &loops)
        .into_iter()
        .for_each(|id| members.entry(graph.units[id].scope).or_default().push(id));
    let mut dependencies: HashMap<_, Vec<_>> = HashMap::new();
    for (id, unit) in &graph.units {
        for pair in
            unit.links().filter(|link| !link.delayed).filter_map(|link| loops.ordering(graph, link, id))
        {
            dependencies.entry(graph.units[pair.0].scope).or_default().push(pair);
        }
    }
    let mut scheduler = Scheduler {
        graph,
        sizes: Sizes::new(graph, sample_rate_hz),
        audible: graph.upstream_of(graph.sinks),
        members,
        dependencies,
        plan: Plan::default(),
        space: Workspace::default(),
        states: Vec::new(),
        loops,
        lanes: Default::default(),
        options: HashMap::new(),
        state,
        buffers: Buffers::default(),
        feedback_sources: HashMap::new(),
        collected: SecondaryMap::new(),
        row_places: SecondaryMap::new(),
    };
    scheduler.count_readers();
    let steps = scheduler.scope(None);
    scheduler.add_mappings();
    let sinks = graph.sinks.map(|sink| scheduler.buffers.buffer_of(undelayed(sink.into())));
    scheduler.space.muting = paths::muting(graph, &scheduler.loops, &scheduler.row_places);
    scheduler.space.lane_blocks = scheduler.lanes.allocate();
    let workspace = scheduler.space.completed(scheduler.states, scheduler.buffers.allocate());
    (Plan { generation, steps, sinks, ..scheduler.plan }, workspace)
}

impl Scheduler<'_> {
    fn count_readers(&mut self) {
        for link in self.graph.links() {
            if link.delayed && !self.buffers.has_readers(reading(link)) {
                let scope = self.graph.units[self.graph.producer(link.source.unit)].scope;
                self.feedback_sources.entry(scope).or_default().push(link.source);
                self.buffers.expect_reader(undelayed(link.source));
            }
            self.buffers.expect_reader(reading(link));
        }
        self.graph.sinks.into_iter().for_each(|sink| self.buffers.expect_reader(undelayed(sink.into())));
    }

    fn scope(&mut self, scope: Option<UnitId>) -> Vec<Step> {
        let mut steps = Vec::new();
        let feedback_sources = self.feedback_sources.remove(&scope).unwrap_or_default();
        for &source in &feedback_sources {
            let (slot, buffer) = (self.last_block_slot(source, scope), self.output_buffer(source));
            steps.push(self.end_step(Action::LoadFeedback(slot, buffer), Step::default()));
            self.buffers.publish(Reading { source, delayed: true }, buffer);
        }
        let mut order = self.members.get(&scope).cloned().unwrap_or_default();
        order.retain(|&id| self.loops.heads.get(id).is_none_or(|&head| head == id));
        let (dependencies, voices) =
            (self.dependencies.remove(&scope).unwrap_or_default(), self.buffers.lanes());
        let rows = in_rows(self.graph, &order, &dependencies, LANES / voices);
        self.lanes.choose(self.graph, &rows, voices);
        for row in rows {
            let first = row[0].0;
            steps.push(match factory_of(self.graph, first) {
                Some(factory) => self.row(factory, &row),
                None if self.loops.members.contains_key(first) => self.tight_loop(first),
                None => self.other_step(first),
            });
        }
        for source in feedback_sources {
            let slot = self.last_block_slot(source, scope);
            let buffer = self.buffers.buffer_of(undelayed(source));
            steps.push(self.end_step(Action::StoreFeedback(slot, buffer), Step::default()));
            self.buffers.finish_reading(undelayed(source));
        }
        steps
    }

    fn voices(&mut self, id: UnitId, limit: usize, instances: usize) -> Voices {
        let (graph, scope) = (self.graph, self.graph.units[id].scope);
        let members = self.members.get(&Some(id)).into_iter().flatten().copied();
        // Only the innermost voices run together, so a buffer has at most one set of lanes.
        let has_voices =
            members.clone().any(|member| matches!(graph.units[member].operation, Operation::Voices { .. }));
        let lanes = if has_voices { 1 } else { limit.clamp(1, LANES) };
        let exits: Vec<_> =
            members.filter(|&member| matches!(graph.units[member].operation, Operation::Collect)).collect();
        let totals: Vec<_> = exits.iter().map(|&exit| self.output_buffer(exit.into())).collect();

        self.buffers.open_scope(lanes);
        let own_note = self.buffers.take(PortType::Trigger, 0);
        self.buffers.publish(undelayed(id.into()), own_note);
        let body = self.scope(Some(id));
        self.buffers.close_scope();

        let collects = exits.into_iter().zip(totals).map(|(exit, total)| {
            let (share, port_type) = (self.collected[exit], graph.units[exit].outputs[0]);
            self.buffers.release(share);
            self.buffers.publish(undelayed(exit.into()), total);
            let slot = match port_type {
                PortType::Control => Some(self.memory_slot(exit.into(), Purpose::Main, scope)),
                PortType::Trigger => Some(self.notes_slot(exit, Side::Output, 0, scope)),
                PortType::Signal | PortType::Spectrum => None,
            };
            Collect { share, total, port_type, slot, is_audible: self.audible.contains_key(exit) }
        });
        let collects = collects.collect();
        let shape = Shape { instances: graph.instances(scope), size: instances };
        let slot = self.state.slot(id, Purpose::Main, shape, || Slot::voices(shape.instances, instances));
        Voices {
            slot,
            limit,
            instances,
            declares_release: self.declares_release(id),
            own_note,
            lanes,
            body,
            collects,
        }
    }

    fn declares_release(&self, voices: UnitId) -> bool {
        let members = self.members.get(&Some(voices)).into_iter().flatten();
        members.filter(|&&id| self.audible.contains_key(id)).any(|&id| match self.graph.units[id].operation {
            Operation::Node(node) => node.kind.description.declares_release,
            Operation::Voices { .. } => self.declares_release(id),
            _ => false,
        })
    }
}
