//! Turns MIDI messages into notes and dial moves. It never runs on the audio thread.

use std::collections::BTreeMap;

use graph_compiler::{ControllerId, Cue, Dial, Event, EventKind};
use midly::MidiMessage;
use midly::live::{LiveEvent, SystemCommon, SystemRealtime};
use reedbed_nodes::tuning::{Keymap, Scale, standard_hz, tuned_hz};

use super::channel::{Channel, USUAL_BEND_RANGE, Wide};
use super::clock::Clock;

const SUSTAIN: u8 = 64;
const SOSTENUTO: u8 = 66;
pub(super) const TIMBRE: u8 = 74;
const ALL_SOUND_OFF: u8 = 120;
const RESET_CONTROLLERS: u8 = 121;
/// This, and the changes of mode above it.
const ALL_NOTES_OFF: u8 = 123;
pub(super) const MPE_BEND_RANGE: f32 = 48.0;
/// The manager channels of MPE's lower and upper zone.
const MANAGERS: [u8; 2] = [0, 15];

#[derive(Clone, Default)]
pub struct Tuning {
    pub scale: Option<Scale>,
    pub keymap: Option<Keymap>,
}

impl Tuning {
    /// Nothing for a key that the keymap leaves silent.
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
    sources: BTreeMap<u16, Source>,
    clock: Clock,
}

/// A port or a file. Each has sixteen channels of its own.
#[derive(Default)]
struct Source {
    channels: [Channel; 16],
    /// The number of member channels in the lower and the upper zone.
    zones: [u8; 2],
    held: Vec<Held>,
}

struct Held {
    note: Event,
    channel: u8,
    unbent_hz: f32,
    is_key_down: bool,
    is_under_sostenuto: bool,
    key_pressure: Option<f32>,
    /// Its own channel's offset, pressure and timbre. In MPE they stay as they were when the key came up,
    /// since the channel may then go to another note.
    own: (f32, Option<f32>, Option<f32>),
}

impl Decoder {
    /// Its notes have the ids after `last_id`.
    pub fn new(tuning: Tuning, starts_in_mpe: bool, last_id: u32) -> Self {
        Self { tuning, starts_in_mpe, last_id, ..Self::default() }
    }

    pub fn decode(&mut self, source_id: u16, time_s: f64, message: LiveEvent, cues: &mut Vec<Cue>) {
        match message {
            LiveEvent::Midi { channel, message } => {
                let source = self.sources.entry(source_id).or_insert_with(|| Source::new(self.starts_in_mpe));
                source.decode(channel.into(), message, cues);
                if let MidiMessage::NoteOn { key, vel } = message
                    && let Some(hz) = self.tuning.hz(key.into()).filter(|_| vel > 0)
                {
                    self.last_id = self.last_id.wrapping_add(1);
                    let mut note =
                        Event::new(EventKind::On, self.last_id, hz, f32::from(vel.as_int()) / 127.0);
                    (note.key, note.channel) = (Some(key.into()), Some(channel.into()));
                    cues.push(source.start(note, channel.into()));
                }
            }
            LiveEvent::Realtime(SystemRealtime::Reset) => self.forget(source_id, cues),
            LiveEvent::Realtime(message) => self.clock.follow(source_id, time_s, message, cues),
            LiveEvent::Common(SystemCommon::SongPosition(sixteenths)) => self.clock.go_to(sixteenths.into()),
            LiveEvent::Common(_) => {}
        }
    }

    pub fn state_tempo(&mut self, bpm: f32, cues: &mut Vec<Cue>) {
        cues.push(self.clock.state_tempo(bpm));
    }

    /// Releases the notes of a source that has gone, and forgets its pedals and wheels.
    pub fn forget(&mut self, source_id: u16, cues: &mut Vec<Cue>) {
        self.sources.remove(&source_id).into_iter().for_each(|mut source| source.release(|_| true, cues));
        self.clock.lose(source_id, cues);
    }

    /// Releases every note and lifts every pedal.
    pub fn release_all(&mut self, cues: &mut Vec<Cue>) {
        for source in self.sources.values_mut() {
            source.channels.iter_mut().for_each(Channel::reset_controllers);
            source.release(|_| true, cues);
        }
    }

    pub fn held(&self) -> impl Iterator<Item = Event> {
        self.sources.values().flat_map(|source| &source.held).map(|held| held.note.with_kind(EventKind::On))
    }
}

impl Source {
    fn new(is_mpe: bool) -> Self {
        let mut source = Self::default();
        if is_mpe {
            source.configure_zone(0, 15);
        }
        source
    }

    /// For a member channel of an MPE zone.
    fn manager_of(&self, channel: u8) -> Option<u8> {
        (0..2)
            .find(|&zone| (1..=self.zones[zone]).contains(&channel.abs_diff(MANAGERS[zone])))
            .map(|zone| MANAGERS[zone])
    }

    fn configure_zone(&mut self, zone: usize, members: u8) {
        self.zones[zone] = members.min(15);
        self.zones[1 - zone] = self.zones[1 - zone].min(14u8.saturating_sub(members));
        for index in 0..16 {
            let range = match self.manager_of(index) {
                Some(manager) if manager == MANAGERS[zone] => MPE_BEND_RANGE,
                Some(_) => continue,
                None => USUAL_BEND_RANGE,
            };
            self.channels[usize::from(index)] = Channel::default();
            self.channels[usize::from(index)].bend_range_semitones = range;
        }
    }

    /// Does everything but start a note.
    fn decode(&mut self, index: u8, message: MidiMessage, cues: &mut Vec<Cue>) {
        let is_member = self.manager_of(index).is_some();
        let (channel, share) = (&mut self.channels[usize::from(index)], |value: midly::num::u7| {
            f32::from(value.as_int()) / 127.0
        });
        let is_key = |held: &Held, key: u8| held.channel == index && held.note.key == Some(key);
        match message {
            // A key that is struck again sounds once, also under the pedal.
            MidiMessage::NoteOn { key, vel } if vel > 0 => {
                self.release(|held| is_key(held, key.into()), cues)
            }
            MidiMessage::NoteOn { key, .. } | MidiMessage::NoteOff { key, .. } => {
                self.held
                    .iter_mut()
                    .filter(|held| is_key(held, key.into()))
                    .for_each(|held| held.is_key_down = false);
            }
            MidiMessage::Aftertouch { key, vel } => {
                self.held
                    .iter_mut()
                    .filter(|held| is_key(held, key.into()))
                    .for_each(|held| held.key_pressure = Some(share(vel)));
            }
            MidiMessage::ChannelAftertouch { vel } => channel.pressure = Some(share(vel)),
            MidiMessage::PitchBend { bend } => {
                channel.bend = f32::from(bend.as_int()) / if bend.as_int() > 0 { 8191.0 } else { 8192.0 };
                cues.extend(
                    (!is_member).then_some(Cue::Move(Dial::Bend { channel: Some(index) }, channel.bend)),
                );
            }
            MidiMessage::Controller { controller, value } if controller == TIMBRE && is_member => {
                channel.timbre = Some(share(value))
            }
            MidiMessage::Controller { controller, value } => {
                self.control(index, controller.into(), value.into(), cues)
            }
            MidiMessage::ProgramChange { .. } => {}
        }
        self.follow_channels(cues);
    }

    fn control(&mut self, index: u8, number: u8, value: u8, cues: &mut Vec<Cue>) {
        let governed: [bool; 16] = std::array::from_fn(|other| {
            other == usize::from(index) || self.manager_of(other as u8) == Some(index)
        });
        let (is_governed, channel) =
            (|held: &Held| governed[usize::from(held.channel)], &mut self.channels[usize::from(index)]);
        let moved = |source, position| Cue::Move(Dial::Controller { channel: Some(index), source }, position);
        cues.extend(
            (!channel.is_parameter_traffic(number))
                .then(|| moved(ControllerId::Cc(number), f32::from(value) / 127.0)),
        );
        let (is_down, notes) = (value >= 64, self.held.iter_mut().filter(|held| is_governed(held)));
        match number {
            SUSTAIN => channel.sustain = is_down,
            SOSTENUTO if std::mem::replace(&mut channel.sostenuto, is_down) != is_down => {
                notes.for_each(|held| held.is_under_sostenuto = is_down && held.is_key_down);
            }
            ALL_SOUND_OFF => self.release(is_governed, cues),
            RESET_CONTROLLERS => {
                channel.reset_controllers();
                notes.for_each(|held| (held.is_under_sostenuto, held.key_pressure) = (false, None));
                cues.push(Cue::Move(Dial::Bend { channel: Some(index) }, 0.0));
            }
            ALL_NOTES_OFF.. => notes.for_each(|held| held.is_key_down = false),
            _ => match channel.control(number, value) {
                Some(Wide::Controller(source, position)) => cues.push(moved(source, position)),
                Some(Wide::Registered(parameter, value)) => {
                    self.set_registered(index, parameter, value, cues)
                }
                None => {}
            },
        }
    }

    fn set_registered(&mut self, index: u8, parameter: u16, [coarse, fine]: [u8; 2], cues: &mut Vec<Cue>) {
        let (manager, channel) = (self.manager_of(index), &mut self.channels[usize::from(index)]);
        match (parameter, MANAGERS.iter().position(|&manager| manager == index)) {
            (0, _) => {
                // The members of a zone share one range.
                let sharing = (0..16).filter(|&other| {
                    other == index || (manager.is_some() && self.manager_of(other) == manager)
                });
                for other in sharing.collect::<Vec<_>>() {
                    self.channels[usize::from(other)].bend_range_semitones =
                        f32::from(coarse) + f32::from(fine) / 100.0;
                }
            }
            (1, _) => {
                channel.tuning_semitones[0] = (f32::from(coarse) + f32::from(fine) / 128.0) / 64.0 - 1.0
            }
            (2, _) => channel.tuning_semitones[1] = f32::from(coarse) - 64.0,
            (6, Some(zone)) => {
                self.release(|_| true, cues);
                self.configure_zone(zone, coarse);
            }
            _ => {}
        }
    }

    fn start(&mut self, note: Event, channel: u8) -> Cue {
        let mut held = Held {
            note,
            channel,
            unbent_hz: note.hz,
            is_key_down: true,
            is_under_sostenuto: false,
            key_pressure: None,
            own: Default::default(),
        };
        held.follow(&self.channels, self.manager_of(channel));
        self.held.push(held);
        Cue::Note(self.held[self.held.len() - 1].note)
    }

    /// Releases the notes that no key or pedal holds, and updates those whose values have changed.
    fn follow_channels(&mut self, cues: &mut Vec<Cue>) {
        let managers: [_; 16] = std::array::from_fn(|index| self.manager_of(index as u8));
        self.held.retain_mut(|held| {
            let (before, manager) = (held.note, managers[usize::from(held.channel)]);
            let is_sustained = [held.channel]
                .into_iter()
                .chain(manager)
                .any(|index| self.channels[usize::from(index)].sustain);
            let sounds = held.is_key_down || held.is_under_sostenuto || is_sustained;
            if !sounds {
                cues.push(Cue::Note(held.note.with_kind(EventKind::Off)));
            } else if held.follow(&self.channels, manager) != before {
                cues.push(Cue::Note(held.note.with_kind(EventKind::Update)));
            }
            sounds
        });
    }

    fn release(&mut self, is_meant: impl Fn(&Held) -> bool, cues: &mut Vec<Cue>) {
        cues.extend(
            self.held
                .extract_if(.., |held| is_meant(held))
                .map(|held| Cue::Note(held.note.with_kind(EventKind::Off))),
        );
    }
}

impl Held {
    fn follow(&mut self, channels: &[Channel; 16], manager: Option<u8>) -> Event {
        let (channel, manager) =
            (&channels[usize::from(self.channel)], manager.map(|index| &channels[usize::from(index)]));
        if self.is_key_down || manager.is_none() {
            self.own = (channel.offset_semitones(), channel.pressure, channel.timbre);
        }
        let (offset, pressure, timbre) = self.own;
        self.note.bend_semitones = offset + manager.map_or(0.0, Channel::offset_semitones);
        self.note.hz = self.unbent_hz * (self.note.bend_semitones / 12.0).exp2();
        self.note.pressure = [self.key_pressure, pressure, manager.and_then(|manager| manager.pressure)]
            .into_iter()
            .flatten()
            .reduce(f32::max);
        self.note.timbre = timbre;
        self.note
    }
}
