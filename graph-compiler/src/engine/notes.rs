//! Keeps every Trigger stream well formed, whatever happens to its cables.
//!
//! Each output lists the notes that it holds. Each input compares that list with the notes that it has
//! passed on, and makes up the difference. So a cut cable releases its notes, a new one starts those already
//! held, and a lost event is made good a block later.

use crate::port::{BLOCK_FRAMES, Event, EventKind, Trigger};
use crate::resident;
use crate::simd::in_turn;

/// Odd, so that every id is tried in the end, and large, so that the next is not one that a node is about to use.
const RENAMING_STEP: u32 = 1_000_000_007;

#[derive(Clone, Copy)]
struct Held {
    /// The link or voice that the note came through.
    origin: u64,
    id_at_origin: u32,
    note: Event,
    origin_is_present: bool,
}

pub(crate) struct HeldNotes(Vec<Held>);

/// One of the streams that merge into an input.
pub(super) struct NoteStream<'a> {
    pub origin: u64,
    pub source: &'a Trigger,
    pub velocity_scale: f32,
    /// The frame at which to start a note that the source already holds.
    pub first_frame: usize,
}

impl HeldNotes {
    pub fn bytes(notes: usize) -> usize {
        notes * size_of::<Held>()
    }

    pub fn with_capacity(notes: usize) -> Self {
        Self(resident::with_capacity(notes))
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }

    /// Follows the events that a node has written to `output`, and lists its held notes there.
    pub fn log(&mut self, output: &mut Trigger) {
        for event in output.iter() {
            match (event.kind, self.position(0, event.id)) {
                (EventKind::On | EventKind::Update, Some(index)) => self.0[index].note = *event,
                (EventKind::On, None) if self.has_room() => {
                    self.0.push(Held {
                        origin: 0,
                        id_at_origin: event.id,
                        note: *event,
                        origin_is_present: true,
                    });
                }
                (EventKind::Off, Some(index)) => drop(self.0.remove(index)),
                _ => {}
            }
        }
        self.list(output);
    }

    /// Whether merging `source`, as the only stream, would change nothing.
    #[inline]
    pub(super) fn is_in_sync_with(&self, origin: u64, source: &Trigger) -> bool {
        let is_same = |held: &Held, note: &Event| (held.origin, held.id_at_origin) == (origin, note.id);
        source.is_empty()
            && match (&self.0[..], &source.held[..]) {
                // A voice has one note, for which setting up a loop would be most of the work.
                ([held], [note]) => is_same(held, note),
                (own, notes) => {
                    own.len() == notes.len() && own.iter().zip(notes).all(|(held, note)| is_same(held, note))
                }
            }
    }

    pub(super) fn merge(&mut self, from: &NoteStream, into: &mut Trigger) {
        for event in from.source {
            let scaled = from.scaled(event);
            match (event.kind, self.position(from.origin, event.id)) {
                (EventKind::Impulse, _) => drop(into.push(scaled)),
                (EventKind::On, held) => {
                    if held.is_none_or(|index| self.release(index, scaled, into)) {
                        self.start(from.origin, scaled, into);
                    }
                }
                (EventKind::Update, Some(index)) => {
                    let note = &mut self.0[index].note;
                    *note = Event { id: note.id, ..scaled };
                    into.push(*note);
                }
                (EventKind::Off, Some(index)) => drop(self.release(index, scaled, into)),
                (EventKind::Update | EventKind::Off, None) => {}
            }
        }

        // Comparing a digest of the two lists keeps the usual case linear.
        let digest =
            |(count, sum): (usize, u64), id: u32| (count + 1, sum.wrapping_add(u64::from(id).pow(2)));
        let ours = self.0.iter_mut().filter(|held| held.origin == from.origin).map(|held| {
            held.origin_is_present = true;
            held.id_at_origin
        });
        if ours.fold((0, 0), digest) != from.source.held.iter().map(|note| note.id).fold((0, 0), digest) {
            self.catch_up(from, into);
        }
    }

    /// Ends a block of merging: releases the notes of every origin that was not merged.
    pub(super) fn finish(&mut self, into: &mut Trigger) {
        self.0.retain_mut(|held| {
            std::mem::take(&mut held.origin_is_present)
                || !into.push(held.note.with_kind(EventKind::Off).at(0))
        });
        self.list(into);
    }

    fn catch_up(&mut self, from: &NoteStream, into: &mut Trigger) {
        self.0.retain(|held| {
            let is_stale = held.origin == from.origin
                && from.source.held.iter().all(|note| note.id != held.id_at_origin);
            // The `Off` goes at the last frame, since the note's `On` may be in this very block.
            !(is_stale && into.push(held.note.with_kind(EventKind::Off).at(BLOCK_FRAMES - 1)))
        });
        for note in &from.source.held {
            if self.has_room() && self.position(from.origin, note.id).is_none() {
                self.start(
                    from.origin,
                    from.scaled(note).with_kind(EventKind::On).at(from.first_frame),
                    into,
                );
            }
        }
    }

    fn start(&mut self, origin: u64, event: Event, into: &mut Trigger) {
        if !self.has_room() {
            return;
        }
        // One note can arrive by two routes, and must then become two.
        let is_taken = |id| {
            self.0.iter().any(|held| held.note.id == id)
                || into
                    .iter()
                    .any(|other| other.id == id && other.kind == EventKind::Off && other.frame > event.frame)
        };
        let mut note = event;
        // A loop of notes can bring one id a thousand times. Each copy steps by its own odd multiple, so as not to retrace the others.
        let step = RENAMING_STEP.wrapping_mul(self.0.len() as u32 / 8 * 2 + 1);
        while is_taken(note.id) {
            note.id = note.id.wrapping_add(step);
        }
        if into.push(note) {
            self.0.push(Held { origin, id_at_origin: event.id, note, origin_is_present: true });
        }
    }

    /// Returns false, and holds on to the note, if the block is full.
    fn release(&mut self, index: usize, cause: Event, into: &mut Trigger) -> bool {
        let is_sent = into.push(Event { id: self.0[index].note.id, kind: EventKind::Off, ..cause });
        if is_sent {
            self.0.remove(index);
        }
        is_sent
    }

    fn position(&self, origin: u64, id: u32) -> Option<usize> {
        self.0.iter().position(|held| held.origin == origin && held.id_at_origin == id)
    }

    fn has_room(&self) -> bool {
        self.0.len() < self.0.capacity()
    }

    #[inline(always)]
    pub fn list(&self, trigger: &mut Trigger) {
        trigger.held.clear();
        match &self.0[..] {
            [held] => trigger.hold(&held.note),
            all => in_turn(all).for_each(|held| trigger.hold(&held.note)),
        }
    }
}

impl NoteStream<'_> {
    fn scaled(&self, event: &Event) -> Event {
        Event { velocity: (event.velocity * self.velocity_scale).clamp(0.0, f32::MAX), ..*event }
    }
}
