//! The nodes of a row, with their state side by side in memory.

use std::any::Any;
use std::sync::Arc;

use super::bank::{Instances, SharedOptions};
use super::instance::{Instance, PerVoice, VoiceContext, VoiceRef};
use super::slot::{Slot, SlotId};
use crate::node::Node;
use crate::simd::LANES;

/// What a row needs to know of a member.
pub(crate) struct NodeSpec {
    pub slot: SlotId,
    /// How many instances the row has room for before it has borrowed any.
    pub room: usize,
    pub seed: u64,
    pub options: SharedOptions,
    /// Its index in the row, or in a row in lanes, the lane of its first voice.
    pub place: u8,
    /// False if only a probe needs the node, which then must not change how long its voice is heard.
    pub is_audible: bool,
}

/// A row's members, with their kind erased.
pub(crate) trait AnyMembers: Any {
    fn set_heard(&mut self, index: usize, is_heard: bool);

    /// Whether all are muted, and need not run.
    fn are_resting(&self) -> bool;

    /// Swaps the nodes' state with their slots: once to borrow it, and again to give it back before the slots change.
    fn swap_state(&mut self, slots: &mut [Slot]);

    /// See [`PerVoice::swap_voice`]. `other` is a copy of this row.
    fn swap_voice(&mut self, other: &mut dyn AnyMembers, voice: usize, voices: usize);
}

pub(super) struct Members<N: Node> {
    pub entries: Box<[RowEntry<N>]>,
    slots: Box<[SlotId]>,
}

pub(super) struct RowEntry<N: Node> {
    pub instances: PerVoice<N>,
    pub member: Member<N>,
}

pub(super) struct Member<N: Node> {
    pub options: Arc<N::Options>,
    pub seed: u64,
    pub place: u8,
    is_audible: bool,
    /// False while the node is muted.
    pub is_heard: bool,
}

impl<N: Node> Member<N> {
    #[inline(always)]
    pub fn is_resting(&self) -> bool {
        N::DESCRIPTION.can_rest && !self.is_heard
    }

    #[inline(always)]
    pub fn note_ringing(&self, context: &mut VoiceContext) {
        context.activity.is_ringing |= self.is_audible;
        context.activity.is_watched |= !self.is_audible;
    }
}

impl<N: Node> Members<N> {
    pub fn new(specs: Vec<NodeSpec>) -> Self {
        let slots = specs.iter().map(|spec| spec.slot).collect();
        let entries =
            specs.into_iter().map(|NodeSpec { room, seed, options, place, is_audible, .. }| RowEntry {
                instances: PerVoice::new(room, &N::default),
                member: Member {
                    options: options.downcast().expect("this kind's options"),
                    seed,
                    place,
                    is_audible,
                    is_heard: true,
                },
            });
        Self { entries: entries.collect(), slots }
    }

    /// Visits each member in each of `voices`, with the voice's index and its lane.
    #[inline(always)]
    pub fn for_each_lane(
        &mut self,
        voices: &[VoiceRef],
        mut visit: impl FnMut(&Member<N>, &mut Instance<N>, usize, usize),
    ) {
        for RowEntry { instances, member } in &mut self.entries {
            for (index, &voice) in voices.iter().enumerate() {
                visit(member, instances.of(voice), index, (usize::from(member.place) + index) % LANES);
            }
        }
    }
}

impl<N: Node> AnyMembers for Members<N> {
    fn set_heard(&mut self, index: usize, is_heard: bool) {
        let RowEntry { instances, member } = &mut self.entries[index];
        if std::mem::replace(&mut member.is_heard, is_heard) != is_heard && N::DESCRIPTION.can_rest {
            // It starts afresh when it is heard again.
            instances.iter_mut().for_each(Instance::expire);
        }
    }

    fn are_resting(&self) -> bool {
        self.entries.iter().all(|entry| entry.member.is_resting())
    }

    fn swap_voice(&mut self, other: &mut dyn AnyMembers, voice: usize, voices: usize) {
        let other: &mut Self = (other as &mut dyn Any).downcast_mut().expect("a copy has the same kind");
        for (own, other) in self.entries.iter_mut().zip(&mut other.entries) {
            own.instances.swap_voice(&mut other.instances, voice, voices);
        }
    }

    fn swap_state(&mut self, slots: &mut [Slot]) {
        for (entry, slot) in self.entries.iter_mut().zip(&self.slots) {
            std::mem::swap(&mut entry.instances, &mut Instances::<N>::of(slots[slot.0].bank()).voices);
        }
    }
}
