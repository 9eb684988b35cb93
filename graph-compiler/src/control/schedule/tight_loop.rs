//! Builds the step for a tight loop.

use super::scheduler::{Scheduler, undelayed};
use crate::compile::graph::{Operation, Source};
use crate::control::state::Purpose;
use crate::engine::ids::{BufferId, UnitId};
use crate::engine::plan::{Action, LoopMember, LoopWork, Step};
use crate::port::PortType;

impl Scheduler<'_> {
    /// All its buffers are in use together, so none is released before the end.
    pub(super) fn tight_loop(&mut self, head: UnitId) -> Step {
        let (graph, ids) = (self.graph, self.loops.members[head].clone());
        let sources = |unit: UnitId| {
            (0..graph.units[unit].outputs.len()).map(move |port| undelayed(Source { unit, port }))
        };
        let mut outputs = Vec::new();
        for &id in &ids {
            sources(id).for_each(|output| self.draft.buffers.expect_reader(output));
            outputs.push(self.output_buffers(id));
            self.publish(id, &outputs[outputs.len() - 1]);
        }
        let members: Vec<_> =
            ids.iter().zip(&outputs).map(|(&id, outputs)| self.loop_member(id, outputs)).collect();
        for (&id, member) in ids.iter().zip(&members) {
            self.release_inputs(&member.step.gathers);
            self.finish_reading(id);
            sources(id).for_each(|output| self.draft.buffers.finish_reading(output));
        }
        self.end_step(Action::Loop(members), Step::default())
    }

    fn loop_member(&mut self, id: UnitId, outputs: &[BufferId]) -> LoopMember {
        let (unit, mut step) = (&self.graph.units[id], self.begin_step());
        self.gather_inputs(id, &mut step);
        step.gathers.iter_mut().for_each(|gather| gather.may_overwrite_source = false);
        self.add_outputs(id, outputs, &mut step);
        let is_looped = unit.inputs.iter().map(|input| {
            input.links.iter().any(|link| {
                !link.delayed && self.loops.heads.get(link.source.unit) == self.loops.heads.get(id)
            })
        });
        let is_looped = is_looped.collect();
        let work = match unit.operation {
            Operation::Node(factory) => {
                let mut node = self.begin_step();
                let types =
                    unit.inputs.iter().map(|input| input.port_type).chain(unit.outputs.iter().copied());
                for (port, port_type) in step.ports.clone().zip(types) {
                    let buffer = match port_type.is_numeric() {
                        true => self.draft.buffers.dedicated(PortType::Control),
                        false => self.draft.ports[port],
                    };
                    self.add_port(buffer, &mut node);
                }
                LoopWork::Node(self.end_row(factory, &[id], node))
            }
            Operation::FrameDelay => {
                LoopWork::FrameDelay(self.memory_slot(id.into(), Purpose::Main, unit.scope))
            }
            _ => LoopWork::Pass,
        };
        LoopMember { step, is_looped, work }
    }
}
