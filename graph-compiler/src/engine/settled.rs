//! The work that a step's inputs need in every block while nothing about them changes.

use super::folds::Fold;
use super::ids::BufferId;
use super::plan::{Gather, Rule};
use super::slot::SlotId;
use crate::patch::Function;
use crate::resident;

/// What a step knows of its inputs, until one of its knobs or weights starts or stops moving.
#[derive(Default)]
pub(crate) struct Settled {
    /// The block in which it must be worked out again.
    pub(super) until_block: u64,
    /// What still has to be done in every block.
    pub(super) ops: Vec<InputOp>,
    pub(super) folds: Vec<Fold>,
    /// The sources and weights of its sums.
    pub(super) terms: Vec<(BufferId, f32)>,
}

pub(super) enum InputOp {
    /// A run of the folds, which have one function.
    Folds(Function, [u32; 2]),
    /// Cables that only add, as those into a mix do. With no knob, it goes on from what the input holds.
    Sum { input: BufferId, knob: Option<f32>, terms: [u32; 2] },
    /// One cable of notes, on which in most blocks nothing happens. If something does, it goes the long way.
    Relay { index: usize, slot: SlotId },
    /// The long way, for the input with this index.
    Gather(usize),
}

impl Settled {
    pub fn with_room_for(gathers: &[Gather]) -> Self {
        let terms = gathers.iter().filter(|gather| gather.only_adds()).map(|gather| gather.wires.len());
        let patched = gathers.iter().filter(|gather| !gather.has_own_buffer).count();
        Self {
            until_block: 0,
            ops: resident::with_capacity(gathers.len()),
            folds: resident::with_capacity(patched),
            terms: resident::with_capacity(terms.sum()),
        }
    }

    pub fn expire(&mut self) {
        self.until_block = 0;
    }

    pub(super) fn add_fold(&mut self, function: Function, fold: Fold) {
        let start = self.folds.len() as u32;
        self.folds.push(fold);
        match self.ops.last_mut() {
            Some(InputOp::Folds(shared, [_, end])) if *shared == function => *end += 1,
            _ => self.ops.push(InputOp::Folds(function, [start, start + 1])),
        }
    }
}

impl Gather {
    /// Only a Signal has no limits, and it has no array either.
    pub(super) fn only_adds(&self) -> bool {
        matches!(
            (&self.rule, self.wires.len()),
            (Rule::Samples { limits: None, .. }, 2..) | (Rule::MoreSamples, _)
        ) && self.wires.iter().all(|wire| wire.function == Function::Add)
    }
}
