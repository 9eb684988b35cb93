//! Turns the live graph into the steps that the audio thread runs.

mod branches;
mod buffers;
mod inputs;
mod lanes;
mod parts;
mod paths;
mod rows;
mod scheduler;
mod slots;
mod steps;
mod tight_loop;

use std::collections::{HashMap, HashSet};

use buffers::Reading;
use rows::{Row, factory_of, in_rows};
use scheduler::{Draft, Scheduler, undelayed};
use slotmap::SecondaryMap;

use super::state::{Purpose, Shape, StateTable};
use crate::compile::Side;
use crate::compile::graph::{Graph, Link, Operation};
use crate::compile::loops::{TightLoops, running_order};
use crate::compile::sizes::Sizes;
use crate::engine::ids::UnitId;
use crate::engine::plan::{Action, Body, Collect, Plan, Step, Voices};
use crate::engine::slot::Slot;
use crate::engine::workspaces::Workspaces;
use crate::port::PortType;
use crate::simd::LANES;

/// The plan has parts for this many `threads`, but no generation or workers yet.
pub(crate) fn schedule(
    graph: &Graph,
    sample_rate_hz: f32,
    threads: usize,
    state: &mut StateTable,
) -> (Plan, Workspaces) {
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
    let (mut feedback_sources, mut seen) = (HashMap::<_, Vec<_>>::new(), HashSet::new());
    for Link { source, .. } in graph.links().filter(|link| link.delayed && seen.insert(link.source)) {
        feedback_sources.entry(graph.units[graph.producer(source.unit)].scope).or_default().push(*source);
    }
    let mut scheduler = Scheduler {
        graph,
        threads,
        sizes: Sizes::new(graph, sample_rate_hz),
        loops,
        audible: graph.upstream_of(graph.sinks.iter().copied()),
        members,
        dependencies,
        feedback_sources,
        options: HashMap::new(),
        state,
        plan: Plan::default(),
        draft: Draft::default(),
        parts: Vec::new(),
        collected: SecondaryMap::new(),
        row_places: SecondaryMap::new(),
        ramp_readers: Vec::new(),
    };
    scheduler.count_readers(&Vec::from_iter(graph.units.keys()));
    graph.sinks.iter().for_each(|&sink| scheduler.draft.buffers.expect_reader(undelayed(sink.into())));
    let steps = scheduler.scope(None);
    scheduler.add_mappings();
    let Scheduler { loops, plan, draft, parts, row_places, ramp_readers, .. } = scheduler;
    let sinks = graph.sinks.iter().map(|&sink| draft.buffers.buffer_of(undelayed(sink.into()))).collect();
    let muting = paths::muting(graph, &loops, &row_places);
    (Plan { steps, sinks, ..plan }, Workspaces { main: draft.into_workspace(), parts, muting, ramp_readers })
}

impl Scheduler<'_> {
    fn scope(&mut self, scope: Option<UnitId>) -> Vec<Step> {
        let mut steps = Vec::new();
        let feedback_sources = self.feedback_sources.get(&scope).cloned().unwrap_or_default();
        for &source in &feedback_sources {
            let (slot, buffer) = (self.last_block_slot(source, scope), self.output_buffer(source));
            steps.push(self.end_step(Action::LoadFeedback(slot, buffer), Step::default()));
            self.draft.buffers.publish(Reading { source, delayed: true }, buffer);
        }
        let order = self.members_in(scope);
        let (before, branches, after) =
            if scope.is_none() { self.split_into_branches(order) } else { (order, Vec::new(), Vec::new()) };
        let [before, after] = [before, after].map(|order| self.rows_of(&order, scope));
        for rows in [&before, &after] {
            self.draft.lanes.choose(self.graph, rows, self.draft.buffers.lanes());
        }
        steps.extend(self.steps_of(before));
        steps.extend((!branches.is_empty()).then(|| self.branches(&branches)));
        steps.extend(self.steps_of(after));
        for source in feedback_sources {
            let slot = self.last_block_slot(source, scope);
            let buffer = self.draft.buffers.buffer_of(undelayed(source));
            steps.push(self.end_step(Action::StoreFeedback(slot, buffer), Step::default()));
            self.draft.buffers.finish_reading(undelayed(source));
        }
        steps
    }

    fn rows_of(&self, order: &[UnitId], scope: Option<UnitId>) -> Vec<Row> {
        in_rows(self.graph, order, self.dependencies_in(scope), LANES / self.draft.buffers.lanes())
    }

    fn steps_of(&mut self, rows: Vec<Row>) -> Vec<Step> {
        let steps = rows.into_iter().map(|row| match factory_of(self.graph, row[0].0) {
            Some(factory) => self.row(factory, &row),
            None if self.loops.members.contains_key(row[0].0) => self.tight_loop(row[0].0),
            None => self.other_step(row[0].0),
        });
        steps.collect()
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

        self.draft.buffers.open_scope(lanes);
        let own_note = self.draft.buffers.take(PortType::Trigger, 0);
        self.draft.buffers.publish(undelayed(id.into()), own_note);
        let body = if self.threads > 1 && limit > 1 && scope.is_none() && self.draft.part.is_none() {
            let (part, spaces) = self.voices_in_parts(id, lanes, &exits);
            Body::Apart(part, spaces)
        } else {
            Body::Here(self.scope(Some(id)))
        };
        self.draft.buffers.close_scope();

        let collects = exits.into_iter().zip(totals).map(|(exit, total)| {
            let (share, port_type) = (self.collected[exit], graph.units[exit].outputs[0]);
            self.draft.buffers.release(share);
            self.draft.buffers.publish(undelayed(exit.into()), total);
            let slot = match port_type {
                PortType::Control => Some(self.memory_slot(exit.into(), Purpose::Main, scope)),
                PortType::Trigger => Some(self.notes_slot(exit, Side::Output, 0, scope)),
                PortType::Signal | PortType::Spectrum => None,
            };
            Collect { share, total, port_type, slot, is_audible: self.audible.contains_key(exit) }
        });
        let collects = collects.collect();
        let shape = Shape { instances: graph.instances(scope), size: instances };
        let slot = self.slot(id, Purpose::Main, shape, |shape| Slot::voices(shape.instances, shape.size));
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
