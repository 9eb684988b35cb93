//! Turns notes into MIDI messages. A note with no channel goes as MPE, bent to its exact pitch.

use std::collections::VecDeque;

use graph_compiler::{Event, EventKind};
use midly::{MidiMessage, PitchBend};
use reedbed_nodes::tuning::nearest_key;

use super::channel::{
    BEND_RANGE, DATA_ENTRY, DATA_ENTRY_FINE, MPE_CONFIGURATION, TIMBRE, USUAL_BEND_SEMITONES,
};
use super::short_notes::KEYS;
use super::zones::MPE_BEND_SEMITONES;

const MEMBER_CHANNELS: u8 = 15;
/// The narrowest range that will do is used, since not every instrument has the wider ones.
const BEND_RANGES_SEMITONES: [u8; 4] = [USUAL_BEND_SEMITONES, 12, 24, MPE_BEND_SEMITONES];
/// An instrument may be connected at any time, so a channel's settings are sent again with the next note
/// once they are this old.
const RESEND_S: f64 = 1.0;

/// A time in seconds, a channel and a message.
pub type Outgoing = (f64, u8, MidiMessage);

#[derive(Default)]
pub struct Encoder {
    /// Oldest first.
    sounding: Vec<SoundingNote>,
    /// MPE's member channels, longest unused first.
    free: VecDeque<u8>,
    /// When the zone was last announced.
    announced_s: Option<f64>,
    sent_state: [SentState; 16],
    pub outgoing: Vec<Outgoing>,
}

/// What has been sent on a channel.
#[derive(Clone, Copy, Default)]
struct SentState {
    since_s: f64,
    bend_range_semitones: Option<u8>,
    /// The last bend, pressure and timbre.
    expression: [Option<MidiMessage>; 3],
}

#[derive(Clone, Copy)]
struct SoundingNote {
    note: Event,
    channel: u8,
    key: u8,
    /// When an impulse ends.
    end_s: Option<f64>,
}

fn seven_bits(normalized: f32) -> midly::num::u7 {
    ((normalized * 127.0).round().clamp(0.0, 127.0) as u8).into()
}

/// The key that a note is sent as, and its semitones from there.
fn key_and_bend(note: &Event) -> (u8, f32) {
    if note.bend_semitones.abs() > f32::from(MPE_BEND_SEMITONES) {
        return nearest_key(note.hz);
    }
    let (key, rest) = nearest_key(note.hz / (note.bend_semitones / 12.0).exp2());
    (key, note.bend_semitones + if note.channel.is_none() { rest } else { 0.0 })
}

impl Encoder {
    /// One that never allocates, if `outgoing` is emptied after each call.
    pub fn with_room() -> Self {
        let (sounding, outgoing) = (Vec::with_capacity(KEYS), Vec::with_capacity(2 * KEYS));
        Self { sounding, outgoing, free: VecDeque::with_capacity(MEMBER_CHANNELS.into()), ..Self::default() }
    }

    pub fn encode(&mut self, time_s: f64, event: &Event) {
        self.advance(time_s);
        let index = self.sounding.iter().position(|own| own.note.id == event.id && own.end_s.is_none());
        match (event.kind, index) {
            (EventKind::On, _) => self.start(time_s, *event, None),
            (EventKind::Impulse, _) => {
                let end_s = time_s + f64::from(event.duration_s.unwrap_or(Event::IMPULSE_S));
                self.start(time_s, *event, Some(end_s));
            }
            (EventKind::Off, Some(index)) => {
                self.sounding[index].note.release_velocity = event.release_velocity;
                self.end(time_s, index);
            }
            (EventKind::Update, Some(index)) => {
                let (own, (key, bend)) = (self.sounding[index], key_and_bend(event));
                let bend = bend + f32::from(key) - f32::from(own.key);
                let can_bend = if event.channel.is_none() {
                    bend.abs() <= MPE_BEND_SEMITONES.into()
                } else {
                    key == own.key
                };
                if can_bend && event.channel == own.note.channel {
                    self.send_expression(time_s, own.channel, event, bend);
                } else {
                    self.end(time_s, index);
                    self.start(time_s, *event, None);
                }
            }
            _ => {}
        }
    }

    /// Ends the impulses whose time is up.
    pub fn advance(&mut self, time_s: f64) {
        let soonest = |sounding: &[SoundingNote]| {
            let ends = sounding.iter().enumerate().filter_map(|(index, own)| Some((index, own.end_s?)));
            ends.min_by(|a, b| a.1.total_cmp(&b.1))
        };
        while let Some((index, end_s)) = soonest(&self.sounding).filter(|&(_, end_s)| end_s <= time_s) {
            self.end(end_s, index);
        }
    }

    pub fn release_all(&mut self, time_s: f64) {
        self.advance(time_s);
        (0..self.sounding.len()).for_each(|_| self.end(time_s, 0));
    }

    fn start(&mut self, time_s: f64, note: Event, end_s: Option<f64>) {
        let (channel, (key, bend)) =
            (note.channel.unwrap_or_else(|| self.take_member_channel(time_s)).min(15), key_and_bend(&note));
        // One key cannot sound twice on a channel, and the first one's release would end the second.
        if let Some(index) = self.sounding.iter().position(|own| (own.channel, own.key) == (channel, key)) {
            self.end(time_s, index);
        }
        let sent_state = &mut self.sent_state[usize::from(channel)];
        if time_s - sent_state.since_s >= RESEND_S {
            *sent_state = SentState { since_s: time_s, ..SentState::default() };
        }
        self.send_expression(time_s, channel, &note, bend);
        let vel = seven_bits(note.velocity.max(1.0 / 127.0));
        self.outgoing.push((time_s, channel, MidiMessage::NoteOn { key: key.into(), vel }));
        self.sounding.push(SoundingNote { note, channel, key, end_s });
    }

    fn end(&mut self, time_s: f64, index: usize) {
        let SoundingNote { note, channel, key, .. } = self.sounding.remove(index);
        let vel = seven_bits(note.release_velocity.unwrap_or(0.5));
        self.outgoing.push((time_s, channel, MidiMessage::NoteOff { key: key.into(), vel }));
        self.free.extend(note.channel.is_none().then_some(channel));
    }

    /// Sends the note's bend, pressure and timbre where they have changed.
    fn send_expression(&mut self, time_s: f64, channel: u8, note: &Event, bend_semitones: f32) {
        let is_mpe = note.channel.is_none();
        let known = self.sent_state[usize::from(channel)].bend_range_semitones;
        let will_do = |&range: &u8| !is_mpe && Some(range) >= known && bend_semitones.abs() <= range.into();
        let range = BEND_RANGES_SEMITONES.into_iter().find(will_do).unwrap_or(MPE_BEND_SEMITONES);
        // An instrument keeps its own range until a note is bent.
        if known != Some(range) && (is_mpe || bend_semitones != 0.0) {
            self.sent_state[usize::from(channel)].bend_range_semitones = Some(range);
            self.set_registered(time_s, channel, BEND_RANGE, &[(DATA_ENTRY, range), (DATA_ENTRY_FINE, 0)]);
        }
        let bend = (bend_semitones / f32::from(range)).clamp(-1.0, 1.0);
        let messages = [
            Some(MidiMessage::PitchBend {
                bend: PitchBend::from_int((bend * if bend > 0.0 { 8191.0 } else { 8192.0 }).round() as i16),
            }),
            note.pressure
                .or(is_mpe.then_some(0.0))
                .map(|pressure| MidiMessage::ChannelAftertouch { vel: seven_bits(pressure) }),
            is_mpe.then(|| control(TIMBRE, seven_bits(note.timbre.unwrap_or(0.5)).into())),
        ];
        for (sent, message) in self.sent_state[usize::from(channel)].expression.iter_mut().zip(messages) {
            let changed = message.filter(|&message| sent.replace(message) != Some(message));
            self.outgoing.extend(changed.map(|message| (time_s, channel, message)));
        }
    }

    /// Selects no parameter afterwards, so that stray data entry changes nothing.
    fn set_registered(&mut self, time_s: f64, channel: u8, parameter: u16, data: &[(u8, u8)]) {
        let controls = [&[(101, 0), (100, parameter as u8)], data, &[(101, 127), (100, 127)]];
        self.outgoing.extend(
            controls.into_iter().flatten().map(|&(number, value)| (time_s, channel, control(number, value))),
        );
    }

    fn take_member_channel(&mut self, time_s: f64) -> u8 {
        if self.announced_s.is_none() {
            self.free.extend(1..=MEMBER_CHANNELS);
        }
        // Some instruments end their notes on an MPE configuration, so it is sent again only in a rest.
        if self.announced_s.is_none_or(|last_s| self.sounding.is_empty() && time_s - last_s >= RESEND_S) {
            self.set_registered(time_s, 0, MPE_CONFIGURATION, &[(DATA_ENTRY, MEMBER_CHANNELS)]);
            (self.announced_s, self.sent_state) =
                (Some(time_s), [SentState { since_s: time_s, ..SentState::default() }; 16]);
        }
        if self.free.is_empty()
            && let Some(oldest) = self.sounding.iter().position(|own| own.note.channel.is_none())
        {
            self.end(time_s, oldest);
        }
        self.free.pop_front().unwrap_or(1)
    }
}

fn control(number: u8, value: u8) -> MidiMessage {
    MidiMessage::Controller { controller: number.into(), value: value.into() }
}
