//! The state that lives beside the plan and survives a swap.

use super::allocator::Allocator;
use super::mapping::Grip;
use super::notes::HeldNotes;
use crate::node::bank::Bank;
use crate::port::{Buffer, PortType};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct SlotId(pub usize);

/// One voice playing one note.
#[derive(Clone, Copy)]
pub(crate) struct VoiceRef {
    /// Which copy of the state it uses.
    pub instance: usize,
    /// Unique to this note, and so also its seed.
    pub life: u64,
}

/// One copy of some state. It remembers the life that it last served and is reset on first use in another, which
/// covers a new note, a node added in mid-note and a NaN alike.
pub(crate) struct Instance<T> {
    /// Odd, or 0 for none: one word to compare, at the price of the life's top bit.
    life: u64,
    pub state: T,
}

impl<T> Instance<T> {
    /// Returns whether it had to be reset.
    #[inline(always)]
    pub fn enter(&mut self, voice: VoiceRef, reset: impl FnOnce(&mut T)) -> bool {
        let life = voice.life << 1 | 1;
        let is_new = self.life != life;
        if is_new {
            std::hint::cold_path();
            self.life = life;
            reset(&mut self.state);
        }
        is_new
    }

    #[inline(always)]
    pub fn expire(&mut self) {
        self.life = 0;
    }
}

pub(crate) struct PerVoice<T> {
    /// Most have only this one, and are spared a trip to memory.
    first: Instance<T>,
    others: Box<[Instance<T>]>,
}

impl<T> PerVoice<T> {
    pub fn new(instances: usize, build: impl Fn() -> T) -> Self {
        let build = || Instance { life: 0, state: build() };
        Self { first: build(), others: (1..instances).map(|_| build()).collect() }
    }

    #[inline(always)]
    pub fn of(&mut self, voice: VoiceRef) -> &mut Instance<T> {
        self.others.get_mut(voice.instance.wrapping_sub(1)).unwrap_or_else(|| {
            debug_assert_eq!(voice.instance, 0);
            &mut self.first
        })
    }

    #[inline(always)]
    pub fn enter(&mut self, voice: VoiceRef, reset: impl FnOnce(&mut T)) -> &mut T {
        let instance = self.of(voice);
        instance.enter(voice, reset);
        &mut instance.state
    }

    pub fn carry_over(&mut self, old: &mut Self, carry: impl Fn(&mut T, &mut T)) {
        let [new, old] = [self, old].map(|all| std::iter::once(&mut all.first).chain(&mut all.others));
        for (new, old) in new.zip(old) {
            new.life = old.life;
            carry(&mut new.state, &mut old.state);
        }
    }
}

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
    Grip(Grip),
}

impl Slot {
    pub fn node(bank: Box<dyn Bank>) -> Self {
        Self::Node { bank, fault_reported: false }
    }

    pub fn notes(instances: usize, most_held: usize) -> Self {
        Self::Notes(Box::new(PerVoice::new(instances, || HeldNotes::with_capacity(most_held))))
    }

    pub fn memory(instances: usize, port_type: PortType, points: usize) -> Self {
        Self::Memory(Box::new(PerVoice::new(instances, || {
            Buffer::new(port_type, points).resident(instances)
        })))
    }

    pub fn voices(instances: usize, voices: usize) -> Self {
        Self::Voices(Box::new(PerVoice::new(instances, || Allocator::with_capacity(voices))))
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

    pub fn remembered(&mut self, voice: VoiceRef) -> &mut Buffer {
        let Self::Memory(memory) = self else { unreachable!("the plan names a slot of memory") };
        memory.enter(voice, Buffer::clear)
    }

    pub fn allocator(&mut self, voice: VoiceRef) -> &mut Allocator {
        let Self::Voices(voices) = self else { unreachable!("the plan names a slot of voices") };
        voices.enter(voice, Allocator::clear)
    }
}
