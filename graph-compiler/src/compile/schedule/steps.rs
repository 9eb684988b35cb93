//! The steps of one unit.

use std::sync::atomic::AtomicU64;

use super::turns::batched_kind;
use super::{Scheduler, now, reading};
use crate::compile::Side;
use crate::compile::graph::{Job, Source, UnitId};
use crate::compile::state::{Purpose, Shape};
use crate::engine::plan::{
    Action, BufferId, CrewId, Extras, Gather, Kernel, Lane, NodeCall, Rule, Step, Wire,
};
use crate::engine::slot::Slot;
use crate::node::Kind;
use crate::patch::Function;
use crate::port::PortType;

impl Scheduler<'_> {
    pub(super) fn step(&mut self, id: UnitId) -> Step {
        let (unit, inputs) = (&self.graph.units[id], self.gathers(id));
        let gives_its_input = matches!(unit.job, Job::Pass | Job::Collect);
        let outputs = if gives_its_input { vec![inputs[0].buffer] } else { self.output_buffers(id) };
        let action = match unit.job {
            Job::Node(kind) => Action::Node(self.node_call(id, kind), None),
            Job::Pass | Job::Collect => Action::None,
            Job::Feed(feed) => Action::Feed(feed, outputs[0]),
            Job::Voices { limit, instances } => {
                Action::Voices(Box::new(self.voices(id, limit, instances, outputs[0])))
            }
        };
        self.finish_reading(id, if gives_its_input { &[] } else { &inputs });
        match unit.job {
            Job::Voices { .. } => {}
            Job::Collect => drop(self.collected.insert(id, outputs[0])),
            _ => self.publish(id, &outputs),
        }
        self.step_with(id, action, inputs, &outputs)
    }

    pub(super) fn prepare(&mut self, id: UnitId, index: u8) -> Step {
        let kind = batched_kind(self.graph, id).expect("only batched nodes are prepared");
        let crew = *self.crew_ids.entry((self.buffers.depth(), kind.name)).or_insert_with(|| {
            self.crews.extend(kind.recipe().and_then(|recipe| recipe.batch).map(|batch| batch.0()));
            (self.crews.len() - 1) as CrewId
        });
        let (inputs, call, lane) = (self.gathers(id), self.node_call(id, kind), Lane { crew, index });
        self.prepared.insert(id, (call.clone(), lane));
        self.finish_reading(id, &inputs);
        self.step_with(id, Action::Prepare(call, lane), inputs, &[])
    }

    pub(super) fn kernel(&self, members: &[UnitId]) -> Kernel {
        let stopwatches = members.iter().map(|&id| self.prepared[id].0.stopwatch).collect();
        Kernel { crew: self.prepared[members[0]].1.crew, stopwatches }
    }

    pub(super) fn finish(&mut self, id: UnitId) -> Step {
        let ((call, lane), outputs) = (self.prepared[id].clone(), self.output_buffers(id));
        self.publish(id, &outputs);
        self.step_with(id, Action::Node(call, Some(lane)), Box::default(), &outputs)
    }

    pub(super) fn bare_step(&mut self, action: Action) -> Step {
        self.step_count += 1;
        Step { action, number: self.step_count - 1, ports: 0..0, inputs: Box::default(), extras: None }
    }

    /// A step that has the unit's inputs, its outputs, or both.
    fn step_with(&mut self, id: UnitId, action: Action, inputs: Box<[Gather]>, outputs: &[BufferId]) -> Step {
        let (unit, start) = (&self.graph.units[id], self.ports.len());
        self.ports.extend(inputs.iter().map(|gather| gather.buffer).chain(outputs.iter().copied()));
        let makes_events = |&(port, _): &(usize, _)| {
            unit.outputs[port] == PortType::Trigger && matches!(unit.job, Job::Node(_) | Job::Feed(_))
        };
        let note_logs = outputs.iter().copied().enumerate().filter(makes_events);
        let note_logs: Vec<_> = note_logs
            .map(|(port, buffer)| (buffer, self.notes_slot(id, Side::Output, port, unit.scope)))
            .collect();
        let ports = start..self.ports.len();
        let watches = self.watches(id, start..start + inputs.len(), start + inputs.len()..ports.end);
        let extras = (note_logs.len() + watches.len() > 0).then(|| Box::new(Extras { note_logs, watches }));
        Step { ports, inputs, extras, ..self.bare_step(action) }
    }

    fn gathers(&mut self, id: UnitId) -> Box<[Gather]> {
        (0..self.graph.units[id].inputs.len()).map(|index| self.gather(id, index)).collect()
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
        let (wires, is_for_node) = (wires.collect(), matches!(unit.job, Job::Node(_)));
        let has_own_buffer = is_for_node && links.is_empty() && !matches!(rule, Rule::Trigger(Some(_)));
        let buffer = match has_own_buffer {
            true => self.buffers.keep(input.port_type),
            false => self.buffers.take(input.port_type, self.sizes.input_points(unit, input)),
        };
        Gather { wires, buffer, rule, span: input.span, is_for_node, has_own_buffer }
    }

    fn node_call(&mut self, id: UnitId, kind: &'static Kind) -> NodeCall {
        let unit = &self.graph.units[id];
        let recipe = kind.recipe().expect("only running kinds become node units");
        let (setup, instances) = (self.sizes.setup(id, kind), self.graph.instances(unit.scope));
        let shape = Shape { instances, size: (recipe.build_key)(&setup) as usize };
        let known = self.options.get(kind.name).filter(|(values, _)| **values == unit.options[..]);
        let options = known.map_or_else(|| (recipe.options)(&unit.options), |(_, options)| options.clone());
        self.options.insert(kind.name, (&unit.options, options.clone()));
        self.stopwatches.push((id, AtomicU64::new(0)));
        NodeCall {
            unit: id,
            stopwatch: self.stopwatches.len() - 1,
            slot: self.state.slot(id, Purpose::Job, shape, || Slot::node((recipe.build)(&setup, instances))),
            options,
            seed: unit.seed,
            is_audible: self.audible.contains_key(id),
        }
    }

    fn finish_reading(&mut self, id: UnitId, spent: &[Gather]) {
        self.graph.units[id].links().for_each(|link| self.buffers.finish_reading(reading(link)));
        spent
            .iter()
            .filter(|gather| !gather.has_own_buffer)
            .for_each(|gather| self.buffers.release(gather.buffer));
    }

    fn output_buffers(&mut self, unit: UnitId) -> Vec<BufferId> {
        (0..self.graph.units[unit].outputs.len())
            .map(|port| self.output_buffer(Source { unit, port }))
            .collect()
    }

    pub(super) fn output_buffer(&mut self, source: Source) -> BufferId {
        self.buffers
            .take(self.graph.units[source.unit].outputs[source.port], self.sizes.output_points(source))
    }

    fn publish(&mut self, unit: UnitId, outputs: &[BufferId]) {
        (0..)
            .zip(outputs)
            .for_each(|(port, &buffer)| self.buffers.publish(now(Source { unit, port }), buffer));
    }
}
