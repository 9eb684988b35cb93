//! Builds the step for a row of nodes, or for a piece of wiring.

use std::sync::atomic::AtomicU64;

use super::rows::Row;
use super::scheduler::{Scheduler, reading, undelayed};
use crate::compile::Side;
use crate::compile::graph::{Operation, Source};
use crate::control::state::{Purpose, Shape};
use crate::engine::factory::{LaneFactory, NodeFactory};
use crate::engine::ids::{BufferId, LaneId, UnitId};
use crate::engine::lane_inputs::LaneInputs;
use crate::engine::members::NodeSpec;
use crate::engine::plan::{Action, Gather, LaneStep, Member, NoteLog, Step, Transfer, Unpack};
use crate::engine::settled::Settled;
use crate::engine::slot::Slot;
use crate::engine::workspace::{Nodes, StepState};
use crate::node::Unit;
use crate::node::in_lanes::{MOST_OPTIONS, MOST_OUTPUTS};
use crate::port::{LaneFrame, PortType};
use crate::simd::LANES;

impl Scheduler<'_> {
    /// A row gathers all inputs before any node runs, and its outputs are read only afterwards, so no two share a
    /// buffer.
    pub(super) fn row(&mut self, factory: &NodeFactory, row: &Row) -> Step {
        let (mut step, mut outputs) = (self.begin_step(), Vec::new());
        let ids: Vec<_> = row.iter().map(|&(id, _)| id).collect();
        for &id in &ids {
            let first = step.gathers.len();
            self.gather_inputs(id, &mut step);
            if factory.kind.description.edits_spectrum {
                let (input, probes) = (&step.gathers[first], &self.graph.units[id].probes);
                let may_swap =
                    input.may_overwrite_source && probes.iter().all(|probe| probe.side == Side::Output);
                step.transfers.push(Transfer { ports: [input.port, step.ports.end], may_swap });
            }
            outputs.push(self.output_buffers(id));
            self.add_outputs(id, &outputs[outputs.len() - 1], &mut step);
        }
        self.release_inputs(&step.gathers);
        let step = match factory.lanes.filter(|_| self.draft.lanes.has(ids[0])) {
            Some(lanes) => self.end_row_in_lanes((factory, lanes), row, &outputs, step),
            None => self.end_row(factory, &ids, step),
        };
        for (&id, outputs) in ids.iter().zip(outputs) {
            self.finish_reading(id);
            self.publish(id, &outputs);
        }
        step
    }

    pub(super) fn end_row(&mut self, factory: &NodeFactory, ids: &[UnitId], step: Step) -> Step {
        let (members, specs) = self.members_of(factory, ids.iter().copied().zip(0..));
        let step = self.end_step(Action::Row { members, outputs: factory.kind.outputs.len() }, step);
        self.draft.states[step.number].nodes = Nodes::Row((factory.row)(specs, self.draft.buffers.lanes()));
        step
    }

    /// `buffers` has each member's outputs.
    fn end_row_in_lanes(
        &mut self,
        (factory, lanes): (&NodeFactory, LaneFactory),
        row: &Row,
        buffers: &[Vec<BufferId>],
        step: Step,
    ) -> Step {
        let (kind, voices) = (factory.kind, self.draft.buffers.lanes());
        let row: Vec<_> = row.iter().filter_map(|&(id, place)| Some((id, place? * voices))).collect();
        let (mut outputs, mut unpacks) = ([None; MOST_OUTPUTS], Vec::new());
        for (port, output) in outputs.iter_mut().enumerate().take(kind.outputs.len()) {
            *output = self.lane_output(&row, port, buffers, &mut unpacks);
        }
        let spares = outputs
            .map(|output| output.and(self.graph.units[row[0].0].scope).map(|_| self.draft.lanes.take()));
        let mut blocks: Vec<_> = kind.inputs.iter().map(|_| self.draft.lanes.take()).collect();
        let inputs = blocks.iter().enumerate().map(|(port, &block)| {
            let gathers = step.gathers.iter().skip(port).step_by(kind.inputs.len());
            (
                block,
                lanes.glides && kind.inputs[port].knob.unit == Unit::Hz,
                gathers.filter(|gather| gather.stays_in_lanes).map(|gather| gather.wires.len()).sum(),
            )
        });
        let inputs = LaneInputs::new(inputs);
        blocks.extend(outputs.into_iter().chain(spares).flatten());
        blocks.into_iter().for_each(|block| self.draft.lanes.release(block));

        let choices = self.choices(factory, &row);
        let first_lanes = row.iter().fold(0, |lanes, (_, first)| lanes | 1 << first);
        let turns = self.graph.instances(self.graph.units[row[0].0].scope).div_ceil(voices);
        let (members, specs) = self.members_of(factory, row);
        let step = self.end_step(
            Action::Lanes(LaneStep { members, voices, first_lanes, blocks: outputs, spares, unpacks }),
            step,
        );
        let state = &mut self.draft.states[step.number];
        (state.nodes, state.settled.lane_inputs) = (Nodes::Lanes((lanes.row)(specs, choices, turns)), inputs);
        step
    }

    /// Each choice and switch in each lane. `row` has each member with its first lane.
    pub(super) fn choices(
        &self,
        factory: &NodeFactory,
        row: &[(UnitId, usize)],
    ) -> [LaneFrame; MOST_OPTIONS] {
        let (kind, voices) = (factory.kind, self.draft.buffers.lanes());
        let mut choices = [[0.0; LANES]; MOST_OPTIONS];
        for &(id, first) in row {
            for ((choices, option), value) in
                choices.iter_mut().zip(kind.options).zip(&self.graph.units[id].options)
            {
                choices[first..first + voices].fill(option.number_of(value).unwrap_or(0.0));
            }
        }
        choices
    }

    /// The block of an output, if it is read. Adds to `unpacks` if some read it from `buffers`.
    fn lane_output(
        &mut self,
        row: &[(UnitId, usize)],
        port: usize,
        buffers: &[Vec<BufferId>],
        unpacks: &mut Vec<Unpack>,
    ) -> Option<LaneId> {
        let (mut block, mut lanes, mut unpacked) = (None, 0, [0; LANES]);
        for (&(unit, first), buffers) in row.iter().zip(buffers) {
            let source = Source { unit, port };
            if self.is_read(source) || buffers.len() == 1 {
                let block = *block.get_or_insert_with(|| self.draft.lanes.take());
                self.draft.lanes.publish(source, block);
            }
            if self.is_probed(source)
                || self.draft.buffers.readers(undelayed(source)) > self.draft.lanes.readers(source)
            {
                for voice in 0..self.draft.buffers.lanes() {
                    lanes |= 1 << (first + voice);
                    unpacked[first + voice] = buffers[port].at(voice as u32) as u32;
                }
            }
        }
        unpacks.extend(block.filter(|_| lanes != 0).map(|block| Unpack { block, lanes, buffers: unpacked }));
        block
    }

    /// Takes each node with its place. Call it just before the row's step is ended.
    pub(super) fn members_of(
        &mut self,
        factory: &NodeFactory,
        row: impl IntoIterator<Item = (UnitId, usize)>,
    ) -> (Vec<Member>, Vec<NodeSpec>) {
        let members = row.into_iter().zip(0..).map(|((id, place), index)| {
            let spec = self.node_spec(id, place as u8, factory);
            let (earlier, timers) = (self.row_places.get(id), &mut self.plan.timers);
            timers.extend(earlier.is_none().then(|| (id, AtomicU64::new(0))));
            let timer = earlier.map_or(timers.len() - 1, |&(.., timer)| timer);
            self.row_places
                .insert(id, (self.draft.next_address(earlier.map(|&(step, ..)| step)), index, timer));
            (Member { unit: id, slot: spec.slot, timer, place: spec.place }, spec)
        });
        members.unzip()
    }

    /// The step of a unit that is not a node. Wiring that is the last to read its one source takes over that buffer.
    pub(super) fn other_step(&mut self, id: UnitId) -> Step {
        let (operation, mut step) = (self.graph.units[id].operation, self.begin_step());
        self.gather_inputs(id, &mut step);
        let takes_over = step.gathers.first().is_some_and(|gather| gather.may_overwrite_source);
        let outputs = match operation {
            Operation::Feed(..) => self.output_buffers(id),
            Operation::FrameDelay => vec![self.output_buffer(id.into())],
            Operation::Voices { .. } => Vec::new(),
            _ if takes_over => vec![step.gathers[0].wires[0].source],
            _ => vec![step.gathers[0].buffer],
        };
        self.add_outputs(id, &outputs, &mut step);
        let action = match operation {
            Operation::Feed(feed, channel) => Action::Feed(feed, channel, outputs[0]),
            Operation::FrameDelay => {
                let slot = self.memory_slot(id.into(), Purpose::Main, self.graph.units[id].scope);
                Action::FrameDelay(slot, [step.gathers[0].buffer, outputs[0]])
            }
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
        Step { ports: self.draft.ports.len()..self.draft.ports.len(), ..Step::default() }
    }

    pub(super) fn end_step(&mut self, action: Action, step: Step) -> Step {
        let wires = step.gathers.iter().flat_map(|gather| &gather.wires);
        wires.filter_map(|wire| wire.lane_source).for_each(|(block, _)| self.draft.lanes.release(block));
        let (number, readers) = (self.draft.states.len(), &mut self.ramp_readers);
        for ramp in step.gathers.iter().flat_map(Gather::ramps) {
            readers.resize(readers.len().max(ramp.0 + 1), None);
            debug_assert_eq!(readers[ramp.0].is_some(), self.draft.is_copy);
            readers[ramp.0] = Some(self.draft.next_address(readers[ramp.0]));
        }
        self.draft
            .states
            .push(StepState { settled: Settled::with_room_for(&step.gathers), ..StepState::default() });
        Step { action, number, ..step }
    }

    pub(super) fn add_port(&mut self, buffer: BufferId, step: &mut Step) -> usize {
        self.draft.ports.push(buffer);
        step.ports.end = self.draft.ports.len();
        step.ports.end - 1
    }

    pub(super) fn add_outputs(&mut self, id: UnitId, outputs: &[BufferId], step: &mut Step) {
        let (unit, start) = (&self.graph.units[id], step.ports.end);
        for (index, &buffer) in outputs.iter().enumerate() {
            let port = self.add_port(buffer, step);
            if unit.outputs[index] == PortType::Trigger
                && matches!(unit.operation, Operation::Node(_) | Operation::Feed(..))
            {
                step.note_logs
                    .push(NoteLog { port, slot: self.notes_slot(id, Side::Output, index, unit.scope) });
            }
        }
        step.probe_copies.extend(self.probe_copies(id, Side::Output, start..step.ports.end));
    }

    fn node_spec(&mut self, id: UnitId, place: u8, factory: &NodeFactory) -> NodeSpec {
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
            room: if self.draft.is_copy { instances } else { 1 },
            seed: unit.seed,
            place,
            is_audible: self.audible.contains_key(id),
        }
    }

    pub(super) fn release_inputs(&mut self, gathers: &[Gather]) {
        gathers
            .iter()
            .filter(|gather| !gather.has_own_buffer)
            .for_each(|gather| self.draft.buffers.release(gather.buffer));
    }

    pub(super) fn finish_reading(&mut self, id: UnitId) {
        self.graph.units[id].links().for_each(|link| self.draft.buffers.finish_reading(reading(link)));
    }

    pub(super) fn is_probed(&self, Source { unit, port }: Source) -> bool {
        self.graph.units[unit].probes.iter().any(|probe| probe.side == Side::Output && probe.port == port)
    }

    fn is_read(&self, source: Source) -> bool {
        self.draft.buffers.has_readers(undelayed(source)) || self.is_probed(source)
    }

    pub(super) fn output_buffers(&mut self, id: UnitId) -> Vec<BufferId> {
        let unit = &self.graph.units[id];
        let buffers = unit.outputs.iter().enumerate().map(|(port, port_type)| {
            let source = Source { unit: id, port };
            if !self.is_read(source) && port_type.is_numeric() && self.sizes.output_points(source) == 0 {
                self.draft.buffers.unread(port)
            } else {
                self.output_buffer(source)
            }
        });
        buffers.collect()
    }

    pub(super) fn output_buffer(&mut self, source: Source) -> BufferId {
        self.draft
            .buffers
            .take(self.graph.units[source.unit].outputs[source.port], self.sizes.output_points(source))
    }

    pub(super) fn publish(&mut self, unit: UnitId, outputs: &[BufferId]) {
        (0..)
            .zip(outputs)
            .for_each(|(port, &buffer)| self.draft.buffers.publish(undelayed(Source { unit, port }), buffer));
    }
}
