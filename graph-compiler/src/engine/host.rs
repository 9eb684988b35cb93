//! The engine's link to whatever runs it.

use super::slot::{Slot, SlotId};
use crate::port::transport::{Metre, Transport, TransportChange};
use crate::port::{
    BLOCK_FRAMES, Buffer, Control, Dial, Dials, Event, MOST_CHANNELS, MOST_EVENTS, Move, Signal, Spectrum,
    Trigger,
};
use crate::resident;

/// Supplies each block's input and sees its results. Both methods are called on the audio thread.
pub trait Host {
    /// Fills in `input`, which arrives silent, for the block that starts at `frame`.
    fn before_block(&mut self, frame: u64, input: &mut BlockInput);

    /// Reads the block just rendered.
    fn after_block(&mut self, _report: &BlockReport) {}
}

/// Something that happens outside a patch.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Cue {
    /// A note starts, changes or ends.
    Note(Event),
    /// A dial moves to this value.
    Move(Dial, f32),
    /// A dial has had this value since before the engine started.
    Recall(Dial, f32),
    /// A dial is reset to this value. Unlike a move, a reset does not turn an endless knob.
    #[doc(hidden)]
    Reset(Dial, f32),
    #[doc(hidden)]
    Transport(TransportChange),
}

impl From<Event> for Cue {
    fn from(event: Event) -> Self {
        Self::Note(event)
    }
}

/// What reaches a patch from outside in one block.
#[non_exhaustive]
pub struct BlockInput {
    /// For `NoteIn`.
    pub notes: Trigger,
    /// For `AudioIn`.
    pub left: Signal,
    /// For `AudioIn`.
    pub right: Signal,
    /// The channels after those two, of which `more_in_use` have been written to.
    more: Vec<Signal>,
    more_in_use: usize,
    pub(super) dials: Dials,
}

impl BlockInput {
    pub(super) fn new(sample_rate_hz: f32) -> Self {
        Self {
            notes: Trigger::with_capacity(MOST_EVENTS),
            left: [0.0; BLOCK_FRAMES],
            right: [0.0; BLOCK_FRAMES],
            more: resident::filled([0.0; BLOCK_FRAMES], MOST_CHANNELS - 2),
            more_in_use: 0,
            dials: Dials::new(sample_rate_hz),
        }
    }

    /// The first `count` channels for `AudioIn`, or all 32. They begin with `left` and `right`.
    pub fn channels_mut(&mut self, count: usize) -> impl Iterator<Item = &mut Signal> {
        self.more_in_use = self.more_in_use.max(count.min(MOST_CHANNELS).saturating_sub(2));
        [&mut self.left, &mut self.right].into_iter().chain(&mut self.more).take(count)
    }

    pub(super) fn channel(&self, channel: usize) -> &Signal {
        [&self.left, &self.right].get(channel).copied().unwrap_or_else(|| &self.more[channel - 2])
    }

    /// Has `cue` happen at a frame of this block. Returns false if the block is full.
    pub fn push(&mut self, frame: usize, cue: Cue) -> bool {
        match cue {
            Cue::Note(event) => self.notes.push(event.at(frame)),
            Cue::Move(dial, value) | Cue::Reset(dial, value) => {
                self.dials.push(Move { frame, dial, value, is_reset: matches!(cue, Cue::Reset(..)) })
            }
            Cue::Recall(dial, value) => {
                self.dials.put(dial, value);
                true
            }
            Cue::Transport(change) => {
                self.dials.transport.change(frame, change);
                true
            }
        }
    }

    pub(super) fn start_block(&mut self, frame: u64, tempo_and_metre: (f64, Metre)) {
        self.dials.start_next_block();
        self.dials.transport.start_block(frame, tempo_and_metre);
        self.more[..std::mem::take(&mut self.more_in_use)].fill([0.0; BLOCK_FRAMES]);
        self.notes.clear();
        (self.left, self.right) = ([0.0; BLOCK_FRAMES], [0.0; BLOCK_FRAMES]);
    }
}

/// What a probed port carried in one block. With no voice sounding, it is silent or empty.
#[derive(Clone, Copy)]
pub enum Probe<'a> {
    /// A Signal or a Control.
    Samples(&'a Control),
    /// A Spectrum.
    Spectrum(&'a Spectrum),
    /// A Trigger.
    Trigger(&'a Trigger),
}

/// The results of one block, other than its sound.
pub struct BlockReport<'a> {
    /// The frame at which the block starts.
    pub frame: u64,
    /// The voices that sounded, in the patch and all its sounits.
    pub active_voices: usize,
    /// Whether any node has more sound to come, as a delay has between echoes.
    pub is_ringing: bool,
    /// The notes for other instruments. Only [`Controller::reset`](crate::Controller::reset) ends one without an `Off`.
    pub notes_out: &'a Trigger,
    #[doc(hidden)]
    pub transport: &'a Transport,
    pub(super) probes: &'a [(u64, SlotId)],
    pub(super) slots: &'a [Slot],
}

impl<'a> BlockReport<'a> {
    /// Each probe, with the key given to [`Compiler::probe`](crate::Compiler::probe).
    pub fn probes(&self) -> impl Iterator<Item = (u64, Probe<'a>)> {
        self.probes.iter().filter_map(|&(key, slot)| match &self.slots[slot.0] {
            Slot::Probe(buffer) => Some((
                key,
                match &**buffer {
                    Buffer::Samples(control) => Probe::Samples(control),
                    Buffer::Spectrum(spectrum) => Probe::Spectrum(spectrum),
                    Buffer::Trigger(trigger) => Probe::Trigger(trigger),
                },
            )),
            _ => None,
        })
    }
}

/// A [`Host`] that plays events known in advance.
#[derive(Clone, Debug, Default)]
pub struct Score {
    events: Vec<(u64, Cue)>,
    played: usize,
}

impl Score {
    /// Takes each event with its frame, counted from the start. Those of one frame keep their order.
    pub fn new<C: Into<Cue>>(events: impl IntoIterator<Item = (u64, C)>) -> Self {
        let mut events: Vec<_> = events.into_iter().map(|(frame, cue)| (frame, cue.into())).collect();
        events.sort_by_key(|&(frame, _)| frame);
        Self { events, played: 0 }
    }

    /// Drops the notes before `frame`. Dials are still moved to where they would be by then.
    pub fn skip_to(&mut self, frame: u64) {
        let is_passing =
            |cue| matches!(cue, Cue::Note(_) | Cue::Move(Dial::Pulse | Dial::SoundOff { .. }, _));
        self.events.retain(|&(due, cue)| due >= frame || !is_passing(cue));
    }
}

impl Host for Score {
    fn before_block(&mut self, frame: u64, input: &mut BlockInput) {
        // What does not fit into a full block goes into the next.
        while let Some(&(due, event)) = self.events.get(self.played)
            && due < frame + BLOCK_FRAMES as u64
            && input.push(due.saturating_sub(frame) as usize, event)
        {
            self.played += 1;
        }
    }
}
