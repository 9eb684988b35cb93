//! Gives the host the notes of `MidiOut` nodes, as late as the sound.

use std::collections::VecDeque;
use std::ops::Range;

use clack_plugin::events::Match;
use clack_plugin::events::event_types::{MidiEvent, NoteOffEvent, NoteOnEvent};
use clack_plugin::prelude::*;
use graph_compiler::BLOCK_FRAMES;
use graph_compiler::node::resident;
use midly::MidiMessage;
use midly::live::LiveEvent;
use reedbed::instrument::OutgoingNote;
use reedbed::instrument::midi::encoder::{Encoder, Outgoing};
use rtrb::Consumer;

const MOST_WAITING: usize = 1 << 14;

pub struct NotesOut {
    notes: Consumer<OutgoingNote>,
    encoder: Encoder,
    waiting: VecDeque<Outgoing>,
    sample_rate_hz: f64,
}

impl NotesOut {
    pub fn new(notes: Consumer<OutgoingNote>, sample_rate_hz: u32) -> Self {
        let waiting = resident::with_capacity(MOST_WAITING).into();
        Self { notes, encoder: Encoder::with_room(), waiting, sample_rate_hz: sample_rate_hz.into() }
    }

    /// Takes the notes of the block that will be heard from `frame` on.
    pub fn collect(&mut self, frame: u64) {
        let sample_rate_hz = self.sample_rate_hz;
        let time_s = |offset: usize| (frame + offset as u64) as f64 / sample_rate_hz;
        while let Ok((_, note)) = self.notes.pop() {
            match note {
                Some(note) => self.encoder.encode(time_s(note.frame), &note),
                None => self.encoder.release_all(time_s(0)),
            }
            self.keep_encoded();
        }
        self.encoder.advance(time_s(BLOCK_FRAMES - 1));
        self.keep_encoded();
    }

    fn keep_encoded(&mut self) {
        let room = MOST_WAITING - self.waiting.len();
        self.waiting.extend(self.encoder.outgoing.drain(..).take(room));
    }

    /// Sends what is due in `frames`, which begin at `offset` in the host's buffer.
    pub fn send(&mut self, frames: Range<u64>, offset: usize, output: &mut OutputEvents) {
        let frame_at = |time_s: f64| ((time_s * self.sample_rate_hz).round() as u64).max(frames.start);
        while let Some((time_s, channel, message)) =
            self.waiting.pop_front_if(|(time_s, ..)| frame_at(*time_s) < frames.end)
        {
            let time = (offset as u64 + frame_at(time_s) - frames.start) as u32;
            let note = |key: midly::num::u7| Pckn::new(0u16, channel, key.as_int(), Match::All);
            let share = |velocity: midly::num::u7| f64::from(velocity.as_int()) / 127.0;
            // VST3's wrapper passes on notes, but not MIDI.
            _ = match message {
                MidiMessage::NoteOn { key, vel } => {
                    output.try_push(NoteOnEvent::new(time, note(key), share(vel)))
                }
                MidiMessage::NoteOff { key, vel } => {
                    output.try_push(NoteOffEvent::new(time, note(key), share(vel)))
                }
                _ => {
                    let mut bytes = [0; 3];
                    _ = LiveEvent::Midi { channel: channel.into(), message }
                        .write(&mut midly::io::Cursor::new(&mut bytes));
                    output.try_push(MidiEvent::new(time, 0, bytes))
                }
            };
        }
    }
}
