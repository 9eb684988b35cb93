//! Making, moving and following single notes.

use graph_compiler::node::{Block, Control, Event, EventKind, Trigger};

use crate::tuning::MIDDLE_C_HZ;

/// A new one, at full velocity.
#[inline]
pub fn impulse(block: &Block, frame: usize, hz: f32) -> Event {
    Event::new(EventKind::Impulse, block.new_note_id(), hz, 1.0).at(frame)
}

/// Its key moves too, and what is left over counts as a bend.
pub fn transposed(mut event: Event, semitones: f32) -> Event {
    let shift = semitones.clamp(-240.0, 240.0);
    let key = event.key.map(|key| (f32::from(key) + shift).round().clamp(0.0, 127.0));
    event.hz *= (shift / 12.0).exp2();
    event.bend_semitones += key.zip(event.key).map_or(0.0, |(new, old)| shift - (new - f32::from(old)));
    event.key = key.map(|key| key as u8);
    event
}

/// The pitch of the newest note of a stream.
#[derive(Default)]
pub struct LatestPitch(Option<Event>);

impl LatestPitch {
    pub fn follow(&mut self, block: &Block, notes: &Trigger, out: &mut Control) {
        out.set(self.0.map_or(MIDDLE_C_HZ, |note| note.hz));
        for event in notes {
            if event.is_onset() || self.0.is_some_and(|latest| latest.id == event.id) {
                // As in NoteIn, a voice's first pitch holds from the start of its block.
                let is_first = self.0.replace(*event).is_none() && block.start_frame == Some(event.frame);
                out.set_from(if is_first { 0 } else { event.frame }, event.hz);
            }
        }
        if let Some(note) = &mut self.0
            && let Some(frame) = block.dials.bend_tail(note)
        {
            out.set_from(frame, note.hz);
        }
    }
}
