//! Turns an agent's level and pitch into the events of its notes.

use graph_compiler::node::{Block, Event, EventKind, Trigger};

/// A change of level smaller than this share of it is not worth an event.
const LEAST_CHANGE: f32 = 0.02;

#[derive(Clone, Copy, Default)]
pub struct NoteSender {
    /// The note as it was last sent.
    sent: Option<Event>,
}

impl NoteSender {
    pub fn held_id(&self) -> Option<u32> {
        self.sent.map(|sent| sent.id)
    }

    /// Sends a note's start, change or end. `full` is the note in full voice, and `level` is `None` between notes. If
    /// `notes` has no room, the event is tried again at the next hop.
    pub fn send(
        &mut self,
        full: Event,
        level: Option<f32>,
        starts_note: bool,
        block: &Block,
        notes: &mut Trigger,
    ) {
        if let Some(old) = self.sent.filter(|_| starts_note || level.is_none()) {
            self.sent = Some(old).filter(|old| !notes.push(old.with_kind(EventKind::Off).at(full.frame)));
        }
        let Some(level) = level else { return };
        let mut note = full;
        (note.kind, note.id) = self
            .sent
            .map_or_else(|| (EventKind::On, block.new_note_id()), |sent| (EventKind::Update, sent.id));
        note.velocity = (level * full.velocity).max(0.0);
        let tone = |note: &Event| (note.hz, note.pan, note.timbre, note.width, note.motion, note.inharmonic);
        let is_same = |sent: Event| {
            tone(&sent) == tone(&note)
                && (sent.velocity - note.velocity).abs()
                    <= LEAST_CHANGE * sent.velocity.max(0.01 * full.velocity)
        };
        if !self.sent.is_some_and(is_same) && notes.push(note) {
            self.sent = Some(note);
        }
    }
}
