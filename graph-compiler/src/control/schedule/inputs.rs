//! How each input gets its value.

use super::scheduler::{Mix, Scheduler, reading};
use crate::compile::Side;
use crate::compile::graph::{Link, Operation};
use crate::control::state::Purpose;
use crate::engine::ids::{BufferId, UnitId};
use crate::engine::plan::{Action, Gather, Rule, Step, Wire};
use crate::node::batch::MOST_LANES;
use crate::patch::Function;
use crate::port::PortType;

impl Scheduler<'_> {
    /// Picks the inputs to treat as a [`Mix`]: only the largest few, since each is checked after every step.
    pub(super) fn find_mixes(&mut self, units: &[UnitId]) -> Vec<(UnitId, usize)> {
        let inputs =
            units.iter().flat_map(|&id| (0..self.graph.units[id].inputs.len()).map(move |index| (id, index)));
        let input = |&(id, index): &(UnitId, usize)| &self.graph.units[id].inputs[index];
        let mut found: Vec<_> = inputs
            .filter(|place| {
                input(place).port_type == PortType::Signal && input(place).links.len() > 2 * MOST_LANES
            })
            .filter(|place| input(place).links.iter().all(|link| link.function == Function::Add))
            .collect();
        found.sort_by_key(|place| std::cmp::Reverse(input(place).links.len()));
        found.truncate(8);
        self.mixes.extend(found.iter().map(|&place| (place, Mix::default())));
        found
    }

    /// A step that adds a mix's next cables, if enough are ready. The last cable is left for the unit's own step.
    pub(super) fn mix_early(&mut self, (id, index): (UnitId, usize)) -> Option<Step> {
        let (links, done) = (&self.graph.units[id].inputs[index].links, self.mixes[&(id, index)].done);
        let ready = links[done..].iter().take_while(|link| self.buffers.is_ready(reading(link))).count();
        if ready < MOST_LANES / 2 || done + ready == links.len() {
            return None;
        }
        let (links, mut step) = (&links[done..done + ready], self.begin_step());
        let buffer = self.gather(id, index, links, &mut step);
        self.mixes.insert((id, index), Mix { done: done + ready, buffer: Some(buffer) });
        links.iter().for_each(|link| self.buffers.finish_reading(reading(link)));
        Some(self.end_step(Action::None, step))
    }

    pub(super) fn gather_inputs(&mut self, id: UnitId, step: &mut Step) {
        let start = step.ports.end;
        for (index, input) in self.graph.units[id].inputs.iter().enumerate() {
            let first = match input.port_type {
                PortType::Trigger => {
                    input.links.iter().rposition(|link| link.function == Function::Passthrough)
                }
                _ => self.mixes.get(&(id, index)).map(|mix| mix.done),
            };
            self.gather(id, index, &input.links[first.unwrap_or(0)..], step);
        }
        step.probe_copies.extend(self.probe_copies(id, Side::Input, start..step.ports.end));
    }

    fn gather(&mut self, id: UnitId, index: usize, links: &[Link], step: &mut Step) -> BufferId {
        let (unit, begun) = (&self.graph.units[id], self.mixes.get(&(id, index)).and_then(|mix| mix.buffer));
        let input = &unit.inputs[index];
        let rule = match input.port_type {
            PortType::Signal if begun.is_some() => Rule::MoreSamples,
            PortType::Signal => Rule::Samples { knob: input.ramp, limits: None },
            PortType::Control => Rule::Samples { knob: input.ramp, limits: Some(input.limits) },
            PortType::Spectrum => Rule::Spectrum,
            PortType::Trigger => {
                // An input that has lost its last cable still has notes to release.
                let has_notes = !links.is_empty() || self.state.has(id, Purpose::Notes(Side::Input, index));
                Rule::Trigger(has_notes.then(|| self.notes_slot(id, Side::Input, index, unit.scope)))
            }
        };
        let wires = links.iter().map(|link| Wire {
            id: link.playing.id,
            source: self.buffers.buffer_of(reading(link)),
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
        let buffer = match begun {
            Some(buffer) => buffer,
            None if has_own_buffer => self.buffers.dedicated(input.port_type),
            None => self.buffers.take(input.port_type, points),
        };
        let may_overwrite_source = (is_for_node || (input.port_type.is_numeric() && begun.is_none()))
            && matches!(links, [link] if self.buffers.is_last_reader(reading(link)) && self.sizes.output_points(link.source) == points);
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
        });
        buffer
    }
}
