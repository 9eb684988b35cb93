//! The state that steps keep beside the plan.

use std::ops::Range;

use super::scheduler::Scheduler;
use crate::compile::Side;
use crate::compile::graph::Source;
use crate::compile::sizes::most_held_notes;
use crate::control::state::{Purpose, Shape};
use crate::engine::ids::UnitId;
use crate::engine::mapping::{MappedKnob, TakeoverState};
use crate::engine::plan::Watch;
use crate::engine::slot::{Slot, SlotId};
use crate::port::Buffer;

impl Scheduler<'_> {
    pub(super) fn mappings(&mut self) -> Vec<(MappedKnob, SlotId)> {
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
                            Slot::TakeoverState(TakeoverState::default())
                        }),
                    )
                }));
            }
        }
        all
    }

    /// `ports` are those of one side, in the workspace.
    pub(super) fn watches(&mut self, id: UnitId, side: Side, ports: Range<usize>) -> Vec<Watch> {
        let unit = &self.graph.units[id];
        let watches = unit.taps.iter().filter(|tap| tap.side == side).filter_map(|tap| {
            let port = ports.clone().nth(tap.port)?;
            let (port_type, size) = match side {
                Side::Input => {
                    (unit.inputs[tap.port].port_type, self.sizes.input_points(unit, &unit.inputs[tap.port]))
                }
                Side::Output => {
                    (unit.outputs[tap.port], self.sizes.output_points(Source { unit: id, port: tap.port }))
                }
            };
            let build = || Slot::Probe(Box::new(Buffer::new(port_type, size).resident(1)));
            let slot =
                self.state.slot(id, Purpose::Probe(tap.side, tap.port), Shape { instances: 1, size }, build);
            self.probes.push((tap.key, slot));
            Some(Watch { port, slot })
        });
        watches.collect()
    }

    pub(super) fn last_block_slot(&mut self, source: Source, scope: Option<UnitId>) -> SlotId {
        self.memory_slot(source, Purpose::LastBlock(source.port), scope)
    }

    pub(super) fn memory_slot(&mut self, source: Source, purpose: Purpose, scope: Option<UnitId>) -> SlotId {
        let port_type = self.graph.units[source.unit].outputs[source.port];
        let shape = Shape { instances: self.graph.instances(scope), size: self.sizes.output_points(source) };
        self.state.slot(source.unit, purpose, shape, || Slot::memory(shape.instances, port_type, shape.size))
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
        self.state.slot(id, Purpose::Notes(side, port), shape, || Slot::notes(shape.instances, size))
    }
}
