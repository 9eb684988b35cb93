//! Turns MIDI messages into notes and dial moves.

use std::collections::BTreeMap;

use graph_compiler::{Cue, Event, EventKind};
use midly::MidiMessage;
use midly::live::{LiveEvent, SystemCommon, SystemRealtime};
use reedbed_nodes::tuning::{Keymap, Scale, standard_hz, tuned_hz};

use super::clock::Clock;
use super::source::{Source, normalized};

#[derive(Clone, Default)]
pub struct Tuning {
    pub scale: Option<Scale>,
    pub keymap: Option<Keymap>,
}

impl Tuning {
    /// `None` for a key that the keymap leaves silent.
    pub fn hz(&self, key: u8) -> Option<f32> {
        match self {
            Self { scale: None, keymap: None } => Some(standard_hz(key.into())),
            Self { scale, keymap } => tuned_hz(key, scale.as_ref(), keymap.as_ref()),
        }
    }
}

#[derive(Default)]
pub struct Decoder {
    tuning: Tuning,
    /// Whether a source is taken for an MPE controller before it says so.
    starts_in_mpe: bool,
    last_id: u32,
    last_part: u32,
    sources: BTreeMap<u16, Source>,
    clock: Clock,
}

impl Decoder {
    /// Note ids and part numbers both count up from `last_id`.
    pub fn new(tuning: Tuning, starts_in_mpe: bool, last_id: u32) -> Self {
        Self { tuning, starts_in_mpe, last_id, last_part: last_id, ..Self::default() }
    }

    pub fn decode(&mut self, source_id: u16, time_s: f64, message: LiveEvent, cues: &mut Vec<Cue>) {
        match message {
            LiveEvent::Midi { channel, message: MidiMessage::NoteOn { key, vel } } if vel > 0 => {
                self.strike(source_id, (channel.into(), key.into()), normalized(vel), cues)
            }
            LiveEvent::Midi { channel, message } => {
                self.source(source_id).decode(channel.into(), message, cues)
            }
            LiveEvent::Realtime(SystemRealtime::Reset) => {
                self.sources.get_mut(&source_id).into_iter().for_each(|source| source.reset(cues));
                self.forget(source_id, cues);
            }
            LiveEvent::Realtime(message) => self.clock.follow(source_id, time_s, message, cues),
            LiveEvent::Common(SystemCommon::SongPosition(sixteenths)) => self.clock.go_to(sixteenths.into()),
            LiveEvent::Common(_) => {}
        }
    }

    pub(super) fn strike(
        &mut self,
        source_id: u16,
        (channel, key): (u8, u8),
        velocity: f32,
        cues: &mut Vec<Cue>,
    ) {
        self.source(source_id).decode(channel, MidiMessage::NoteOn { key: key.into(), vel: 1.into() }, cues);
        if let Some(hz) = self.tuning.hz(key) {
            self.last_id = self.last_id.wrapping_add(1);
            let mut note = Event::new(EventKind::On, self.last_id, hz, velocity);
            note.key = Some(key);
            cues.push(self.source(source_id).start(note, channel));
        }
    }

    /// Allocates only for a new source.
    pub(super) fn source(&mut self, id: u16) -> &mut Source {
        self.sources.entry(id).or_insert_with(|| {
            self.last_part = self.last_part.wrapping_add(16);
            Source::new(self.last_part, self.starts_in_mpe)
        })
    }

    pub fn state_tempo(&mut self, bpm: f32, cues: &mut Vec<Cue>) {
        cues.push(self.clock.state_tempo(bpm));
    }

    /// Releases the notes of a source that has gone, and forgets its pedals and wheels.
    pub fn forget(&mut self, source_id: u16, cues: &mut Vec<Cue>) {
        self.sources.remove(&source_id).into_iter().for_each(|mut source| source.release_notes(cues));
        self.clock.lose(source_id, cues);
    }

    /// Releases every note and lifts every pedal.
    pub fn release_all(&mut self, cues: &mut Vec<Cue>) {
        self.sources.values_mut().for_each(|source| source.release_all(cues));
    }

    pub fn held(&self) -> impl Iterator<Item = Event> {
        self.sources.values().flat_map(Source::held)
    }

    pub fn has_mpe_source(&self) -> bool {
        self.sources.values().any(Source::is_mpe)
    }
}
