//! Builds the step for a tight loop.

use std::collections::HashMap;

use super::scheduler::{Scheduler, undelayed};
use crate::compile::Side;
use crate::compile::graph::{Link, Operation, Source};
use crate::control::state::Purpose;
use crate::engine::ids::{BufferId, UnitId};
use crate::engine::plan::{Action, Crossing, LoopMember, LoopWork, Step, TightLoop};
use crate::engine::workspace::Nodes;
use crate::port::PortType;

/// A loop so far.
#[derive(Default)]
struct LoopDraft {
    plan: TightLoop,
    /// The register of each unit's first port.
    firsts: HashMap<UnitId, usize>,
    registers: usize,
    /// The buffers in which nodes with no lanes see one frame.
    frame_buffers: Vec<BufferId>,
}

impl Scheduler<'_> {
    /// All its buffers are in use together, so none is released before the end.
    pub(super) fn tight_loop(&mut self, head: UnitId) -> Step {
        let (graph, ids, mut draft) = (self.graph, self.loops.members[head].clone(), LoopDraft::default());
        let sources =
            |unit: UnitId| (0..graph.units[unit].outputs.len()).map(move |port| Source { unit, port });
        let mut inner_readers = HashMap::<_, usize>::new();
        for link in ids.iter().flat_map(|&id| graph.units[id].links()).filter(|link| !link.delayed) {
            *inner_readers.entry(link.source).or_default() += 1;
        }
        let mut outputs = Vec::new();
        for &id in &ids {
            let first_output = draft.registers + graph.units[id].inputs.len();
            draft.firsts.insert(
                id,
                std::mem::replace(&mut draft.registers, first_output + graph.units[id].outputs.len()),
            );
            sources(id).for_each(|output| self.draft.buffers.expect_reader(undelayed(output)));
            let buffers = self.output_buffers(id);
            for (output, &buffer) in sources(id)
                .zip(&buffers)
                .filter(|(output, _)| graph.units[id].outputs[output.port].is_numeric())
            {
                let others = self.draft.buffers.readers(undelayed(output))
                    - 1
                    - inner_readers.get(&output).unwrap_or(&0);
                if others > 0 || self.is_probed(output) {
                    draft.plan.taps.push(self.crossing(buffer, first_output + output.port));
                }
            }
            self.publish(id, &buffers);
            outputs.push(buffers);
        }
        ids.iter().zip(&outputs).for_each(|(&id, outputs)| self.add_loop_member(id, outputs, &mut draft));
        for (&id, member) in ids.iter().zip(&draft.plan.members) {
            self.release_inputs(&member.step.gathers);
            self.finish_reading(id);
            sources(id).for_each(|output| self.draft.buffers.finish_reading(undelayed(output)));
        }
        draft.frame_buffers.into_iter().for_each(|buffer| self.draft.buffers.release(buffer));
        draft
            .plan
            .feeds
            .iter()
            .chain(&draft.plan.taps)
            .for_each(|crossing| self.draft.lanes.release(crossing.block));
        self.draft.registers = self.draft.registers.max(draft.registers);
        self.end_step(Action::Loop(Box::new(draft.plan)), Step::default())
    }

    fn crossing(&mut self, buffer: BufferId, register: usize) -> Crossing {
        Crossing { buffer, register, block: self.draft.lanes.take() }
    }

    fn add_loop_member(&mut self, id: UnitId, outputs: &[BufferId], draft: &mut LoopDraft) {
        let (graph, unit, first, mut step) =
            (self.graph, &self.graph.units[id], draft.firsts[&id], self.begin_step());
        self.gather_inputs(id, &mut step);
        step.gathers.iter_mut().for_each(|gather| gather.may_overwrite_source = false);
        self.add_outputs(id, outputs, &mut step);
        let work = self.loop_work(id, &step, draft);
        let firsts = &draft.firsts;
        let register_of = |Link { source, delayed, .. }: &Link| {
            Some(
                firsts.get(&source.unit).filter(|_| !delayed)?
                    + graph.units[source.unit].inputs.len()
                    + source.port,
            )
        };
        let mut sources = vec![Vec::new(); unit.inputs.len()];
        for (port, (input, gather)) in unit.inputs.iter().zip(&step.gathers).enumerate() {
            if input.links.iter().all(|link| register_of(link).is_none()) {
                if input.port_type.is_numeric() || matches!(work, LoopWork::Lanes(..)) {
                    draft.plan.feeds.push(self.crossing(gather.buffer, first + port));
                }
                continue;
            }
            for (link, wire) in input.links.iter().zip(&gather.wires) {
                sources[port].push(register_of(link).unwrap_or_else(|| {
                    draft.plan.feeds.push(self.crossing(wire.source, draft.registers));
                    draft.registers += 1;
                    draft.registers - 1
                }));
            }
            if unit.probes.iter().any(|probe| (probe.side, probe.port) == (Side::Input, port)) {
                draft.plan.taps.push(self.crossing(gather.buffer, first + port));
            }
        }
        draft.plan.members.push(LoopMember { step, first, sources, work });
    }

    fn loop_work(&mut self, id: UnitId, step: &Step, draft: &mut LoopDraft) -> LoopWork {
        let (unit, voices) = (&self.graph.units[id], self.draft.buffers.lanes());
        let factory = match unit.operation {
            Operation::Node(factory) => factory,
            Operation::FrameDelay => {
                return LoopWork::FrameDelay(self.memory_slot(id.into(), Purpose::Main, unit.scope));
            }
            _ => return LoopWork::Pass,
        };
        if let Some(lanes) = factory.lanes.filter(|lanes| lanes.is_stateless || voices >= lanes.fewest) {
            let (choices, (mut members, specs)) =
                (self.choices(factory, &[(id, 0)]), self.members_of(factory, [(id, 0)]));
            let number = self.end_step(Action::None, Step::default()).number;
            self.draft.states[number].nodes =
                Nodes::Lanes((lanes.row)(specs, choices, self.graph.instances(unit.scope).div_ceil(voices)));
            return LoopWork::Lanes(number, members.remove(0));
        }
        let mut node = self.begin_step();
        let types = unit.inputs.iter().map(|input| input.port_type).chain(unit.outputs.iter().copied());
        for (port, port_type) in step.ports.clone().zip(types) {
            let own = port_type.is_numeric().then(|| self.draft.buffers.take(PortType::Control, 0));
            draft.frame_buffers.extend(own);
            self.add_port(own.unwrap_or(self.draft.ports[port]), &mut node);
        }
        LoopWork::Node(self.end_row(factory, &[id], node))
    }
}
