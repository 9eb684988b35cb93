//! The state that steps keep beside the plan.

use std::ops::Range;

use super::scheduler::Scheduler;
use crate::compile::Side;
use crate::compile::graph::Source;
use crate::compile::sizes::most_held_notes;
use crate::control::state::{Purpose, Shape};
use crate::engine::ids::UnitId;
use crate::engine::mapping::{MappedKnob, TakeoverState};
use crate::engine::plan::ProbeCopy;
use crate::engine::slot::{Slot, SlotId};
use crate::port::Buffer;

impl Scheduler<'_> {
    pub(super) fn add_mappings(&mut self) {
        for (unit, inputs) in self.graph.units.iter().map(|(id, unit)| (id, &unit.inputs)) {
            for (index, input) in inputs.iter().enumerate() {
                for &mapped in &input.mappings {
                    let knob = MappedKnob {
                        mapped,
                        ramp: input.ramp,
                        limits: input.limits,
                        is_whole: !input.is_smoothed,
                        unit,
                        input: index,
                    };
                    let shape = Shape { instances: 1, size: 0 };
                    let build = || Slot::Takeover(TakeoverState::default());
                    let slot = self.state.slot(unit, Purpose::Mapping(index, mapped.dial), shape, build);
                    self.plan.mappings.push((knob, slot));
                }
            }
        }
    }

    /// The copies that serve the probes on one side of a unit. `ports` is that side's part of the workspace's `ports`.
    pub(super) fn probe_copies(&mut self, id: UnitId, side: Side, ports: Range<usize>) -> Vec<ProbeCopy> {
        let unit = &self.graph.units[id];
        let probe_copies = unit.probes.iter().filter(|probe| probe.side == side).filter_map(|probe| {
            let port = ports.clone().nth(probe.port)?;
            let (port_type, size) = match side {
                Side::Input => (
                    unit.inputs[probe.port].port_type,
                    self.sizes.input_points(unit, &unit.inputs[probe.port]),
                ),
                Side::Output => (
                    unit.outputs[probe.port],
                    self.sizes.output_points(Source { unit: id, port: probe.port }),
                ),
            };
            let build = || Slot::Probe(Box::new(Buffer::new(port_type, size).resident(1)));
            let shape = Shape { instances: 1, size };
            let slot = self.state.slot(id, Purpose::Probe(side, probe.port), shape, build);
            self.plan.probes.extend((!self.draft.is_copy).then_some((probe.key, slot)));
            if self.draft.part.is_none() {
                return Some(ProbeCopy { port, slot });
            }
            // A part fills a slot of its own, which the audio thread then takes in exchange.
            let own = SlotId(self.draft.slots.len());
            self.draft.slots.push(build());
            self.draft.probes.push([slot, own]);
            Some(ProbeCopy { port, slot: own })
        });
        probe_copies.collect()
    }

    pub(super) fn last_block_slot(&mut self, source: Source, scope: Option<UnitId>) -> SlotId {
        self.memory_slot(source, Purpose::LastBlock(source.port), scope)
    }

    pub(super) fn memory_slot(&mut self, source: Source, purpose: Purpose, scope: Option<UnitId>) -> SlotId {
        let port_type = self.graph.units[source.unit].outputs[source.port];
        let shape = Shape { instances: self.graph.instances(scope), size: self.sizes.output_points(source) };
        self.slot(source.unit, purpose, shape, |shape| Slot::memory(shape.instances, port_type, shape.size))
    }

    pub(super) fn notes_slot(
        &mut self,
        id: UnitId,
        side: Side,
        port: usize,
        scope: Option<UnitId>,
    ) -> SlotId {
        let size = most_held_notes(scope);
        let shape = Shape { instances: self.graph.instances(scope), size };
        self.slot(id, Purpose::Notes(side, port), shape, |shape| Slot::notes(shape.instances, shape.size))
    }

    /// A slot with an instance for each voice, as the steps of this draft name it.
    pub(super) fn slot(
        &mut self,
        id: UnitId,
        purpose: Purpose,
        shape: Shape,
        build: impl Fn(Shape) -> Slot,
    ) -> SlotId {
        let (slot, draft) = (self.state.slot(id, purpose, shape, || build(shape)), &mut self.draft);
        if draft.part.is_none() {
            return slot;
        }
        *draft.own_slots.entry(slot).or_insert_with(|| {
            let own = SlotId(draft.slots.len());
            draft.slots.push(if draft.is_copy { build(Shape { size: 0, ..shape }) } else { Slot::Empty });
            draft.lenders.push([slot, own]);
            own
        })
    }
}
