//! All the memory of one plan. A new plan starts with its own.

use super::ids::StepAddress;
use super::muting::Muting;
use super::ramp::{Ramp, RampId};
use super::slot::Slot;
use super::workspace::{PartSpace, StepState, Workspace};

#[derive(Default)]
pub(crate) struct Workspaces {
    /// The audio thread's.
    pub main: Workspace,
    pub parts: Vec<PartSpace>,
    pub muting: Muting,
    /// For each ramp, the one step that reads it.
    pub ramp_readers: Vec<Option<StepAddress>>,
}

impl Workspaces {
    /// Swaps state with the slots: once to borrow it, and again to give it back before the slots change.
    pub fn swap_state(&mut self, slots: &mut [Slot]) {
        self.main.rows().for_each(|row| row.swap_state(slots));
        for index in 0..self.parts.len() {
            (0..self.parts[index].holders.len())
                .for_each(|voice| PartSpace::move_voice(&mut self.parts[index..], voice, 0));
            let part = &mut self.parts[index];
            if let Some(lenders) = &part.lenders {
                part.space.rows().for_each(|row| row.swap_state(slots));
                lenders
                    .iter()
                    .for_each(|[lender, own]| std::mem::swap(&mut slots[lender.0], &mut part.slots[own.0]));
            }
        }
    }

    /// Tells the rows which of their members are heard in this block.
    pub fn update_muting(&mut self, ramps: &[Ramp], block: u64) {
        let Self { main, parts, muting, .. } = self;
        muting.update(ramps, block, |address, index, is_heard| {
            for_each_state(main, parts, address, |state| {
                if let Some(members) = state.nodes.members() {
                    members.set_heard(index, is_heard);
                    state.is_resting = members.are_resting();
                }
            })
        });
    }

    /// Marks as out of date whatever relies on a ramp, if the ramp has been changed in this block.
    pub fn on_ramp_change(&mut self, ramp: RampId, [before, after]: [&Ramp; 2], block: u64) {
        if before == after {
            return;
        }
        // A ramp that was already moving is read afresh in every block.
        if before.is_at_rest(block)
            && let Some(&Some(address)) = self.ramp_readers.get(ramp.0)
        {
            for_each_state(&mut self.main, &mut self.parts, address, |state| state.settled.expire());
        }
        self.muting.on_ramp_change([before, after], block);
    }
}

fn for_each_state(
    main: &mut Workspace,
    parts: &mut [PartSpace],
    address: StepAddress,
    mut visit: impl FnMut(&mut StepState),
) {
    let (spaces, [first, last]) =
        (std::iter::once(main).chain(parts.iter_mut().map(|part| &mut part.space)), address.spaces);
    for space in spaces.take(usize::from(last) + 1).skip(first.into()) {
        space.states[address.step as usize].iter_mut().for_each(|state| visit(state));
    }
}
