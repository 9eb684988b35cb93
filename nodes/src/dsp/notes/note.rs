//! Making and transposing single notes.

use graph_compiler::node::{Block, Event, EventKind};

/// An impulse with a new note id, at full velocity.
#[inline]
pub fn impulse(block: &Block, frame: usize, hz: f32) -> Event {
    Event::new(EventKind::Impulse, block.new_note_id(), hz, 1.0).at(frame)
}

/// The key moves by whole semitones, and the remainder is added to the bend.
pub fn transposed(mut event: Event, semitones: f32) -> Event {
    let shift = semitones.clamp(-240.0, 240.0);
    let key = event.key.map(|key| (f32::from(key) + shift).round().clamp(0.0, 127.0));
    event.hz *= (shift / 12.0).exp2();
    event.bend_semitones += key.zip(event.key).map_or(0.0, |(new, old)| shift - (new - f32::from(old)));
    event.key = key.map(|key| key as u8);
    event
}
