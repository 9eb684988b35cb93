//! The `pitch` output of the nodes that change notes.

use graph_compiler::node::{Block, Control, Event, Trigger};

use crate::tuning::MIDDLE_C_HZ;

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
