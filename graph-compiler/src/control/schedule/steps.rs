//! Builds the step for a row of nodes, or for a piece of wiring.

use std::sync::atomic::AtomicU64;

use super::scheduler::{Scheduler, reading, undelayed};
use crate::compile::Side;
use crate::compile::graph::{Operation, Source};
use crate::control::state::{Purpose, Shape};
use crate::engine::factory::NodeFactory;
use crate::engine::ids::{BufferId, UnitId};
use crate::engine::plan::{Action, Gather, Member, NoteLog, Step, Transfer};
use crate::engine::rows::NodeSpec;
use crate::engine::settled::Settled;
use crate::engine::slot::Slot;
use crate::engine::workspace::StepState;
use crate::port::PortType;

impl Scheduler<'_> {
    /// A row gathers all inputs before any node runs, and its outputs are read only afterwards, so no two share a
    /// buffer.
    pub(super) fn row(&mut self, factory: &NodeFactory, ids: &[UnitId]) -> Step {
        let kind = factory.kind;
        if let Some(lanes) = factory.lanes.filter(|_| !self.options.contains_key(kind.name)) {
            self.space.scratch.push(lanes());
        }
        let (mut step, mut members, mut specs) = (self.begin_step(), Vec::new(), Vec::new());
        let mut outputs = Vec::new();
        for &id in ids {
            let first = step.gathers.len();
            self.gather_inputs(id, &mut step);
            if kind.description.edits_spectrum {
                let (input, probes) = (&step.gathers[first], &self.graph.units[id].probes);
                let may_swap =
                    input.may_overwrite_source && probes.iter().all(|probe| probe.side == Side::Output);
                step.transfers.push(Transfer { ports: [input.port, step.ports.end], may_swap });
            }
            outputs.push(self.output_buffers(id));
            self.add_outputs(id, &outputs[members.len()], &mut step);
            let spec = self.node_spec(id, factory);
            members.push(Member { unit: id, slot: spec.slot, timer: self.plan.timers.len() });
            self.plan.timers.push((id, AtomicU64::new(0)));
            specs.push(spec);
        }
        self.release_inputs(&step.gathers);
        for (&id, outputs) in ids.iter().zip(outputs) {
            self.finish_reading(id);
            self.publish(id, &outputs);
        }
        let step = self.end_step(
            Action::Row { members, outputs: kind.outputs.len(), is_batched: factory.lanes.is_some() },
            step,
        );
        self.row_places.extend(ids.iter().zip(0..).map(|(&id, place)| (id, (step.number as u32, place))));
        self.states[step.number].row = Some((factory.row)(specs, self.buffers.lanes()));
        step
    }

    /// The step of a unit that is not a node. Wiring that is the last to read its one source takes over that buffer.
    pub(super) fn other_step(&mut self, id: UnitId) -> Step {
        let (operation, mut step) = (self.graph.units[id].operation, self.begin_step());
        self.gather_inputs(id, &mut step);
        let takes_over = step.gathers.first().is_some_and(|gather| gather.may_overwrite_source);
        let outputs = match operation {
            Operation::Feed(_) => self.output_buffers(id),
            Operation::Voices { .. } => Vec::new(),
            _ if takes_over => vec![step.gathers[0].wires[0].source],
            _ => vec![step.gathers[0].buffer],
        };
        self.add_outputs(id, &outputs, &mut step);
        let action = match operation {
            Operation::Feed(feed) => Action::Feed(feed, outputs[0]),
            Operation::Voices { limit, instances } => {
                Action::Voices(Box::new(self.voices(id, limit, instances)), step.gathers[0].buffer)
            }
            _ => Action::None,
        };
        if takes_over || !matches!(action, Action::None) {
            self.release_inputs(&step.gathers);
        }
        if !takes_over {
            self.finish_reading(id);
        }
        match operation {
            Operation::Collect => drop(self.collected.insert(id, outputs[0])),
            _ => self.publish(id, &outputs),
        }
        self.end_step(action, step)
    }

    pub(super) fn begin_step(&self) -> Step {
        Step { ports: self.space.ports.len()..self.space.ports.len(), ..Step::default() }
    }

    pub(super) fn end_step(&mut self, action: Action, step: Step) -> Step {
        let (number, readers) = (self.states.len(), &mut self.space.ramp_readers);
        for ramp in step.gathers.iter().flat_map(Gather::ramps) {
            readers.resize(readers.len().max(ramp.0 + 1), None);
            debug_assert_eq!(readers[ramp.0], None);
            readers[ramp.0] = Some(number as u32);
        }
        self.states
            .push(StepState { settled: Settled::with_room_for(&step.gathers), ..StepState::default() });
        Step { action, number, ..step }
    }

    pub(super) fn add_port(&mut self, buffer: BufferId, step: &mut Step) -> usize {
        self.space.ports.push(buffer);
        step.ports.end = self.space.ports.len();
        step.ports.end - 1
    }

    fn add_outputs(&mut self, id: UnitId, outputs: &[BufferId], step: &mut Step) {
        let (unit, start) = (&self.graph.units[id], step.ports.end);
        for (index, &buffer) in outputs.iter().enumerate() {
            let port = self.add_port(buffer, step);
            if unit.outputs[index] == PortType::Trigger
                && matches!(unit.operation, Operation::Node(_) | Operation::Feed(_))
            {
                step.note_logs
                    .push(NoteLog { port, slot: self.notes_slot(id, Side::Output, index, unit.scope) });
            }
        }
        step.probe_copies.extend(self.probe_copies(id, Side::Output, start..step.ports.end));
    }

    fn node_spec(&mut self, id: UnitId, factory: &NodeFactory) -> NodeSpec {
        let (unit, kind) = (&self.graph.units[id], factory.kind);
        let (setup, instances) = (self.sizes.setup(id, kind), self.graph.instances(unit.scope));
        let shape = Shape { instances, size: (factory.build_key)(&setup) as usize };
        let known = self.options.get(kind.name).filter(|(values, _)| **values == unit.options[..]);
        let options = known.map_or_else(|| (factory.options)(&unit.options), |(_, options)| options.clone());
        self.options.insert(kind.name, (&unit.options, options.clone()));
        NodeSpec {
            slot: self
                .state
                .slot(id, Purpose::Main, shape, || Slot::node((factory.build)(&setup, instances))),
            options,
            seed: unit.seed,
            is_audible: self.audible.contains_key(id),
        }
    }

    fn release_inputs(&mut self, gathers: &[Gather]) {
        gathers
            .iter()
            .filter(|gather| !gather.has_own_buffer)
            .for_each(|gather| self.buffers.release(gather.buffer));
    }

    fn finish_reading(&mut self, id: UnitId) {
        for (index, input) in self.graph.units[id].inputs.iter().enumerate() {
            let done = self.mixes.get(&(id, index)).map_or(0, |mix| mix.done);
            input.links[done..].iter().for_each(|link| self.buffers.finish_reading(reading(link)));
        }
    }

    fn output_buffers(&mut self, id: UnitId) -> Vec<BufferId> {
        let unit = &self.graph.units[id];
        let buffers = unit.outputs.iter().enumerate().map(|(port, port_type)| {
            let source = Source { unit: id, port };
            let is_read = self.buffers.has_readers(undelayed(source))
                || unit.probes.iter().any(|probe| probe.side == Side::Output && probe.port == port);
            if !is_read && port_type.is_numeric() && self.sizes.output_points(source) == 0 {
                self.buffers.unread(port)
            } else {
                self.output_buffer(source)
            }
        });
        buffers.collect()
    }

    pub(super) fn output_buffer(&mut self, source: Source) -> BufferId {
        self.buffers
            .take(self.graph.units[source.unit].outputs[source.port], self.sizes.output_points(source))
    }

    fn publish(&mut self, unit: UnitId, outputs: &[BufferId]) {
        (0..)
            .zip(outputs)
            .for_each(|(port, &buffer)| self.buffers.publish(undelayed(Source { unit, port }), buffer));
    }
}
