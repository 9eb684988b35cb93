//! Builds the parts of a plan that other threads can run: branches, and copies of a voice's steps.

use std::ops::Range;

use super::branches::{Cost, Stage, split};
use super::buffers::Reading;
use super::rows::followers;
use super::scheduler::{Draft, Scheduler, reading, undelayed};
use crate::compile::graph::{Operation, Source};
use crate::engine::ids::{BufferId, UnitId};
use crate::engine::plan::{Action, Part, Step};
use crate::port::PortType;
use crate::resident;
use crate::workers::TASKS_PER_THREAD;

/// The units that run before the branches, those of each branch, and those that run after.
pub(super) type Split = (Vec<UnitId>, Vec<Vec<UnitId>>, Vec<UnitId>);

impl Scheduler<'_> {
    pub(super) fn split_into_branches(&self, order: Vec<UnitId>) -> Split {
        let stages = (self.threads > 1).then(|| {
            let costs: Vec<_> = order.iter().map(|&id| self.cost(id)).collect();
            let followers = followers(&order, self.dependencies_in(None));
            split(&costs, &followers, self.threads, self.threads * TASKS_PER_THREAD)
        });
        let Some(stages) = stages.flatten() else { return (order, Vec::new(), Vec::new()) };
        let (mut before, mut branches, mut after) = Split::default();
        for (id, stage) in order.into_iter().zip(stages) {
            match stage {
                Stage::Before => before.push(id),
                Stage::Branch(index) => {
                    branches.resize(branches.len().max(index + 1), Vec::new());
                    branches[index].push(id);
                }
                Stage::After => after.push(id),
            }
        }
        (before, branches, after)
    }

    /// Nothing is known of a node's cost, but that a Spectrum is dear, and so is running a frame at a time.
    fn cost(&self, id: UnitId) -> Cost {
        const POINTS_LIKE_A_NODE: f32 = 16.0;
        const NODES_LIKE_A_LOOPED_UNIT: f32 = 30.0;
        let unit = &self.graph.units[id];
        let (cost, sharers) = match unit.operation {
            Operation::Node(_) => (1.0 + self.sizes.most_arriving(unit) as f32 / POINTS_LIKE_A_NODE, 1),
            Operation::Voices { limit, .. } => {
                let voice: f32 =
                    self.members_in(Some(id)).iter().map(|&member| self.cost(member).in_branch).sum();
                (voice * limit as f32, limit.min(self.threads))
            }
            _ => {
                (self.loops.members.get(id).map_or(0.0, |all| all.len() as f32 * NODES_LIKE_A_LOOPED_UNIT), 1)
            }
        };
        Cost { in_branch: cost, alone: cost / sharers as f32 }
    }

    pub(super) fn branches(&mut self, branches: &[Vec<UnitId>]) -> Step {
        let first = self.parts.len();
        let (mut parts, mut all_units) = (Vec::new(), Vec::new());
        for order in branches {
            let units = self.with_members(order);
            let outer = self.enter_part(&units, false);
            // What the rest of the graph reads of it.
            let sources = units.iter().flat_map(|&unit| {
                (0..self.graph.units[unit].outputs.len()).map(move |port| undelayed(Source { unit, port }))
            });
            let outermost =
                |output: &Reading| self.graph.units[self.graph.producer(output.source.unit)].scope.is_none();
            let exported: Vec<_> = sources
                .filter(outermost)
                .filter(|&output| outer.buffers.readers(output) > self.draft.buffers.readers(output))
                .collect();
            exported.iter().for_each(|&output| self.draft.buffers.expect_reader(output));
            let imports = self.import(&units, &outer);
            let rows = self.rows_of(order, None);
            self.draft.lanes.choose(self.graph, &rows, 1);
            let steps = self.steps_of(rows);
            let inner: Vec<_> = exported.iter().map(|&output| self.draft.buffers.buffer_of(output)).collect();
            let mut part = self.leave_part(outer, steps, imports);
            for (output, inner) in exported.into_iter().zip(inner) {
                let buffer = self.output_buffer(output.source);
                self.draft.buffers.publish(output, buffer);
                part.exports.push([buffer, inner]);
            }
            parts.push(part);
            all_units.extend(units);
        }
        self.finish_reading_outside(&all_units);
        self.end_step(Action::Branches(parts, first), Step::default())
    }

    /// The steps of a set of voices, with a space for each thread. Returns them with those spaces.
    pub(super) fn voices_in_parts(
        &mut self,
        id: UnitId,
        lanes: usize,
        exits: &[UnitId],
    ) -> (Part, Range<usize>) {
        let (first, units) = (self.parts.len(), self.with_members(&self.members_in(Some(id))));
        let mut copies = Vec::new();
        for copy in 0..self.threads.min(self.graph.units[id].operation.instances()) {
            let outer = self.enter_part(&units, copy > 0);
            let mut imports = self.import(&units, &outer);
            self.draft.buffers.open_scope(lanes);
            if self.draft.buffers.has_readers(undelayed(id.into())) {
                let own_note = self.draft.buffers.take(PortType::Trigger, 0);
                self.draft.buffers.publish(undelayed(id.into()), own_note);
                imports.push([outer.buffers.buffer_of(undelayed(id.into())), own_note]);
            }
            let steps = self.scope(Some(id));
            copies.push(self.leave_part(outer, steps, imports));
        }
        self.parts[first].holders = resident::filled(0, self.graph.units[id].operation.instances());
        let mut part = copies.swap_remove(0);
        for &exit in exits {
            let unit = &self.graph.units[exit];
            let share = self.draft.buffers.take(unit.outputs[0], self.sizes.most_arriving(unit));
            part.exports.push([share, std::mem::replace(&mut self.collected[exit], share)]);
        }
        self.finish_reading_outside(&units);
        (part, first..self.parts.len())
    }

    /// `order`, with the members of its loops and of its voices.
    fn with_members(&self, order: &[UnitId]) -> Vec<UnitId> {
        let mut units = Vec::new();
        for &id in order {
            units.extend(self.loops.members.get(id).map_or(&[id][..], Vec::as_slice));
            units.extend(self.with_members(&self.members_in(Some(id))));
        }
        units
    }

    /// Begins a new draft for `units`, and returns the outer one.
    fn enter_part(&mut self, units: &[UnitId], is_copy: bool) -> Draft {
        let outer = std::mem::replace(&mut self.draft, Draft::of_part(self.parts.len(), is_copy));
        self.count_readers(units);
        outer
    }

    /// Gives the part a buffer for each value that it reads from outside.
    fn import(&mut self, units: &[UnitId], outer: &Draft) -> Vec<[BufferId; 2]> {
        let mut imports = Vec::new();
        for link in units.iter().flat_map(|&id| self.graph.units[id].links()) {
            let is_own_note =
                matches!(self.graph.units[link.source.unit].operation, Operation::Voices { .. });
            if !is_own_note && outer.buffers.has(reading(link)) && !self.draft.buffers.has(reading(link)) {
                let buffer = self.output_buffer(link.source);
                self.draft.buffers.publish(reading(link), buffer);
                imports.push([outer.buffers.buffer_of(reading(link)), buffer]);
            }
        }
        imports
    }

    fn leave_part(&mut self, outer: Draft, steps: Vec<Step>, imports: Vec<[BufferId; 2]>) -> Part {
        let mut draft = std::mem::replace(&mut self.draft, outer);
        let probes = std::mem::take(&mut draft.probes);
        self.parts.push(draft.into_part_space());
        Part { steps, imports, exports: Vec::new(), probes }
    }

    /// Lets go of the outer buffers that `units` have read, or would have if they had not run in a part.
    fn finish_reading_outside(&mut self, units: &[UnitId]) {
        for link in units.iter().flat_map(|&id| self.graph.units[id].links()) {
            if self.draft.buffers.has(reading(link)) {
                self.draft.buffers.finish_reading(reading(link));
            }
        }
    }
}
