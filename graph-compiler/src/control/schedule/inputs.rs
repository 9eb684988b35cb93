//! How each input gets its value.

use super::scheduler::{Scheduler, reading};
use crate::compile::Side;
use crate::compile::graph::{Link, Operation};
use crate::control::state::Purpose;
use crate::engine::ids::UnitId;
use crate::engine::plan::{Gather, Rule, Step, Wire};
use crate::patch::Function;
use crate::port::PortType;

impl Scheduler<'_> {
    pub(super) fn gather_inputs(&mut self, id: UnitId, step: &mut Step) {
        let start = step.ports.end;
        for (index, input) in self.graph.units[id].inputs.iter().enumerate() {
            let hides_others =
                |link: &Link| input.port_type == PortType::Trigger && link.function == Function::Passthrough;
            let first = input.links.iter().rposition(hides_others);
            self.gather(id, index, &input.links[first.unwrap_or(0)..], step);
        }
        step.probe_copies.extend(self.probe_copies(id, Side::Input, start..step.ports.end));
    }

    fn gather(&mut self, id: UnitId, index: usize, links: &[Link], step: &mut Step) {
        let unit = &self.graph.units[id];
        let input = &unit.inputs[index];
        let rule = match input.port_type {
            PortType::Signal => Rule::Samples { knob: input.ramp, limits: None },
            PortType::Control => Rule::Samples { knob: input.ramp, limits: Some(input.limits) },
            PortType::Spectrum => Rule::Spectrum,
            PortType::Trigger => {
                // An input that has lost its last cable still has notes to release.
                let has_notes = !links.is_empty() || self.state.has(id, Purpose::Notes(Side::Input, index));
                Rule::Trigger(has_notes.then(|| self.notes_slot(id, Side::Input, index, unit.scope)))
            }
        };
        let stays_in_lanes =
            self.draft.lanes.keeps(self.graph, id, input) && !matches!(rule, Rule::Trigger(Some(_)));
        let wires = links.iter().map(|link| Wire {
            id: link.playing.id,
            source: self.draft.buffers.buffer_of(reading(link)),
            lane_source: self.draft.lanes.source_of(link, self.draft.buffers.lanes()),
            function: link.function,
            weight: link.playing.weight,
            presence: link.playing.presence,
        });
        let (wires, is_for_node) = (wires.collect(), matches!(unit.operation, Operation::Node(_)));
        let has_own_buffer = is_for_node && links.is_empty() && !matches!(rule, Rule::Trigger(Some(_)));
        let mut points = self.sizes.input_points(unit, input);
        if matches!((unit.operation, input.port_type), (Operation::Pass, PortType::Spectrum)) {
            // This buffer is also its output. In a loop, more may arrive than its readers have room for.
            points = points.min(self.sizes.output_points(id.into()));
        }
        let buffer = match has_own_buffer {
            true => self.draft.buffers.dedicated(input.port_type),
            false => self.draft.buffers.take(input.port_type, points),
        };
        let may_overwrite_source = (is_for_node
            || (input.port_type.is_numeric() && !matches!(unit.operation, Operation::FrameDelay)))
            && matches!(links, [link] if self.draft.buffers.is_last_reader(reading(link)) && self.sizes.output_points(link.source) == points);
        let (port, span) = (self.add_port(buffer, step), input.span);
        step.gathers.push(Gather {
            port,
            buffer,
            rule,
            wires,
            span,
            is_for_node,
            has_own_buffer,
            takes_array: points > 0,
            may_overwrite_source,
            stays_in_lanes,
        });
    }
}
