//! MIDI that arrives on the audio thread, as in a plugin. It is decoded as a file's is, with no allocation.

use std::collections::VecDeque;

use graph_compiler::node::resident;
use graph_compiler::{BlockInput, Cue};
use midly::MidiMessage;
use midly::live::LiveEvent;

use super::decoder::{Decoder, Tuning};
use super::parser::data_len;
use super::short_notes::{KEYS, ShortNotes};
use super::source::Expression;

const SOURCE: u16 = 0;
/// One message can release every key, and reset each channel's controllers.
const MOST_CUES_A_MESSAGE: usize = 2 * KEYS;
const MOST_WAITING_CUES: usize = 4 * KEYS;

/// Frames are counted from the engine's start, and must not fall.
pub struct CueQueue {
    decoder: Decoder,
    short_notes: ShortNotes,
    sample_rate_hz: f64,
    decoded: Vec<Cue>,
    waiting: VecDeque<(u64, Cue)>,
    has_overflowed: bool,
    is_mpe: bool,
}

impl CueQueue {
    pub fn new(sample_rate_hz: u32) -> Self {
        let mut decoder = Decoder::new(Tuning::default(), false, 0);
        decoder.source(SOURCE).make_room();
        Self {
            decoder,
            short_notes: ShortNotes::with_room(),
            sample_rate_hz: sample_rate_hz.into(),
            decoded: resident::with_capacity(MOST_CUES_A_MESSAGE),
            waiting: resident::with_capacity(MOST_WAITING_CUES).into(),
            has_overflowed: false,
            is_mpe: false,
        }
    }

    /// Whether the controller is taken for an MPE one before it says so.
    pub fn assume_mpe(&mut self, frame: u64, is_mpe: bool) {
        if std::mem::replace(&mut self.is_mpe, is_mpe) != is_mpe {
            self.decode(frame, |decoder, cues| decoder.source(SOURCE).set_mpe(is_mpe, cues));
        }
    }

    /// Takes a channel's message, and ignores any other.
    pub fn receive(&mut self, frame: u64, bytes: [u8; 3]) {
        if let Ok(message @ LiveEvent::Midi { .. }) = LiveEvent::parse(&bytes[..=data_len(bytes[0])])
            && self.is_due(frame, message)
        {
            self.decode(frame, |decoder, cues| decoder.decode(SOURCE, 0.0, message, cues));
        }
    }

    /// Starts a note whose velocity is finer than MIDI's.
    pub fn strike(&mut self, frame: u64, (channel, key): (u8, u8), velocity: f32) {
        let message = MidiMessage::NoteOn { key: key.into(), vel: 1.into() };
        self.is_due(frame, LiveEvent::Midi { channel: channel.into(), message });
        self.decode(frame, |decoder, cues| decoder.strike(SOURCE, (channel, key), velocity, cues));
    }

    pub fn express(&mut self, frame: u64, channel_and_key: (u8, u8), expression: Expression) {
        self.decode(frame, |decoder, cues| decoder.source(SOURCE).express(channel_and_key, expression, cues));
    }

    pub fn push(&mut self, frame: u64, cue: Cue) {
        if self.waiting.len() < MOST_WAITING_CUES {
            self.waiting.push_back((frame, cue));
        } else {
            self.has_overflowed = true;
        }
    }

    /// Forgets the notes and the pedals, as the engine does in a reset.
    pub fn release_all(&mut self, frame: u64) {
        self.waiting.retain(|(_, cue)| !matches!(cue, Cue::Note(_)));
        self.decode(frame, Decoder::release_all);
    }

    /// Whether cues were lost since the last call. Notes may then be stuck.
    pub fn take_overflow(&mut self) -> bool {
        std::mem::take(&mut self.has_overflowed)
    }

    /// A bit for each key that holds a note.
    pub fn held_keys(&self) -> u128 {
        self.decoder.held().filter_map(|note| note.key).fold(0, |keys, key| keys | 1 << key)
    }

    /// Fills the block that starts at `frame`, and shows `see` each cue. What does not fit goes into the next.
    pub fn fill(&mut self, frame: u64, input: &mut BlockInput, mut see: impl FnMut(Cue)) {
        self.end_short_notes(frame + graph_compiler::BLOCK_FRAMES as u64 - 1);
        while let Some((_, cue)) =
            self.waiting.pop_front_if(|&mut (due, cue)| input.push(due.saturating_sub(frame) as usize, cue))
        {
            see(cue);
        }
    }

    fn is_due(&mut self, frame: u64, message: LiveEvent) -> bool {
        self.end_short_notes(frame);
        !self.short_notes.postpones(frame as f64 / self.sample_rate_hz, message)
    }

    fn end_short_notes(&mut self, frame: u64) {
        while let Some((due_s, message)) =
            self.short_notes.take_due((frame as f64 + 0.5) / self.sample_rate_hz)
        {
            let due = ((due_s * self.sample_rate_hz).round() as u64).min(frame);
            self.decode(due, |decoder, cues| decoder.decode(SOURCE, 0.0, message, cues));
        }
    }

    fn decode(&mut self, frame: u64, action: impl FnOnce(&mut Decoder, &mut Vec<Cue>)) {
        let mut decoded = std::mem::take(&mut self.decoded);
        action(&mut self.decoder, &mut decoded);
        decoded.drain(..).for_each(|cue| self.push(frame, cue));
        self.decoded = decoded;
    }
}
