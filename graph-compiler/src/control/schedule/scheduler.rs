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
use crate::engine::ids::{BufferId, UnitId};
use crate::engine::plan::Plan;
use crate::engine::workspace::{StepState, Workspace};
use crate::patch::Value;

pub(super) struct Scheduler<'a> {
    pub graph: &'a Graph,
    pub sizes: Sizes<'a>,
    /// The units that reach a sink, and not just a probe.
    pub audible: SecondaryMap<UnitId, ()>,
    /// The units of each scope, in running order.
    pub members: HashMap<Option<UnitId>, Vec<UnitId>>,
    /// In each scope, the pairs of which the first must run before the second.
    pub dependencies: HashMap<Option<UnitId>, Vec<(UnitId, UnitId)>>,
    /// The plan so far, without its steps and sinks.
    pub plan: Plan,
    /// The workspace so far, without its buffers and the steps' states.
    pub space: Workspace,
    pub states: Vec<StepState>,
    pub loops: TightLoops,
    pub lanes: LaneUse,
    /// The options last built for each kind, which the next node of that kind often shares.
    pub options: HashMap<&'static str, (&'a [Value], SharedOptions)>,
    pub state: &'a mut StateTable,
    pub buffers: Buffers,
    /// The outputs of each scope that a delayed link reads.
    pub feedback_sources: HashMap<Option<UnitId>, Vec<Source>>,
    /// Where each `Collect` leaves one voice's share.
    pub collected: SecondaryMap<UnitId, BufferId>,
    /// The number of each node's step, and its place in that row.
    pub row_places: SecondaryMap<UnitId, (u32, u8)>,
}

pub(super) fn undelayed(source: Source) -> Reading {
    Reading { source, delayed: false }
}

pub(super) fn reading(link: &Link) -> Reading {
    Reading { source: link.source, delayed: link.delayed }
}
