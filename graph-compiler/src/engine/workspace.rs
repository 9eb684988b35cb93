//! The memory that a plan works in.

use super::ids::BufferId;
use super::lane_calls::LaneRow;
use super::lane_inputs::LaneBlocks;
use super::members::AnyMembers;
use super::muting::Muting;
use super::ramp::{Ramp, RampId};
use super::rows::Row;
use super::settled::Settled;
use crate::port::Buffer;
use crate::resident;

/// What a step keeps from block to block.
#[derive(Default)]
pub(crate) struct StepState {
    pub settled: Settled,
    pub nodes: Nodes,
    /// Whether all its nodes are muted, and need not run.
    pub is_resting: bool,
}

/// A row holds its nodes' state, on loan from their slots.
#[derive(Default)]
pub(crate) enum Nodes {
    #[default]
    None,
    Row(Box<dyn Row>),
    Lanes(Box<dyn LaneRow>),
}

impl Nodes {
    pub fn members(&mut self) -> Option<&mut dyn AnyMembers> {
        match self {
            Self::None => None,
            Self::Row(row) => Some(row.members()),
            Self::Lanes(row) => Some(row.members()),
        }
    }
}

/// A plan's own memory. A new plan starts with a new one.
#[derive(Default)]
pub(crate) struct Workspace {
    /// Boxed, so that a state is cheap to take out while its step runs.
    pub states: Vec<Option<Box<StepState>>>,
    pub buffers: Vec<Buffer>,
    pub lane_blocks: LaneBlocks,
    /// Where the inputs and outputs of all units are.
    pub ports: Vec<BufferId>,
    pub muting: Muting,
    /// For each ramp, the number of the one step that reads it.
    pub ramp_readers: Vec<Option<u32>>,
    /// Scratch space for sorting a Spectrum's frequencies and amplitudes.
    pub sorted_points: Vec<(f32, f32)>,
}

impl Workspace {
    pub fn completed(self, states: Vec<StepState>, buffers: Vec<Buffer>) -> Self {
        let room =
            |buffer: &Buffer| if let Buffer::Spectrum(spectrum) = buffer { spectrum.capacity() } else { 0 };
        Self {
            states: states.into_iter().map(|state| Some(Box::new(state))).collect(),
            sorted_points: resident::with_capacity(buffers.iter().map(room).max().unwrap_or(0)),
            buffers,
            ..self
        }
    }

    /// Tells the rows which of their members are heard in this block.
    pub fn update_muting(&mut self, ramps: &[Ramp], block: u64) {
        self.muting.update(ramps, block, |step, place, is_heard| {
            if let Some(state) = &mut self.states[step]
                && let Some(members) = state.nodes.members()
            {
                members.set_heard(place, is_heard);
                state.is_resting = members.are_resting();
            }
        });
    }

    /// Marks as out of date whatever relies on a ramp, if the ramp has been changed in this block.
    pub fn on_ramp_change(&mut self, ramp: RampId, [before, after]: [&Ramp; 2], block: u64) {
        if before == after {
            return;
        }
        // A ramp that was already moving is read afresh in every block.
        if before.is_at_rest(block)
            && let Some(&Some(step)) = self.ramp_readers.get(ramp.0)
            && let Some(state) = &mut self.states[step as usize]
        {
            state.settled.expire();
        }
        self.muting.on_ramp_change([before, after], block);
    }
}
