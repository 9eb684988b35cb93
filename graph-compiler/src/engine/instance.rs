//! State that each voice has its own copy of.

use super::allocator::Activity;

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

/// A voice that steps are running for.
#[derive(Clone, Copy)]
pub(crate) struct VoiceContext {
    pub voice: VoiceRef,
    /// Its place among the voices that run together.
    pub lane: u32,
    pub start_frame: usize,
    pub previous_note_hz: Option<f32>,
    pub activity: Activity,
}

impl VoiceContext {
    /// That of the steps outside all voices.
    pub fn outermost(life: u64) -> Self {
        Self {
            voice: VoiceRef { instance: 0, life },
            lane: 0,
            start_frame: 0,
            previous_note_hz: None,
            activity: Activity::default(),
        }
    }
}
