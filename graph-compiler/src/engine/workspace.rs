//! The memory that a plan works in.

use std::time::Duration;

use super::ids::{BufferId, UnitId};
use super::instance::VoiceContext;
use super::lane_calls::LaneRow;
use super::lane_inputs::LaneBlocks;
use super::members::AnyMembers;
use super::rows::Row;
use super::settled::Settled;
use super::slot::{Slot, SlotId};
use crate::node::in_lanes::MOST_INPUTS;
use crate::port::{Buffer, LaneFrame, LaneSet};
use crate::resident;
use crate::simd::{Column, LANES};

/// What a step keeps from block to block.
#[derive(Default)]
#[repr(C, align(64))]
pub(crate) struct StepState {
    pub nodes: Nodes,
    /// Whether all its nodes are muted, and need not run.
    pub is_resting: bool,
    pub settled: Settled,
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

/// The most faults that are noted in a block. Any others are noted when they recur.
const MOST_FAULTS: usize = 64;

/// The memory in which one thread at a time runs some of a plan's steps.
#[derive(Default)]
pub(crate) struct Workspace {
    /// Boxed, so that a state is cheap to take out while its step runs.
    pub states: Vec<Option<Box<StepState>>>,
    pub buffers: Vec<Buffer>,
    pub lane_blocks: LaneBlocks,
    /// Where the inputs and outputs of all units are.
    pub ports: Vec<BufferId>,
    /// Scratch space for sorting a Spectrum's frequencies and amplitudes.
    pub sorted_points: Vec<(f32, f32)>,
    pub registers: Registers,
    /// The nodes that have given a NaN in this block.
    pub faults: Vec<(UnitId, SlotId)>,
}

impl Workspace {
    pub fn new(
        states: Vec<StepState>,
        buffers: Vec<Buffer>,
        lane_blocks: LaneBlocks,
        ports: Vec<BufferId>,
        registers: usize,
    ) -> Self {
        let room =
            |buffer: &Buffer| if let Buffer::Spectrum(spectrum) = buffer { spectrum.capacity() } else { 0 };
        Self {
            states: states.into_iter().map(|state| Some(Box::new(state))).collect(),
            sorted_points: resident::with_capacity(buffers.iter().map(room).max().unwrap_or(0)),
            faults: resident::with_capacity(MOST_FAULTS),
            registers: Registers::new(registers),
            buffers,
            lane_blocks,
            ports,
        }
    }

    pub fn add_fault(&mut self, fault: (UnitId, SlotId)) {
        if self.faults.len() < MOST_FAULTS && !self.faults.contains(&fault) {
            self.faults.push(fault);
        }
    }

    pub fn rows(&mut self) -> impl Iterator<Item = &mut dyn AnyMembers> {
        self.states.iter_mut().flatten().filter_map(|state| state.nodes.members())
    }
}

/// What the ports of a tight loop hold at one frame.
#[derive(Default)]
pub(crate) struct Registers {
    pub values: Column<f32>,
    /// For an input, the lanes with no cable, and whether it changes within this block.
    pub unpatched: Vec<LaneSet>,
    pub moves: Vec<bool>,
}

impl Registers {
    fn new(count: usize) -> Self {
        let (unpatched, moves) = (resident::filled(0, count + MOST_INPUTS), resident::filled(false, count));
        Self { values: Column::new(count * LANES), unpatched, moves }
    }

    #[inline(always)]
    pub fn values(&mut self) -> &mut [LaneFrame] {
        self.values.as_chunks_mut().0
    }
}

/// The workspace and the state of a [`Part`](super::plan::Part).
#[repr(align(128))]
pub(crate) struct PartSpace {
    pub space: Workspace,
    pub slots: Vec<Slot>,
    /// The engine's slots that it borrows, each with its own. A copy has `None`, and borrows from its original.
    pub lenders: Option<Vec<[SlotId; 2]>>,
    /// In an original with copies, for each voice, which of them has its state: 0 for the original itself.
    pub holders: Vec<u8>,
    /// The voices that it runs in this block.
    pub voices: Vec<VoiceContext>,
    pub active_voices: usize,
    /// How long it has run for in this block, if that is timed.
    pub time: Duration,
}

impl PartSpace {
    pub fn new(space: Workspace, slots: Vec<Slot>, lenders: Option<Vec<[SlotId; 2]>>) -> Self {
        Self {
            space,
            slots,
            lenders,
            holders: Vec::new(),
            voices: resident::with_capacity(LANES),
            active_voices: 0,
            time: Duration::ZERO,
        }
    }

    /// Moves a voice's state to the space `to`, among an original and its copies.
    pub fn move_voice(spaces: &mut [Self], voice: usize, to: usize) {
        let (from, voices) = (spaces[0].holders[voice].into(), spaces[0].holders.len());
        let Ok([old, new]) = spaces.get_disjoint_mut([from, to]) else { return };
        old.space.rows().zip(new.space.rows()).for_each(|(old, new)| old.swap_voice(new, voice, voices));
        old.slots.iter_mut().zip(&mut new.slots).for_each(|(old, new)| old.swap_voice(new, voice, voices));
        spaces[0].holders[voice] = to as u8;
    }
}
