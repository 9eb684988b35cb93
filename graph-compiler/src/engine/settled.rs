//! The work that a step's inputs need in every block while nothing about them changes.

use super::fused::FusedInput;
use super::ids::{BufferId, LaneId};
use super::lane_inputs::LaneInputs;
use super::plan::{Gather, Rule, Wire};
use super::slot::SlotId;
use crate::patch::Function;
use crate::port::{LaneFrame, LaneSet};
use crate::resident;
use crate::simd::LANES;

/// What a step knows of its inputs, until one of its knobs or weights starts or stops moving. What every block
/// needs comes first.
#[derive(Default)]
#[repr(C)]
pub(crate) struct Settled {
    /// The block in which the step must be settled again.
    pub(super) until_block: u64,
    /// What still has to be done in every block.
    pub(super) ops: Vec<InputOp>,
    pub lane_inputs: LaneInputs,
    pub(super) fused_inputs: Vec<FusedInput>,
    /// The sources and weights of the `Sum` ops.
    pub(super) terms: Vec<Term>,
}

pub(super) enum InputOp {
    /// A range of `fused_inputs`, which all have this function.
    Fused(Function, [u32; 2]),
    /// Cables that only add, as in a mix.
    Sum { input: BufferId, knob: f32, terms: [u32; 2] },
    /// Fills the source of a cable that usually stays in lanes.
    Unpack { source: (LaneId, u8), buffer: BufferId },
    /// A single Trigger cable, which is idle in most blocks. A block with events takes the general path.
    ForwardNotes { index: usize, slot: SlotId },
    /// The general path, for the input with this index.
    Gather(usize),
}

impl Settled {
    pub fn with_room_for(gathers: &[Gather]) -> Self {
        let terms = gathers.iter().filter(|gather| gather.only_adds()).map(|gather| gather.wires.len());
        let patched = gathers.iter().filter(|gather| !gather.has_own_buffer).count();
        let unpacks =
            gathers.iter().flat_map(|gather| &gather.wires).filter(|wire| wire.lane_source.is_some());
        Self {
            until_block: 0,
            lane_inputs: LaneInputs::default(),
            ops: resident::with_capacity(gathers.len() + unpacks.count()),
            fused_inputs: resident::with_capacity(patched),
            terms: resident::with_capacity(terms.sum()),
        }
    }

    pub fn expire(&mut self) {
        self.until_block = 0;
    }

    /// Has the input `index` take the general path, which reads only buffers.
    pub(super) fn add_gather(&mut self, gather: &Gather, index: usize) {
        let unpack = |wire: &Wire| Some(InputOp::Unpack { source: wire.lane_source?, buffer: wire.source });
        self.ops.extend(gather.wires.iter().filter_map(unpack));
        self.ops.push(InputOp::Gather(index));
    }

    pub(super) fn add_fused(&mut self, function: Function, fused: FusedInput) {
        let start = self.fused_inputs.len() as u32;
        self.fused_inputs.push(fused);
        match self.ops.last_mut() {
            Some(InputOp::Fused(shared, [_, end])) if *shared == function => *end += 1,
            _ => self.ops.push(InputOp::Fused(function, [start, start + 1])),
        }
    }
}

impl Gather {
    /// Whether the input is a plain sum of Signals. Only a Signal has no limits, and a Signal is never an array.
    pub(super) fn only_adds(&self) -> bool {
        matches!((&self.rule, self.wires.len()), (Rule::Samples { limits: None, .. }, 2..))
            && self.wires.iter().all(|wire| wire.function == Function::Add)
    }
}

/// What a sum adds next.
pub(super) enum Term {
    Buffer(BufferId, f32),
    /// Cables from some lanes of a block, from the lowest, each with its weight. They are never stored as buffers.
    Lanes {
        block: LaneId,
        lanes: LaneSet,
        weights: LaneFrame,
    },
}

impl Term {
    /// Adds a cable from a lane to the terms from `first` on.
    pub fn add_lane(terms: &mut Vec<Self>, first: usize, (source, lane): (LaneId, u8), weight: f32) {
        match terms[first..].last_mut() {
            Some(Self::Lanes { block, lanes, weights }) if *block == source && *lanes >> lane == 0 => {
                (*lanes, weights[usize::from(lane)]) = (*lanes | 1 << lane, weight)
            }
            _ => terms.push(Self::Lanes { block: source, lanes: 1 << lane, weights: [weight; LANES] }),
        }
    }
}
