//! The notes that are held at each frame. A Trigger lists only those at the end of its block.

use arrayvec::ArrayVec;
use graph_compiler::node::{Event, EventKind};

/// Beyond this many, new notes are ignored.
pub const MOST_HELD: usize = 32;

/// Each note with something of its user's, oldest first.
#[derive(Default)]
pub struct Held<T>(pub ArrayVec<(Event, T), MOST_HELD>);

impl<T: Default> Held<T> {
    /// Impulses are ignored.
    pub fn follow(&mut self, event: &Event) {
        let place = self.0.iter().position(|(note, _)| note.id == event.id);
        match (event.kind, place) {
            (EventKind::On, None) => drop(self.0.try_push((*event, T::default()))),
            (EventKind::On | EventKind::Update, Some(place)) => self.0[place].0 = *event,
            (EventKind::Off, Some(place)) => drop(self.0.remove(place)),
            _ => {}
        }
    }
}
