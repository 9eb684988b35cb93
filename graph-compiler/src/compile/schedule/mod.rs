//! Turns the live graph into the steps that the audio thread runs.

mod buffers;
mod inputs;
mod paths;
mod slots;
mod steps;
mod turns;

use std::collections::HashMap;
use std::sync::atomic::AtomicU64;

use buffers::{Buffers, Reading};
use inputs::Mix;
use slotmap::SecondaryMap;
use turns::{in_rows, kind_of};

use super::Side;
use super::graph::{Graph, Job, Link, Source, UnitId};
use super::loops::running_order;
use super::sizes::Sizes;
use super::state::{Purpose, Shape, StateTable};
use crate::engine::plan::{Action, BufferId, Collect, Plan, Step, StepState, Voices, Workspace};
use crate::engine::slot::{Slot, SlotId};
use crate::node::bank::SharedOptions;
use crate::node::batch::MOST_LANES;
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
        space: Workspace::default(),
        states: Vec::new(),
        mixes: HashMap::new(),
        options: HashMap::new(),
        state,
        buffers: Buffers::default(),
        remembered: HashMap::new(),
        collected: SecondaryMap::new(),
        seats: SecondaryMap::new(),
        probes: Vec::new(),
        stopwatches: Vec::new(),
    };
    scheduler.count_readers();
    let steps = scheduler.scope(None);
    let mappings = scheduler.mappings();
    let sinks = graph.sinks.map(|sink| scheduler.buffers.home(now(sink.into())));
    scheduler.space.muting = paths::muting(graph, &scheduler.seats);
    let workspace = scheduler.space.completed(scheduler.states, scheduler.buffers.allocate());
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
    /// All of it but the buffers and the steps' states.
    space: Workspace,
    states: Vec<StepState>,
    /// By unit and input.
    mixes: HashMap<(UnitId, usize), Mix>,
    /// Each kind's latest, which the next node of that kind often shares.
    options: HashMap<&'static str, (&'a [Value], SharedOptions)>,
    state: &'a mut StateTable,
    buffers: Buffers,
    /// The outputs of each scope that a delayed link reads.
    remembered: HashMap<Option<UnitId>, Vec<Source>>,
    /// Where each `Collect` leaves one voice's share.
    collected: SecondaryMap<UnitId, BufferId>,
    /// The number of each node's step, and its place in that row.
    seats: SecondaryMap<UnitId, (u32, u8)>,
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

    fn scope(&mut self, scope: Option<UnitId>) -> Vec<Step> {
        let mut steps = Vec::new();
        let remembered = self.remembered.remove(&scope).unwrap_or_default();
        for &source in &remembered {
            let (slot, buffer) = (self.last_block_slot(source, scope), self.output_buffer(source));
            steps.push(self.end_step(Action::Recall(slot, buffer), Step::default()));
            self.buffers.publish(Reading { source, delayed: true }, buffer);
        }
        let order = self.members.get(&scope).cloned().unwrap_or_default();
        let mixes = self.find_mixes(&order);
        for turn in in_rows(self.graph, &order, &self.needs.remove(&scope).unwrap_or_default()) {
            steps.push(match kind_of(self.graph, turn[0]) {
                Some(kind) => self.row(kind, &turn),
                None => self.other_step(turn[0]),
            });
            steps.extend(mixes.iter().filter_map(|&mix| self.mix_early(mix)));
        }
        for source in remembered {
            let slot = self.last_block_slot(source, scope);
            steps
                .push(self.end_step(Action::Remember(slot, self.buffers.home(now(source))), Step::default()));
            self.buffers.finish_reading(now(source));
        }
        steps
    }

    fn voices(&mut self, id: UnitId, limit: usize, instances: usize) -> Voices {
        let (graph, scope) = (self.graph, self.graph.units[id].scope);
        let members = self.members.get(&Some(id)).into_iter().flatten().copied();
        // Only the innermost voices run together, so a buffer has at most one set of lanes.
        let has_voices = members.clone().any(|member| matches!(graph.units[member].job, Job::Voices { .. }));
        let lanes = if has_voices { 1 } else { limit.clamp(1, MOST_LANES) };
        let exits: Vec<_> =
            members.filter(|&member| matches!(graph.units[member].job, Job::Collect)).collect();
        let totals: Vec<_> = exits.iter().map(|&exit| self.output_buffer(exit.into())).collect();

        self.buffers.open_scope(lanes);
        let own_note = self.buffers.take(PortType::Trigger, 0);
        self.buffers.publish(now(id.into()), own_note);
        let body = self.scope(Some(id));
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
            lanes,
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
