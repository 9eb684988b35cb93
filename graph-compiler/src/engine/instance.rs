//! State that each voice has its own copy of.

use std::cell::Cell;

use super::allocator::Activity;

/// One voice playing one note.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct VoiceRef {
    /// Which copy of the state the voice uses.
    pub instance: usize,
    /// Unique to this note, and so also its seed.
    pub id: u64,
}

/// One copy of some state. It remembers the voice id that it last served, and is reset on first use with another. That
/// covers a new note, a node added in mid-note and a NaN alike.
pub(crate) struct Instance<T> {
    /// `id << 1 | 1`, or 0 for no voice. Losing the id's top bit leaves only one word to compare.
    voice_tag: u64,
    pub notes_made: Cell<u32>,
    pub state: T,
}

impl<T> Instance<T> {
    /// Resets the state if it last served another voice, and returns whether it did.
    #[inline(always)]
    pub fn enter(&mut self, voice: VoiceRef, reset: impl FnOnce(&mut T)) -> bool {
        let voice_tag = voice.id << 1 | 1;
        let is_new = self.voice_tag != voice_tag;
        if is_new {
            std::hint::cold_path();
            self.voice_tag = voice_tag;
            reset(&mut self.state);
        }
        is_new
    }

    #[inline(always)]
    pub fn expire(&mut self) {
        self.voice_tag = 0;
    }
}

pub(crate) struct PerVoice<T> {
    /// Inline, since most state has only one instance, which then needs no pointer to be followed.
    first: Instance<T>,
    others: Box<[Instance<T>]>,
}

impl<T> PerVoice<T> {
    /// This and `carry_over` are compiled for every kind of node, so each has one copy of what it calls.
    #[inline(never)]
    pub fn new(instances: usize, build: &dyn Fn() -> T) -> Self {
        let build = || Instance { voice_tag: 0, notes_made: Cell::new(0), state: build() };
        Self { first: build(), others: (1..instances).map(|_| build()).collect() }
    }

    pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut Instance<T>> {
        std::iter::once(&mut self.first).chain(&mut self.others)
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

    /// Swaps the instances of one of the outermost `voices` with those of `other`.
    pub fn swap_voice(&mut self, other: &mut Self, voice: usize, voices: usize) {
        let each = (1 + self.others.len()) / voices;
        for voice in (voice * each..(voice + 1) * each).map(|instance| VoiceRef { instance, id: 0 }) {
            std::mem::swap(self.of(voice), other.of(voice));
        }
    }

    #[inline(never)]
    pub fn carry_over(&mut self, old: &mut Self, carry: fn(&mut T, &mut T)) {
        for (new, old) in self.iter_mut().zip(old.iter_mut()) {
            (new.voice_tag, new.notes_made) = (old.voice_tag, old.notes_made.clone());
            carry(&mut new.state, &mut old.state);
        }
    }
}

/// A voice that steps are running for.
#[derive(Clone, Copy, Default)]
pub(crate) struct VoiceContext {
    pub voice: VoiceRef,
    /// The voice's index among the voices that run together.
    pub lane: u32,
    pub start_frame: usize,
    pub previous_note_hz: Option<f32>,
    pub activity: Activity,
}

impl VoiceContext {
    /// The context of the steps outside all voices.
    pub fn outermost(id: u64) -> Self {
        Self { voice: VoiceRef { instance: 0, id }, ..Self::default() }
    }
}
