//! Drum tracks and pads lift a key as they strike it, which would leave no sound. Such a release is postponed.

use std::collections::{HashMap, VecDeque};

use graph_compiler::Event;
use midly::MidiMessage::{NoteOff, NoteOn};
use midly::live::LiveEvent;

/// Two messages sent together are 1 ms apart on a MIDI cable.
const AT_ONCE_S: f64 = 0.0015;

/// On all channels.
pub(super) const KEYS: usize = 16 * 128;

/// A channel and a key.
type Key = (u8, u8);

#[derive(Default)]
pub(super) struct ShortNotes {
    struck_s: HashMap<Key, f64>,
    /// Soonest first.
    postponed: VecDeque<(f64, Key, LiveEvent<'static>)>,
}

/// For a note on or off, its key and whether the key goes down.
pub(super) fn key_action(message: LiveEvent) -> Option<(Key, bool)> {
    match message {
        LiveEvent::Midi { channel, message: NoteOn { key, vel } } => {
            Some(((channel.into(), key.into()), vel > 0))
        }
        LiveEvent::Midi { channel, message: NoteOff { key, .. } } => {
            Some(((channel.into(), key.into()), false))
        }
        _ => None,
    }
}

impl ShortNotes {
    /// One that never allocates.
    pub fn with_room() -> Self {
        Self { struck_s: HashMap::with_capacity(2 * KEYS), postponed: VecDeque::with_capacity(KEYS) }
    }

    /// Returns whether the message was kept for [`take_due`](Self::take_due).
    pub fn postpones(&mut self, time_s: f64, message: LiveEvent) -> bool {
        let Some((key, is_down)) = key_action(message) else { return false };
        if is_down {
            // Striking the key again ends the old note anyway.
            self.postponed.retain(|&(_, other, _)| other != key);
            self.struck_s.insert(key, time_s);
            return false;
        }
        let is_at_once = self.struck_s.get(&key).is_some_and(|struck_s| time_s - struck_s < AT_ONCE_S);
        if is_at_once && self.postponed.iter().all(|&(_, other, _)| other != key) {
            self.postponed.push_back((time_s + f64::from(Event::IMPULSE_S), key, message.to_static()));
        }
        is_at_once
    }

    pub fn next_due_s(&self) -> Option<f64> {
        self.postponed.front().map(|&(due_s, ..)| due_s)
    }

    /// The next release whose time has come, and that time.
    pub fn take_due(&mut self, time_s: f64) -> Option<(f64, LiveEvent<'static>)> {
        self.postponed
            .pop_front_if(|(due_s, ..)| *due_s <= time_s)
            .map(|(due_s, _, message)| (due_s, message))
    }
}
