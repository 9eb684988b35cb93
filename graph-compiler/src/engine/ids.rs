//! How a plan names its buffers, and the units that its steps come from.

use std::ops::Range;

/// One buffer, or a run of them with one for each of the voices that run together.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) struct BufferId {
    first: u32,
    lane_mask: u32,
}

impl BufferId {
    pub fn new(first: usize, count: usize) -> Self {
        Self { first: first as u32, lane_mask: if count > 1 { u32::MAX } else { 0 } }
    }

    /// The index of one lane's buffer in the workspace's `buffers`.
    #[inline(always)]
    pub fn at(self, lane: u32) -> usize {
        self.first.wrapping_add(lane & self.lane_mask) as usize
    }

    #[inline(always)]
    pub fn has_lanes(self) -> bool {
        self.lane_mask != 0
    }

    /// The indices of the buffers of `count` lanes. Each lane must have its own.
    #[inline(always)]
    pub fn lanes(self, count: usize) -> Range<usize> {
        debug_assert!(count <= 1 || self.lane_mask != 0);
        self.first as usize..self.first as usize + count
    }
}

/// An index into the workspace's `lane_blocks`.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct LaneId(pub u32);

/// Where a step keeps its state.
#[derive(Clone, Copy)]
pub(crate) struct StepAddress {
    /// The first and the last workspace that have it. The audio thread's own is 0, and the parts' follow.
    pub spaces: [u16; 2],
    pub step: u32,
}

slotmap::new_key_type! {
    pub(crate) struct UnitId;
}
