//! The state that lives beside the plan and survives a swap.

use super::allocator::Allocator;
use super::bank::Bank;
use super::instance::{PerVoice, VoiceRef};
use super::mapping::TakeoverState;
use super::notes::HeldNotes;
use crate::port::{Buffer, PortType};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct SlotId(pub usize);

#[derive(Default)]
pub(crate) enum Slot {
    #[default]
    Empty,
    Node {
        bank: Box<dyn Bank>,
        fault_reported: bool,
    },
    Notes(Box<PerVoice<HeldNotes>>),
    Memory(Box<PerVoice<Buffer>>),
    Voices(Box<PerVoice<Allocator>>),
    Probe(Box<Buffer>),
    Takeover(TakeoverState),
}

impl Slot {
    pub fn node(bank: Box<dyn Bank>) -> Self {
        Self::Node { bank, fault_reported: false }
    }

    pub fn notes(instances: usize, most_held: usize) -> Self {
        Self::Notes(Box::new(PerVoice::new(instances, &|| HeldNotes::with_capacity(most_held))))
    }

    pub fn memory(instances: usize, port_type: PortType, points: usize) -> Self {
        Self::Memory(Box::new(PerVoice::new(instances, &|| {
            Buffer::new(port_type, points).resident(instances)
        })))
    }

    pub fn voices(instances: usize, voices: usize) -> Self {
        Self::Voices(Box::new(PerVoice::new(instances, &|| Allocator::with_capacity(voices))))
    }

    /// Audio thread. Takes over from the smaller or larger slot that it replaces.
    pub fn carry_over(&mut self, old: &mut Self) {
        match (self, old) {
            (Self::Node { bank, .. }, Self::Node { bank: old, .. }) => bank.carry_over(&mut **old),
            (Self::Notes(new), Self::Notes(old)) => new.carry_over(old, std::mem::swap),
            (Self::Memory(new), Self::Memory(old)) => new.carry_over(old, |new, old| new.copy_from(old)),
            (Self::Voices(new), Self::Voices(old)) => new.carry_over(old, |new, old| new.carry_over(old)),
            _ => {}
        }
    }

    /// See [`PerVoice::swap_voice`].
    pub fn swap_voice(&mut self, other: &mut Self, voice: usize, voices: usize) {
        match (self, other) {
            (Self::Notes(own), Self::Notes(others)) => own.swap_voice(others, voice, voices),
            (Self::Memory(own), Self::Memory(others)) => own.swap_voice(others, voice, voices),
            (Self::Voices(own), Self::Voices(others)) => own.swap_voice(others, voice, voices),
            _ => {}
        }
    }

    pub fn clear_probe(&mut self) {
        if let Self::Probe(buffer) = self {
            buffer.clear();
        }
    }

    pub fn bank(&mut self) -> &mut dyn Bank {
        let Self::Node { bank, .. } = self else { unreachable!("the plan names a node's slot") };
        &mut **bank
    }

    #[inline(always)]
    pub fn all_held_notes(&mut self) -> &mut PerVoice<HeldNotes> {
        let Self::Notes(notes) = self else { unreachable!("the plan names a slot of notes") };
        notes
    }

    #[inline(always)]
    pub fn held_notes(&mut self, voice: VoiceRef) -> &mut HeldNotes {
        self.all_held_notes().enter(voice, HeldNotes::clear)
    }

    pub fn memory_buffer(&mut self, voice: VoiceRef) -> &mut Buffer {
        let Self::Memory(memory) = self else { unreachable!("the plan names a slot of memory") };
        memory.enter(voice, Buffer::clear)
    }

    pub fn allocator(&mut self, voice: VoiceRef) -> &mut Allocator {
        let Self::Voices(voices) = self else { unreachable!("the plan names a slot of voices") };
        voices.enter(voice, Allocator::clear)
    }
}
