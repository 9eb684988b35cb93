//! Turns the live graph into the steps that the audio thread runs.

mod buffers;
mod slots;
mod steps;
mod turns;

use std::collections::HashMap;
use std::sync::atomic::AtomicU64;

use buffers::{Buffers, Reading};
use slotmap::SecondaryMap;
use turns::{Turn, batched_kind, in_batches, mean_lanes};

use super::Side;
use super::graph::{Graph, Job, Link, Source, UnitId};
use super::loops::running_order;
use super::sizes::Sizes;
use super::state::{Purpose, Shape, StateTable};
use crate::engine::plan::{
    Action, BufferId, Collect, CrewId, Lane, NodeCall, Plan, Stage, Voices, Workspace,
};
use crate::engine::slot::{Slot, SlotId};
use crate::node::bank::SharedOptions;
use crate::node::batch::{Crew, MOST_LANES};
use crate::patch::Value;
use crate::port::PortType;

pub(crate) fn schedule(
    graph: &Graph,
    sample_rate_hz: f32,
    generation: u64,
    state: &mut StateTable,
) -> (Plan, Workspace) {
    let mut members: HashMap<_, Vec<_>> = HashMap::new();
    running_order(graph)
        .into_iter()
        .for_each(|id| members.entry(graph.units[id].scope).or_default().push(id));
    let mut needs: HashMap<_, Vec<_>> = HashMap::new();
    for (id, unit) in &graph.units {
        for pair in unit.links().filter(|link| !link.delayed).filter_map(|link| graph.ordering(link, id)) {
            needs.entry(graph.units[pair.0].scope).or_default().push(pair);
        }
    }
    let mut scheduler = Scheduler {
        graph,
        sizes: Sizes::new(graph, sample_rate_hz),
        audible: graph.upstream_of(graph.sinks),
        members,
        needs,
        crew_ids: HashMap::new(),
        crews: Vec::new(),
        prepared: SecondaryMap::new(),
        step_count: 0,
        ports: Vec::new(),
        options: HashMap::new(),
        state,
        buffers: Buffers::default(),
        remembered: HashMap::new(),
        collected: SecondaryMap::new(),
        probes: Vec::new(),
        stopwatches: Vec::new(),
    };
    scheduler.count_readers();
    let steps = scheduler.scope(None, 1).into_iter().flat_map(|stage| stage.steps).collect();
    let mappings = scheduler.mappings();
    let sinks = graph.sinks.map(|sink| scheduler.buffers.home(now(sink.into())));
    let most_outputs = graph.units.values().map(|unit| unit.outputs.len()).max().unwrap_or(0);
    let workspace = Workspace::new(
        scheduler.buffers.allocate(),
        scheduler.crews,
        scheduler.step_count,
        scheduler.ports,
        most_outputs,
    );
    (
        Plan {
            generation,
            steps,
            sinks,
            mappings,
            probes: scheduler.probes,
            stopwatches: scheduler.stopwatches,
        },
        workspace,
    )
}

struct Scheduler<'a> {
    graph: &'a Graph,
    sizes: Sizes<'a>,
    /// The units that are there for more than a probe.
    audible: SecondaryMap<UnitId, ()>,
    /// The units of each scope, in running order.
    members: HashMap<Option<UnitId>, Vec<UnitId>>,
    /// In each scope, the pairs of which the first must run before the second.
    needs: HashMap<Option<UnitId>, Vec<(UnitId, UnitId)>>,
    /// By depth and kind, since scopes side by side never run at once.
    crew_ids: HashMap<(usize, &'static str), CrewId>,
    crews: Vec<Box<dyn Crew>>,
    prepared: SecondaryMap<UnitId, (NodeCall, Lane)>,
    step_count: usize,
    ports: Vec<BufferId>,
    /// Each kind's latest, which the next node of that kind often shares.
    options: HashMap<&'static str, (&'a [Value], SharedOptions)>,
    state: &'a mut StateTable,
    buffers: Buffers,
    /// The outputs of each scope that a delayed link reads.
    remembered: HashMap<Option<UnitId>, Vec<Source>>,
    /// Where each `Collect` leaves one voice's share.
    collected: SecondaryMap<UnitId, BufferId>,
    probes: Vec<(u64, SlotId)>,
    stopwatches: Vec<(UnitId, AtomicU64)>,
}

fn now(source: Source) -> Reading {
    Reading { source, delayed: false }
}

fn reading(link: &Link) -> Reading {
    Reading { source: link.source, delayed: link.delayed }
}

impl Scheduler<'_> {
    fn count_readers(&mut self) {
        for link in self.graph.links() {
            if link.delayed && !self.buffers.has_readers(reading(link)) {
                let scope = self.graph.units[self.graph.producer(link.source.unit)].scope;
                self.remembered.entry(scope).or_default().push(link.source);
                self.buffers.expect_reader(now(link.source));
            }
            self.buffers.expect_reader(reading(link));
        }
        self.graph.sinks.into_iter().for_each(|sink| self.buffers.expect_reader(now(sink.into())));
    }

    /// The lanes are either its nodes or up to `voices` of its voices, whichever should fill more.
    fn scope(&mut self, scope: Option<UnitId>, voices: usize) -> Vec<Stage> {
        let (mut stages, mut steps) = (Vec::new(), Vec::new());
        let remembered = self.remembered.remove(&scope).unwrap_or_default();
        for &source in &remembered {
            let (slot, buffer) = (self.last_block_slot(source, scope), self.output_buffer(source));
            steps.push(self.bare_step(Action::Recall(slot, buffer)));
            self.buffers.publish(Reading { source, delayed: true }, buffer);
        }
        let order = self.members.get(&scope).cloned().unwrap_or_default();
        let turns = in_batches(self.graph, &order, &self.needs.remove(&scope).unwrap_or_default());
        // Not all voices sound at once.
        if voices > 2 * mean_lanes(self.graph, &turns) {
            for id in order {
                if batched_kind(self.graph, id).is_some() {
                    steps.push(self.prepare(id, 0));
                    let (steps_so_far, kernel) = (std::mem::take(&mut steps), Some(self.kernel(&[id])));
                    stages.push(Stage { steps: steps_so_far, parked: self.buffers.park(voices), kernel });
                    steps.push(self.finish(id));
                } else {
                    steps.push(self.step(id));
                }
            }
        } else {
            for turn in turns {
                match turn {
                    Turn::Whole(id) => steps.push(self.step(id)),
                    Turn::Prepare(id, lane) => steps.push(self.prepare(id, lane)),
                    Turn::Finish(members) => {
                        steps.push(self.bare_step(Action::Kernel(self.kernel(&members))));
                        steps.extend(members.into_iter().map(|id| self.finish(id)));
                    }
                }
            }
        }
        for source in remembered {
            let slot = self.last_block_slot(source, scope);
            steps.push(self.bare_step(Action::Remember(slot, self.buffers.home(now(source)))));
            self.buffers.finish_reading(now(source));
        }
        stages.push(Stage { steps, parked: Vec::new(), kernel: None });
        stages
    }

    fn voices(&mut self, id: UnitId, limit: usize, instances: usize, own_note: BufferId) -> Voices {
        let (graph, scope) = (self.graph, self.graph.units[id].scope);
        let members = self.members.get(&Some(id)).into_iter().flatten().copied();
        let exits: Vec<_> =
            members.filter(|&member| matches!(graph.units[member].job, Job::Collect)).collect();
        let totals: Vec<_> = exits.iter().map(|&exit| self.output_buffer(exit.into())).collect();

        self.buffers.open_scope(own_note);
        self.buffers.publish(now(id.into()), own_note);
        let lanes = limit.clamp(1, MOST_LANES);
        let body = self.scope(Some(id), lanes);
        self.buffers.close_scope();

        let collects = exits.into_iter().zip(totals).map(|(exit, total)| {
            let (share, port_type) = (self.collected[exit], graph.units[exit].outputs[0]);
            self.buffers.release(share);
            self.buffers.publish(now(exit.into()), total);
            let slot = match port_type {
                PortType::Control => Some(self.memory_slot(exit.into(), Purpose::Job, scope)),
                PortType::Trigger => Some(self.notes_slot(exit, Side::Output, 0, scope)),
                PortType::Signal | PortType::Spectrum => None,
            };
            Collect { share, total, port_type, slot, is_audible: self.audible.contains_key(exit) }
        });
        let collects = collects.collect();
        let shape = Shape { instances: graph.instances(scope), size: instances };
        let slot = self.state.slot(id, Purpose::Job, shape, || Slot::voices(shape.instances, instances));
        Voices {
            slot,
            limit,
            instances,
            declares_release: self.declares_release(id),
            own_note,
            lanes: if body.len() > 1 { lanes } else { 1 },
            body,
            collects,
        }
    }

    fn declares_release(&self, voices: UnitId) -> bool {
        let members = self.members.get(&Some(voices)).into_iter().flatten();
        members.filter(|&&id| self.audible.contains_key(id)).any(|&id| match self.graph.units[id].job {
            Job::Node(kind) => kind.recipe().is_some_and(|recipe| recipe.declares_release),
            Job::Voices { .. } => self.declares_release(id),
            _ => false,
        })
    }
}
