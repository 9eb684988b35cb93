//! Turns MIDI messages into note events. It does not allocate once built, so the audio thread can run it.

use graph_compiler::{Event, EventKind};
use midly::MidiMessage;

use crate::pitch::key_hz;

const MOST_HELD_NOTES: usize = 1024;
const ALL_SOUND_OFF: u8 = 120;
/// This, and the mode changes above it.
const ALL_NOTES_OFF: u8 = 123;

#[derive(Clone, Copy, Debug)]
pub struct Message {
    /// The port or track. Each has sixteen channels of its own.
    pub source: u16,
    pub channel: u8,
    pub content: MidiMessage,
}

pub struct Decoder {
    held: Vec<(u16, Event)>,
    next_id: u32,
}

impl Decoder {
    pub fn new(first_id: u32) -> Self {
        Self { held: Vec::with_capacity(MOST_HELD_NOTES), next_id: first_id }
    }

    pub fn decode(&mut self, message: Message, mut emit: impl FnMut(Event)) {
        let on_channel =
            |source: u16, note: &Event| source == message.source && note.channel == Some(message.channel);
        match message.content {
            MidiMessage::NoteOn { key, vel } | MidiMessage::NoteOff { key, vel } => {
                // A key struck twice sounds once.
                self.release(
                    |source, note| on_channel(source, note) && note.key == Some(key.into()),
                    &mut emit,
                );
                if matches!(message.content, MidiMessage::NoteOn { .. })
                    && vel > 0
                    && self.held.len() < MOST_HELD_NOTES
                {
                    let (hz, velocity) = (key_hz(key.as_int().into()), f32::from(vel.as_int()) / 127.0);
                    let mut note = Event::new(EventKind::On, self.next_id, hz, velocity);
                    (note.key, note.channel) = (Some(key.into()), Some(message.channel));
                    self.next_id = self.next_id.wrapping_add(1);
                    self.held.push((message.source, note));
                    emit(note);
                }
            }
            MidiMessage::Controller { controller, .. }
                if matches!(controller.into(), ALL_SOUND_OFF | ALL_NOTES_OFF..) =>
            {
                self.release(on_channel, emit);
            }
            _ => {}
        }
    }

    pub fn release(&mut self, is_meant: impl Fn(u16, &Event) -> bool, mut emit: impl FnMut(Event)) {
        let released = self.held.extract_if(.., |(source, note)| is_meant(*source, note));
        released.for_each(|(_, note)| emit(note.with_kind(EventKind::Off)));
    }
}
