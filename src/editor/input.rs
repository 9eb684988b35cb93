//! Corrections to the window's events, before egui sees them.

use std::collections::HashSet;

use egui::{Event, Key};

#[derive(Default)]
pub struct InputQueue {
    /// Events held back for later frames.
    waiting: Vec<Event>,
    /// The keys that are down, by position, and were pressed while no field had the cursor.
    held: HashSet<Key>,
}

impl InputQueue {
    /// Queues the window's new events, and returns the events for this frame.
    pub fn next_frame(&mut self, events: Vec<Event>, is_typing: bool) -> Vec<Event> {
        self.waiting.extend(events);
        let mut events: Vec<_> = self.waiting.drain(..frame_len(&self.waiting)).collect();
        let mut follows_repeat = false;
        events.retain(|event| {
            let is_repeated_text = std::mem::take(&mut follows_repeat) && matches!(event, Event::Text(_));
            match *event {
                Event::Key { key, physical_key, pressed, .. } => {
                    let position = physical_key.unwrap_or(key);
                    follows_repeat = pressed && self.held.contains(&position);
                    if !pressed {
                        self.held.remove(&position);
                    } else if !is_typing {
                        self.held.insert(position);
                    }
                }
                Event::WindowFocused(false) => self.held.clear(),
                _ => {}
            }
            // A key that is holding a note must not type into a field that is opened meanwhile.
            !(is_repeated_text || (follows_repeat && is_typing))
        });
        events
    }

    pub fn is_behind(&self) -> bool {
        !self.waiting.is_empty()
    }
}

/// How many of `events` go into one frame. egui hit-tests at the pointer's last position in a frame, and misses a
/// drag that shares a frame with its release. So a button event ends its frame, or waits for the next.
fn frame_len(events: &[Event]) -> usize {
    let Some(index) = events.iter().position(|event| matches!(event, Event::PointerButton { .. })) else {
        return events.len();
    };
    let is_press = matches!(events[index], Event::PointerButton { pressed: true, .. });
    let must_come_first = |event: &Event| match event {
        Event::PointerMoved(_) => !is_press,
        // The press may take the focus from the field that these events are meant for.
        Event::Text(_) | Event::Paste(_) | Event::Key { .. } => is_press,
        _ => false,
    };
    if events[..index].iter().any(must_come_first) { index } else { index + 1 }
}
