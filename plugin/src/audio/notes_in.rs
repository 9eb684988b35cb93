//! The host's notes, note expressions and MIDI.

use clack_plugin::events::Match;
use clack_plugin::events::event_types::{NoteExpressionEvent, NoteExpressionType};
use clack_plugin::events::spaces::CoreEventSpace;
use clack_plugin::prelude::*;
use reedbed::instrument::midi::{CueQueue, Expression};

const NOTE_OFF: u8 = 0x80;

/// For each key of each channel, the host's id of the last note on it.
pub struct NotesIn(Box<[[Option<Match<u32>>; 128]; 16]>);

impl Default for NotesIn {
    fn default() -> Self {
        Self(Box::new([[None; _]; _]))
    }
}

impl NotesIn {
    pub fn receive(&mut self, frame: u64, event: &UnknownEvent, cues: &mut CueQueue) {
        let mut release = |target: Pckn, velocity: f64| {
            let velocity = (velocity * 127.0).round().clamp(0.0, 127.0) as u8;
            self.notes(target)
                .for_each(|(channel, key)| cues.receive(frame, [NOTE_OFF | channel, key, velocity]));
        };
        match event.as_core_event() {
            Some(CoreEventSpace::NoteOff(note)) => release(note.pckn(), note.velocity()),
            Some(CoreEventSpace::NoteChoke(note)) => release(note.pckn(), 1.0),
            Some(CoreEventSpace::NoteOn(note)) => {
                if let (channel @ ..16, Match::Specific(key @ ..128)) =
                    (note.channel().into_specific().unwrap_or(0), note.key())
                    && note.velocity().is_finite()
                {
                    self.0[usize::from(channel)][usize::from(key)] = Some(note.note_id());
                    cues.strike(frame, (channel as u8, key as u8), (note.velocity() as f32).clamp(0.0, 1.0));
                }
            }
            Some(CoreEventSpace::NoteExpression(event)) => {
                if let Some(expression) = expression_of(event) {
                    self.notes(event.pckn()).for_each(|note| cues.express(frame, note, expression));
                }
            }
            Some(CoreEventSpace::Midi(midi)) => cues.receive(frame, midi.data()),
            _ => {}
        }
    }

    /// The channels and keys that `target` means. One that is given in full may have been struck by MIDI.
    fn notes(&self, target: Pckn) -> impl Iterator<Item = (u8, u8)> {
        let within = |wanted: Match<u16>, count: u16| match wanted {
            Match::All => 0..count,
            Match::Specific(one) => one..one.saturating_add(1).min(count),
        };
        let is_in_full = target.channel.is_specific() && target.key.is_specific();
        let is_meant =
            move |&(channel, key): &(u16, u16)| match self.0[usize::from(channel)][usize::from(key)] {
                Some(id @ Match::Specific(_)) => id.matches(target.note_id),
                Some(Match::All) => target.note_id.is_all() || is_in_full,
                None => is_in_full,
            };
        within(target.channel, 16)
            .flat_map(move |channel| within(target.key, 128).map(move |key| (channel, key)))
            .filter(is_meant)
            .map(|(channel, key)| (channel as u8, key as u8))
    }
}

/// `None` for a value out of range, as VST3's wrapper can give.
fn expression_of(event: &NoteExpressionEvent) -> Option<Expression> {
    let value = event.value() as f32;
    let (range, expression) = match event.expression_type()? {
        NoteExpressionType::Tuning => (-120.0..=120.0, Expression::TuningSemitones(value)),
        NoteExpressionType::Volume => (0.0..=4.0, Expression::Gain(value)),
        NoteExpressionType::Pan => (0.0..=1.0, Expression::Pan(2.0 * value - 1.0)),
        NoteExpressionType::Vibrato => (0.0..=1.0, Expression::Vibrato(value)),
        NoteExpressionType::Brightness => (0.0..=1.0, Expression::Timbre(value)),
        NoteExpressionType::Pressure | NoteExpressionType::Expression => {
            (0.0..=1.0, Expression::Pressure(value))
        }
        _ => return None,
    };
    range.contains(&value).then_some(expression)
}
