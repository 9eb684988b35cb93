//! Turns the live graph into the steps that the audio thread runs.

use std::collections::HashMap;
use std::sync::atomic::AtomicU64;

use slotmap::SecondaryMap;

use super::Side;
use super::buffers::{Buffers, Reading};
use super::graph::{Graph, Job, Link, Source, UnitId};
use super::loops::running_order;
use super::sizes::Sizes;
use super::state::{Purpose, Shape, StateTable};
use crate::engine::mapping::{Grip, MappedKnob};
use crate::engine::plan::{
    Action, BufferId, Collect, Gather, NodeCall, Plan, Rule, Step, Voices, Watch, Wire, Workspace,
};
use crate::engine::slot::{Slot, SlotId};
use crate::node::Kind;
use crate::patch::Function;
use crate::port::{Buffer, MOST_EVENTS, PortType};

/// The most notes held at once on one port inside a voice, where there is usually only one.
const MOST_NOTES_IN_A_VOICE: usize = 64;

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
    let mut scheduler = Scheduler {
        graph,
        sizes: Sizes::new(graph, sample_rate_hz),
        audible: graph.upstream_of(graph.sinks),
        members,
        state,
        buffers: Buffers::default(),
        remembered: HashMap::new(),
        collected: SecondaryMap::new(),
        probes: Vec::new(),
        stopwatches: Vec::new(),
    };
    scheduler.count_readers();
    let steps = scheduler.scope(None);
    let mappings = scheduler.mappings();
    let sinks = graph.sinks.map(|sink| scheduler.buffers.home(now(sink.into())));
    let most_ports =
        graph.units.values().map(|unit| unit.inputs.len().max(unit.outputs.len())).max().unwrap_or(0);
    let workspace = Workspace::new(scheduler.buffers.allocate(), most_ports);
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

    fn mappings(&mut self) -> Vec<(MappedKnob, SlotId)> {
        let mut all = Vec::new();
        for (unit, inputs) in self.graph.units.iter().map(|(id, unit)| (id, &unit.inputs)) {
            for (index, input) in inputs.iter().enumerate() {
                all.extend(input.mappings.iter().map(|&mapped| {
                    let knob = MappedKnob {
                        mapped,
                        ramp: input.ramp,
                        limits: input.limits,
                        is_whole: !input.is_smoothed,
                        unit,
                        input: index,
                    };
                    let shape = Shape { instances: 1, size: 0 };
                    (
                        knob,
                        self.state.slot(unit, Purpose::Mapping(index, mapped.dial), shape, || {
                            Slot::Grip(Grip::default())
                        }),
                    )
                }));
            }
        }
        all
    }

    fn scope(&mut self, scope: Option<UnitId>) -> Vec<Step> {
        let mut steps = Vec::new();
        let remembered = self.remembered.remove(&scope).unwrap_or_default();
        for &source in &remembered {
            let (slot, buffer) = (self.last_block_slot(source, scope), self.output_buffer(source));
            steps.push(Step::only(Action::Recall(slot, buffer)));
            self.buffers.publish(Reading { source, delayed: true }, buffer);
        }
        for id in self.members.get(&scope).cloned().unwrap_or_default() {
            steps.push(self.step(id));
        }
        for source in remembered {
            let slot = self.last_block_slot(source, scope);
            steps.push(Step::only(Action::Remember(slot, self.buffers.home(now(source)))));
            self.buffers.finish_reading(now(source));
        }
        steps
    }

    fn step(&mut self, id: UnitId) -> Step {
        let unit = &self.graph.units[id];
        let inputs: Vec<_> = (0..unit.inputs.len()).map(|index| self.gather(id, index)).collect();
        let gives_its_input = matches!(unit.job, Job::Pass | Job::Collect);
        let outputs: Vec<_> = match gives_its_input {
            true => vec![inputs[0].buffer],
            false => {
                (0..unit.outputs.len()).map(|port| self.output_buffer(Source { unit: id, port })).collect()
            }
        };
        let action = match unit.job {
            Job::Node(kind) => Action::Node(self.node_call(id, kind)),
            Job::Pass | Job::Collect => Action::None,
            Job::Feed(feed) => Action::Feed(feed),
            Job::Voices { limit, instances } => {
                Action::Voices(Box::new(self.voices(id, limit, instances, outputs[0])))
            }
        };
        let makes_events = |&port: &usize| {
            unit.outputs[port] == PortType::Trigger && matches!(unit.job, Job::Node(_) | Job::Feed(_))
        };
        let note_logs = (0..outputs.len()).filter(makes_events);
        let note_logs =
            note_logs.map(|port| (port, self.notes_slot(id, Side::Output, port, unit.scope))).collect();
        let watches = self.watches(id);

        unit.links().for_each(|link| self.buffers.finish_reading(reading(link)));
        if !gives_its_input {
            inputs.iter().for_each(|gather| self.buffers.release(gather.buffer));
        }
        match unit.job {
            Job::Voices { .. } => {}
            Job::Collect => drop(self.collected.insert(id, outputs[0])),
            _ => (0..)
                .zip(&outputs)
                .for_each(|(port, &buffer)| self.buffers.publish(now(Source { unit: id, port }), buffer)),
        }
        Step { inputs, action, outputs, note_logs, watches }
    }

    fn gather(&mut self, id: UnitId, index: usize) -> Gather {
        let unit = &self.graph.units[id];
        let input = &unit.inputs[index];
        let mut links = &input.links[..];
        let rule = match input.port_type {
            PortType::Signal => Rule::Samples { knob: input.ramp, limits: None },
            PortType::Control => Rule::Samples { knob: input.ramp, limits: Some(input.limits) },
            PortType::Spectrum => Rule::Spectrum,
            PortType::Trigger => {
                links = &links
                    [links.iter().rposition(|link| link.function == Function::Passthrough).unwrap_or(0)..];
                // An input that has lost its last cable still has notes to release.
                let has_notes = !links.is_empty() || self.state.has(id, Purpose::Notes(Side::Input, index));
                Rule::Trigger(has_notes.then(|| self.notes_slot(id, Side::Input, index, unit.scope)))
            }
        };
        let wires = links.iter().map(|link| Wire {
            id: link.playing.id,
            source: self.buffers.home(reading(link)),
            function: link.function,
            weight: link.playing.weight,
            presence: link.playing.presence,
        });
        Gather {
            wires: wires.collect(),
            buffer: self.buffers.take(input.port_type, self.sizes.input_points(unit, input)),
            rule,
            span: input.span,
            is_for_node: matches!(unit.job, Job::Node(_)),
        }
    }

    fn node_call(&mut self, id: UnitId, kind: &'static Kind) -> NodeCall {
        let unit = &self.graph.units[id];
        let recipe = kind.recipe().expect("only running kinds become node units");
        let (setup, instances) = (self.sizes.setup(id, kind), self.graph.instances(unit.scope));
        let shape = Shape { instances, size: (recipe.build_key)(&setup) as usize };
        self.stopwatches.push((id, AtomicU64::new(0)));
        NodeCall {
            unit: id,
            stopwatch: self.stopwatches.len() - 1,
            slot: self.state.slot(id, Purpose::Job, shape, || Slot::node((recipe.build)(&setup, instances))),
            options: (recipe.options)(&unit.options),
            seed: unit.seed,
            is_audible: self.audible.contains_key(id),
        }
    }

    fn voices(&mut self, id: UnitId, limit: usize, instances: usize, own_note: BufferId) -> Voices {
        let (graph, scope) = (self.graph, self.graph.units[id].scope);
        let members = self.members.get(&Some(id)).into_iter().flatten().copied();
        let exits: Vec<_> =
            members.filter(|&member| matches!(graph.units[member].job, Job::Collect)).collect();
        let totals: Vec<_> = exits.iter().map(|&exit| self.output_buffer(exit.into())).collect();

        self.buffers.open_scope();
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

    fn watches(&mut self, id: UnitId) -> Vec<Watch> {
        let unit = &self.graph.units[id];
        let watches = unit.taps.iter().map(|tap| {
            let (port_type, size) = match tap.side {
                Side::Input => {
                    (unit.inputs[tap.port].port_type, self.sizes.input_points(unit, &unit.inputs[tap.port]))
                }
                Side::Output => {
                    (unit.outputs[tap.port], self.sizes.output_points(Source { unit: id, port: tap.port }))
                }
            };
            let build = || Slot::Probe(Buffer::new(port_type, size));
            let slot =
                self.state.slot(id, Purpose::Probe(tap.side, tap.port), Shape { instances: 1, size }, build);
            self.probes.push((tap.key, slot));
            Watch { side: tap.side, port: tap.port, slot }
        });
        watches.collect()
    }

    fn output_buffer(&mut self, source: Source) -> BufferId {
        self.buffers
            .take(self.graph.units[source.unit].outputs[source.port], self.sizes.output_points(source))
    }

    fn last_block_slot(&mut self, source: Source, scope: Option<UnitId>) -> SlotId {
        self.memory_slot(source, Purpose::LastBlock(source.port), scope)
    }

    fn memory_slot(&mut self, source: Source, purpose: Purpose, scope: Option<UnitId>) -> SlotId {
        let port_type = self.graph.units[source.unit].outputs[source.port];
        let shape = Shape { instances: self.graph.instances(scope), size: self.sizes.output_points(source) };
        self.state.slot(source.unit, purpose, shape, || Slot::memory(shape.instances, port_type, shape.size))
    }

    fn notes_slot(&mut self, id: UnitId, side: Side, port: usize, scope: Option<UnitId>) -> SlotId {
        let size = if scope.is_some() { MOST_NOTES_IN_A_VOICE } else { MOST_EVENTS };
        let shape = Shape { instances: self.graph.instances(scope), size };
        self.state.slot(id, Purpose::Notes(side, port), shape, || Slot::notes(shape.instances, size))
    }
}
