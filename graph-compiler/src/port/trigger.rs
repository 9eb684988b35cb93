//! The Trigger port type: notes and impulses.

use super::signal::BLOCK_FRAMES;
use crate::resident;
use crate::simd::in_turn;

/// The most events in one block, and the most notes held at once, on one port.
pub(crate) const MOST_EVENTS: usize = 1024;

/// What an [`Event`] does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EventKind {
    /// Starts a note, which lasts until its `Off`.
    On,
    /// Gives a held note new values.
    Update,
    /// Releases a note.
    Off,
    /// A moment, or with a duration a note that ends by itself. No `Off` follows.
    Impulse,
}

/// A sample-stamped event. It carries all of its note's values, not only those that changed.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Event {
    /// Its place in the block, below [`BLOCK_FRAMES`].
    pub frame: usize,
    /// What it does.
    pub kind: EventKind,
    /// The same for all events of one note, and unlike that of any other held note.
    pub id: u32,
    /// Pitch.
    pub hz: f32,
    /// Strength, usually 0 to 1.
    pub velocity: f32,
    /// How long the note will be held, if that is known when it starts.
    pub duration_s: Option<f32>,
    /// From −1 (left) to 1 (right).
    pub pan: Option<f32>,
    /// MIDI key, 0 to 127.
    pub key: Option<u8>,
    /// How far `hz` has been bent from the pitch of its key, so that it can be retuned.
    pub bend_semitones: f32,
    /// MIDI channel, 0 to 15.
    pub channel: Option<u8>,
    /// Aftertouch, 0 to 1.
    pub pressure: Option<f32>,
    /// A third dimension of touch, 0 to 1.
    pub timbre: Option<f32>,
    /// How much chorus it asks for, 0 to 1.
    pub width: f32,
    /// How much vibrato and jitter it asks for, 0 to 1.
    pub motion: f32,
    /// How far it asks for its partials to be stretched, 0 to 1.
    pub inharmonic: f32,
    /// How fast its key came up, 0 to 1.
    pub release_velocity: Option<f32>,
    /// Identifies the note's MIDI channel among those of all ports and files. No event follows an `Off`, so a released
    /// note looks up its channel's moves by this number: see [`Dials::bend_tail`](super::Dials::bend_tail).
    #[doc(hidden)]
    pub part: Option<u32>,
    /// The part of `bend_semitones` that comes from the pitch wheel, which the note follows even after release.
    #[doc(hidden)]
    pub wheel_semitones: f32,
    /// For a tick that follows the transport, its number since beat 0. Sequencers take their place from it.
    #[doc(hidden)]
    pub tick: Option<u32>,
}

impl Event {
    /// How long an impulse with no duration holds a voice or a gate.
    pub const IMPULSE_S: f32 = 0.05;

    /// An event at frame 0 with none of the optional values.
    pub fn new(kind: EventKind, id: u32, hz: f32, velocity: f32) -> Self {
        Self {
            frame: 0,
            kind,
            id,
            hz,
            velocity,
            duration_s: None,
            pan: None,
            key: None,
            bend_semitones: 0.0,
            channel: None,
            pressure: None,
            timbre: None,
            width: 0.0,
            motion: 0.0,
            inharmonic: 0.0,
            release_velocity: None,
            part: None,
            wheel_semitones: 0.0,
            tick: None,
        }
    }

    /// The same event at another frame.
    pub fn at(self, frame: usize) -> Self {
        Self { frame, ..self }
    }

    /// Another event of the same note.
    pub fn with_kind(self, kind: EventKind) -> Self {
        Self { kind, ..self }
    }

    /// Whether it is an `On` or an `Impulse`.
    pub fn is_onset(&self) -> bool {
        matches!(self.kind, EventKind::On | EventKind::Impulse)
    }

    /// How long it lasts when taken as an impulse: at least one frame.
    pub fn impulse_frames(&self, sample_rate_hz: f32) -> usize {
        ((self.duration_s.unwrap_or(Self::IMPULSE_S) * sample_rate_hz).round() as u32).max(1) as usize
    }

    #[inline(never)]
    fn is_finite(&self) -> bool {
        let optional = [self.duration_s, self.pan, self.pressure, self.timbre, self.release_velocity];
        optional
            .into_iter()
            .flatten()
            .chain([self.hz, self.velocity, self.bend_semitones, self.width, self.motion, self.inharmonic])
            .all(f32::is_finite)
    }
}

/// The events of one block, in time order.
///
/// On an input the stream is always well formed: each `On` gets exactly one `Off`, even if its cable is
/// cut, and nothing else refers to a note that is not held.
pub struct Trigger {
    events: Vec<Event>,
    pub(crate) held: Vec<Event>,
    pub(crate) unpatched: bool,
}

impl Trigger {
    pub(crate) fn with_capacity(events: usize) -> Self {
        Self { events: Vec::with_capacity(events), held: Vec::with_capacity(events), unpatched: false }
    }

    /// Makes the memory for the first `events` events [`resident`].
    pub(crate) fn touch(&mut self, events: usize) {
        for list in [&mut self.events, &mut self.held] {
            resident::touch(&mut list.spare_capacity_mut()[..events]);
        }
    }

    /// The events.
    #[inline]
    pub fn iter(&self) -> std::slice::Iter<'_, Event> {
        self.events.iter()
    }

    /// The events at one frame.
    #[inline]
    pub fn at(&self, frame: usize) -> &[Event] {
        let start = self.events.partition_point(|event| event.frame < frame);
        let count = self.events[start..].partition_point(|event| event.frame == frame);
        &self.events[start..start + count]
    }

    /// Whether an `On` or an `Impulse` comes at one frame.
    #[inline]
    pub fn has_onset_at(&self, frame: usize) -> bool {
        !self.is_empty() && self.at(frame).iter().any(Event::is_onset)
    }

    /// Whether nothing happens in this block.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.events.is_empty()
    }

    /// The held notes, oldest first: on an input when the block ends, and on an output when it begins.
    pub fn held(&self) -> &[Event] {
        &self.held
    }

    /// On an input, the newest note that is held from before the event at `index` to the end of the block.
    #[doc(hidden)]
    pub fn newest_held_across(&self, index: usize) -> Option<&Event> {
        let starts_later = |id| self.iter().skip(index).any(|later| later.id == id && later.is_onset());
        self.held.iter().rfind(|held| !starts_later(held.id))
    }

    /// For a monophonic voice whose note the event at `index` releases, the `On` that returns it to a held note.
    #[doc(hidden)]
    pub fn resumed_by(&self, index: usize) -> Option<Event> {
        let frame = self.events[index].frame;
        let is_replaced = self.events[index..].iter().any(|next| next.frame == frame && next.is_onset());
        self.newest_held_across(index)
            .filter(|_| !is_replaced)
            .map(|held| held.with_kind(EventKind::On).at(frame))
    }

    /// Whether a cable feeds this input.
    pub fn is_patched(&self) -> bool {
        !self.unpatched
    }

    /// Adds an event after all others of its frame. Returns false, and drops it, if the block is full.
    pub fn push(&mut self, event: Event) -> bool {
        let has_room = self.events.len() < self.events.capacity();
        if has_room {
            let frame = event.frame.min(BLOCK_FRAMES - 1);
            let place = self.events.partition_point(|earlier| earlier.frame <= frame);
            self.events.insert(place, event.at(frame));
        }
        has_room
    }

    /// Lists a note as held, if there is room.
    #[inline(always)]
    pub(crate) fn hold(&mut self, note: &Event) {
        if self.held.len() < self.held.capacity() {
            self.held.extend_from_slice(std::slice::from_ref(note));
        }
    }

    #[inline(always)]
    pub(crate) fn is_finite(&self) -> bool {
        self.is_empty() || self.are_events_finite()
    }

    #[inline(never)]
    fn are_events_finite(&self) -> bool {
        self.iter().all(Event::is_finite)
    }

    #[inline]
    pub(crate) fn clear(&mut self) {
        self.events.clear();
        self.held.clear();
        self.unpatched = false;
    }

    pub(crate) fn copy_from(&mut self, source: &Self) {
        self.clear();
        if !source.is_empty() {
            self.events.extend(source.events.iter().take(self.events.capacity()));
        }
        in_turn(&source.held).for_each(|note| self.hold(note));
    }
}

impl<'a> IntoIterator for &'a Trigger {
    type Item = &'a Event;
    type IntoIter = std::slice::Iter<'a, Event>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}
