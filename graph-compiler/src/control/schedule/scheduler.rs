//! What the scheduler keeps while it builds one plan.

use std::collections::HashMap;

use slotmap::SecondaryMap;

use super::buffers::{Buffers, Reading};
use super::lanes::LaneUse;
use crate::compile::graph::{Graph, Link, Source};
use crate::compile::loops::TightLoops;
use crate::compile::sizes::Sizes;
use crate::control::state::StateTable;
use crate::engine::bank::SharedOptions;
use crate::engine::ids::{BufferId, StepAddress, UnitId};
use crate::engine::plan::Plan;
use crate::engine::slot::{Slot, SlotId};
use crate::engine::workspace::{PartSpace, StepState, Workspace};
use crate::patch::Value;

pub(super) struct Scheduler<'a> {
    pub graph: &'a Graph,
    pub threads: usize,
    pub sizes: Sizes<'a>,
    pub loops: TightLoops,
    /// The units that reach a sink, and not just a probe.
    pub audible: SecondaryMap<UnitId, ()>,
    /// The units of each scope, in running order.
    pub members: HashMap<Option<UnitId>, Vec<UnitId>>,
    /// In each scope, the pairs of which the first must run before the second.
    pub dependencies: HashMap<Option<UnitId>, Vec<(UnitId, UnitId)>>,
    /// The outputs of each scope that a delayed link reads.
    pub feedback_sources: HashMap<Option<UnitId>, Vec<Source>>,
    /// The options last built for each kind, which the next node of that kind often shares.
    pub options: HashMap<&'static str, (&'a [Value], SharedOptions)>,
    pub state: &'a mut StateTable,
    /// The plan so far, without its steps and sinks.
    pub plan: Plan,
    pub draft: Draft,
    pub parts: Vec<PartSpace>,
    /// Where each `Collect` leaves one voice's share.
    pub collected: SecondaryMap<UnitId, BufferId>,
    /// Each node's step, its index in that row, and its timer.
    pub row_places: SecondaryMap<UnitId, (StepAddress, u8, usize)>,
    /// For each ramp, the step that reads it.
    pub ramp_readers: Vec<Option<StepAddress>>,
}

impl Scheduler<'_> {
    /// In running order. A tight loop's head stands for it.
    pub fn members_in(&self, scope: Option<UnitId>) -> Vec<UnitId> {
        let members = self.members.get(&scope).into_iter().flatten().copied();
        members.filter(|&id| self.loops.heads.get(id).is_none_or(|&head| head == id)).collect()
    }

    pub fn dependencies_in(&self, scope: Option<UnitId>) -> &[(UnitId, UnitId)] {
        self.dependencies.get(&scope).map_or(&[], Vec::as_slice)
    }

    /// Counts the readers of all that `units` read, and of the feedback within their voices.
    pub fn count_readers(&mut self, units: &[UnitId]) {
        let mut scopes = std::collections::HashSet::new();
        for unit in units.iter().map(|&id| &self.graph.units[id]) {
            unit.links().for_each(|link| self.draft.buffers.expect_reader(reading(link)));
            if (unit.scope.is_some() || self.draft.part.is_none()) && scopes.insert(unit.scope) {
                let sources = self.feedback_sources.get(&unit.scope).into_iter().flatten();
                sources.for_each(|&source| self.draft.buffers.expect_reader(undelayed(source)));
            }
        }
    }
}

/// A workspace that is being laid out: the audio thread's own, or a part's.
#[derive(Default)]
pub(super) struct Draft {
    /// The part's index.
    pub part: Option<usize>,
    /// Whether it repeats the part before it, for other voices. It then has only room for their state.
    pub is_copy: bool,
    pub buffers: Buffers,
    pub lanes: LaneUse,
    pub ports: Vec<BufferId>,
    pub states: Vec<StepState>,
    /// The most that one of its tight loops needs.
    pub registers: usize,
    /// A part's own slots. It borrows those that have a lender.
    pub slots: Vec<Slot>,
    pub lenders: Vec<[SlotId; 2]>,
    pub probes: Vec<[SlotId; 2]>,
    /// For each slot of the engine, the part's own.
    pub own_slots: HashMap<SlotId, SlotId>,
}

impl Draft {
    pub fn of_part(index: usize, is_copy: bool) -> Self {
        Self { part: Some(index), is_copy, ..Self::default() }
    }

    /// Where the next step will be. `earlier` is where it is in the copies before this one.
    pub fn next_address(&self, earlier: Option<StepAddress>) -> StepAddress {
        let space = self.part.map_or(0, |part| part as u16 + 1);
        let first_space = earlier.filter(|_| self.is_copy).map_or(space, |earlier| earlier.spaces[0]);
        StepAddress { spaces: [first_space, space], step: self.states.len() as u32 }
    }

    pub fn into_workspace(self) -> Workspace {
        Workspace::new(
            self.states,
            self.buffers.allocate(),
            self.lanes.allocate(),
            self.ports,
            self.registers,
        )
    }

    pub fn into_part_space(mut self) -> PartSpace {
        let (slots, lenders, is_copy) =
            (std::mem::take(&mut self.slots), std::mem::take(&mut self.lenders), self.is_copy);
        PartSpace::new(self.into_workspace(), slots, (!is_copy).then_some(lenders))
    }
}

pub(super) fn undelayed(source: Source) -> Reading {
    Reading { source, delayed: false }
}

pub(super) fn reading(link: &Link) -> Reading {
    Reading { source: link.source, delayed: link.delayed }
}
