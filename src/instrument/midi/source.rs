//! The sixteen channels of one port or file, and the notes that their keys and pedals hold.

use graph_compiler::{ControllerId, Cue, Dial, Event, EventKind};
use midly::MidiMessage;
use midly::num::u7;

use super::channel::{Channel, ControlEffect, EXPRESSION, MODULATION, TIMBRE, USUAL_BEND_SEMITONES};
use super::short_notes::KEYS;
use super::zones::{MPE_BEND_SEMITONES, Zones};

const SUSTAIN: u8 = 64;
const PORTAMENTO: u8 = 65;
const SOSTENUTO: u8 = 66;
const SOFT: u8 = 67;
const ALL_SOUND_OFF: u8 = 120;
const RESET_CONTROLLERS: u8 = 121;
/// The mode messages, 124 to 127, also end all notes.
const ALL_NOTES_OFF: u8 = 123;

#[derive(Default)]
pub(super) struct Source {
    /// The [`Event::part`] of the source's first channel.
    first_part: u32,
    channels: [Channel; 16],
    zones: Zones,
    held: Vec<HeldNote>,
    /// The bend that each channel's released notes were last told of.
    wheels_semitones: [f32; 16],
}

struct HeldNote {
    note: Event,
    channel: u8,
    unbent_hz: f32,
    is_key_down: bool,
    is_under_sostenuto: bool,
    key_pressure: Option<f32>,
    /// What a plugin's host has said of this note alone.
    tuning_semitones: f32,
    key_timbre: Option<f32>,
    struck_velocity: f32,
    /// The note's own channel's offset, pressure and timbre. In MPE they stay as they were when the key came up,
    /// since the channel may then go to another note.
    own: (f32, Option<f32>, Option<f32>),
}

/// A change to one note, which MIDI can send only on a channel of the note's own, or not at all.
#[derive(Clone, Copy)]
pub enum Expression {
    TuningSemitones(f32),
    /// A factor of the velocity.
    Gain(f32),
    /// From −1 to 1. The others are from 0 to 1.
    Pan(f32),
    Pressure(f32),
    Timbre(f32),
    Vibrato(f32),
}

pub(super) fn normalized(value: u7) -> f32 {
    f32::from(value.as_int()) / 127.0
}

impl Source {
    pub fn new(first_part: u32, is_mpe: bool) -> Self {
        let mut source = Self { first_part, ..Self::default() };
        if is_mpe {
            source.set_mpe(true, &mut Vec::new());
        }
        source
    }

    pub fn make_room(&mut self) {
        self.held.reserve(KEYS);
    }

    /// Changes what is assumed of a controller that has not said whether it sends MPE.
    pub fn set_mpe(&mut self, is_mpe: bool, cues: &mut Vec<Cue>) {
        self.configure_zone(0, if is_mpe { 15 } else { 0 }, cues);
    }

    pub fn express(&mut self, (channel, key): (u8, u8), expression: Expression, cues: &mut Vec<Cue>) {
        for held in self.held.iter_mut().filter(|held| held.channel == channel && held.note.key == Some(key))
        {
            let before = held.note;
            match expression {
                Expression::TuningSemitones(semitones) => held.tuning_semitones = semitones,
                Expression::Gain(gain) => held.note.velocity = (held.struck_velocity * gain).min(1.0),
                Expression::Pan(pan) => held.note.pan = Some(pan),
                Expression::Pressure(pressure) => held.key_pressure = Some(pressure),
                Expression::Timbre(timbre) => held.key_timbre = Some(timbre),
                Expression::Vibrato(motion) => held.note.motion = motion,
            }
            if held.follow(&self.channels, self.zones) != before {
                cues.push(Cue::Note(held.note.with_kind(EventKind::Update)));
            }
        }
    }

    pub fn is_mpe(&self) -> bool {
        self.zones != Zones::default()
    }

    pub fn held(&self) -> impl Iterator<Item = Event> {
        self.held.iter().map(|held| held.note.with_kind(EventKind::On))
    }

    /// Handles any message, but leaves starting a note to [`start`](Self::start).
    pub fn decode(&mut self, index: u8, message: MidiMessage, cues: &mut Vec<Cue>) {
        let is_member = self.zones.manager_of(index).is_some();
        let channel = &mut self.channels[usize::from(index)];
        let is_key = |held: &HeldNote, key: u7| held.channel == index && held.note.key == Some(key.into());
        match message {
            // A key that is struck again sounds once, also under the pedal.
            MidiMessage::NoteOn { key, vel } if vel > 0 => self.release(|held| is_key(held, key), cues),
            MidiMessage::NoteOn { key, vel } | MidiMessage::NoteOff { key, vel } => {
                let velocity = matches!(message, MidiMessage::NoteOff { .. }).then(|| normalized(vel));
                for held in self.held.iter_mut().filter(|held| is_key(held, key) && held.is_key_down) {
                    (held.is_key_down, held.note.release_velocity) = (false, velocity);
                }
            }
            MidiMessage::Aftertouch { key, vel } => {
                let notes = self.held.iter_mut().filter(|held| is_key(held, key));
                notes.for_each(|held| held.key_pressure = Some(normalized(vel)));
            }
            MidiMessage::ChannelAftertouch { vel } => channel.pressure = Some(normalized(vel)),
            MidiMessage::PitchBend { bend } => {
                channel.bend = f32::from(bend.as_int()) / if bend.as_int() > 0 { 8191.0 } else { 8192.0 };
                cues.extend(
                    (!is_member).then_some(Cue::Move(Dial::Bend { channel: Some(index) }, channel.bend)),
                );
            }
            MidiMessage::Controller { controller, value } => {
                if controller == TIMBRE && self.zones.manager_over(index).is_some() {
                    channel.timbre = Some(normalized(value));
                }
                if controller != TIMBRE || !is_member {
                    self.control(index, controller.into(), value.into(), cues);
                }
            }
            MidiMessage::ProgramChange { program } => {
                cues.push(Cue::Move(Dial::Program(program.into()), 1.0))
            }
        }
        self.follow_channels(cues);
    }

    pub fn start(&mut self, mut note: Event, channel: u8) -> Cue {
        (note.channel, note.part) = (Some(channel), Some(self.part(channel)));
        let mut held = HeldNote {
            note,
            channel,
            unbent_hz: note.hz,
            is_key_down: true,
            is_under_sostenuto: false,
            key_pressure: None,
            tuning_semitones: 0.0,
            key_timbre: None,
            struck_velocity: note.velocity,
            own: Default::default(),
        };
        let note = held.follow(&self.channels, self.zones);
        self.held.push(held);
        Cue::Note(note)
    }

    pub fn release_notes(&mut self, cues: &mut Vec<Cue>) {
        self.release(|_| true, cues);
    }

    /// Also lifts the pedals and centres the wheels, though no dial moves.
    pub fn release_all(&mut self, cues: &mut Vec<Cue>) {
        self.release_notes(cues);
        self.channels.iter_mut().for_each(Channel::reset_controllers);
        self.follow_channels(cues);
    }

    /// System Reset.
    pub fn reset(&mut self, cues: &mut Vec<Cue>) {
        for index in 0..16 {
            self.silence(index, cues);
            self.reset_controllers(index, cues);
        }
    }

    fn part(&self, channel: u8) -> u32 {
        self.first_part.wrapping_add(channel.into())
    }

    fn control(&mut self, index: u8, number: u8, value: u8, cues: &mut Vec<Cue>) {
        let (zones, channel) = (self.zones, &mut self.channels[usize::from(index)]);
        let governed = (0..16).filter(|&other| zones.governs(index, other));
        let moved = |source, position| Cue::Move(Dial::Controller { channel: Some(index), source }, position);
        cues.extend(
            (!channel.is_parameter_traffic(number))
                .then(|| moved(ControllerId::Cc(number), normalized(value.into()))),
        );
        let (is_down, notes) =
            (value >= 64, self.held.iter_mut().filter(|held| zones.governs(index, held.channel)));
        match number {
            SUSTAIN => channel.sustain = is_down,
            SOSTENUTO if std::mem::replace(&mut channel.sostenuto, is_down) != is_down => {
                notes.for_each(|held| held.is_under_sostenuto = is_down && held.is_key_down);
            }
            ALL_SOUND_OFF => governed.for_each(|other| self.silence(other, cues)),
            RESET_CONTROLLERS => governed.for_each(|other| self.reset_controllers(other, cues)),
            ALL_NOTES_OFF.. => notes.for_each(|held| held.is_key_down = false),
            _ => match channel.control(number, value) {
                Some(ControlEffect::Controller(source, position)) => cues.push(moved(source, position)),
                // The members of a zone share one range.
                Some(ControlEffect::BendRange(range)) => zones
                    .manager_of(index)
                    .into_iter()
                    .for_each(|manager| self.set_members_bend_range(manager, range)),
                Some(ControlEffect::MpeConfiguration(members)) => self.configure_zone(index, members, cues),
                None => {}
            },
        }
    }

    fn silence(&mut self, index: u8, cues: &mut Vec<Cue>) {
        self.release(|held| held.channel == index, cues);
        cues.push(Cue::Move(Dial::SoundOff { part: self.part(index) }, 1.0));
    }

    fn reset_controllers(&mut self, index: u8, cues: &mut Vec<Cue>) {
        use ControllerId::{Cc, Cc14};
        self.channels[usize::from(index)].reset_controllers();
        for held in self.held.iter_mut().filter(|held| held.channel == index) {
            (held.is_under_sostenuto, held.key_pressure) = (false, None);
        }
        // The wheels of a zone are its manager's.
        if self.zones.manager_of(index).is_none() {
            let channel = Some(index);
            let lowered =
                [Cc(MODULATION), Cc14(MODULATION), Cc(SUSTAIN), Cc(PORTAMENTO), Cc(SOSTENUTO), Cc(SOFT)];
            cues.extend(lowered.map(|source| Cue::Reset(Dial::Controller { channel, source }, 0.0)));
            let raised = [Cc(EXPRESSION), Cc14(EXPRESSION)];
            cues.extend(raised.map(|source| Cue::Reset(Dial::Controller { channel, source }, 1.0)));
            cues.push(Cue::Reset(Dial::Bend { channel }, 0.0));
        }
    }

    fn set_members_bend_range(&mut self, manager: u8, range: [u8; 2]) {
        let members =
            (0..).zip(&mut self.channels).filter(|&(index, _)| self.zones.manager_of(index) == Some(manager));
        members.for_each(|(_, channel)| channel.set_bend_range(range));
    }

    /// Only a channel that joins or leaves a zone loses its notes and its settings.
    fn configure_zone(&mut self, manager: u8, members: u8, cues: &mut Vec<Cue>) {
        let Some(new) = self.zones.configured(manager, members) else { return };
        let old = std::mem::replace(&mut self.zones, new);
        for index in (0..16).filter(|&index| old.manager_over(index) != new.manager_over(index)) {
            self.release(|held| held.channel == index, cues);
            self.channels[usize::from(index)] = Channel::default();
        }
        if members > 0 {
            self.channels[usize::from(manager)].set_bend_range([USUAL_BEND_SEMITONES, 0]);
            self.set_members_bend_range(manager, [MPE_BEND_SEMITONES, 0]);
        }
    }

    /// Releases the notes that no key or pedal holds, and sends changes of bend, pressure and timbre to held
    /// notes, and of bend to released ones.
    fn follow_channels(&mut self, cues: &mut Vec<Cue>) {
        self.held.retain_mut(|held| {
            let (before, manager) = (held.note, self.zones.manager_of(held.channel));
            let is_sustained = [held.channel]
                .into_iter()
                .chain(manager)
                .any(|index| self.channels[usize::from(index)].sustain);
            let sounds = held.is_key_down || held.is_under_sostenuto || is_sustained;
            if !sounds {
                cues.push(Cue::Note(held.note.with_kind(EventKind::Off)));
            } else if held.follow(&self.channels, self.zones) != before {
                cues.push(Cue::Note(held.note.with_kind(EventKind::Update)));
            }
            sounds
        });
        for index in 0..16 {
            let semitones = wheel_semitones(&self.channels, self.zones, index);
            if std::mem::replace(&mut self.wheels_semitones[usize::from(index)], semitones) != semitones {
                cues.push(Cue::Move(Dial::Wheel { part: self.part(index) }, semitones));
            }
        }
    }

    fn release(&mut self, is_meant: impl Fn(&HeldNote) -> bool, cues: &mut Vec<Cue>) {
        let released = self.held.extract_if(.., |held| is_meant(held));
        cues.extend(released.map(|held| Cue::Note(held.note.with_kind(EventKind::Off))));
    }
}

/// The bend that a channel's notes follow even when released. An MPE member channel's own bend is left out, since
/// it belongs to that channel's next note.
fn wheel_semitones(channels: &[Channel; 16], zones: Zones, channel: u8) -> f32 {
    channels[usize::from(zones.manager_of(channel).unwrap_or(channel))].offset_semitones()
}

impl HeldNote {
    fn follow(&mut self, channels: &[Channel; 16], zones: Zones) -> Event {
        let channel = &channels[usize::from(self.channel)];
        let manager = zones.manager_of(self.channel).map(|index| &channels[usize::from(index)]);
        if self.is_key_down || manager.is_none() {
            self.own = (channel.offset_semitones(), channel.pressure, channel.timbre);
        }
        let (offset, pressure, timbre) = self.own;
        self.note.wheel_semitones = wheel_semitones(channels, zones, self.channel);
        self.note.bend_semitones =
            offset + self.tuning_semitones + manager.map_or(0.0, Channel::offset_semitones);
        self.note.hz = self.unbent_hz * (self.note.bend_semitones / 12.0).exp2();
        let pressures = [self.key_pressure, pressure, manager.and_then(|manager| manager.pressure)];
        self.note.pressure = pressures.into_iter().flatten().reduce(f32::max);
        // The note's timbre and the zone's are both offsets from the middle.
        self.note.timbre = [self.key_timbre.or(timbre), manager.and_then(|manager| manager.timbre)]
            .into_iter()
            .flatten()
            .reduce(|own, zone| (own + zone - normalized(64.into())).clamp(0.0, 1.0));
        self.note
    }
}
