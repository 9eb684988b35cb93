//! The controls of the outside world: MIDI controllers, a MIDI clock and OSC addresses.

use std::collections::HashMap;

use super::control::Control;
use super::signal::BLOCK_FRAMES;
use super::transport::Transport;
use super::trigger::{Event, MOST_EVENTS};
use crate::resident;

const MOST_OSC_DIALS: usize = 4096;
/// Three dials for the clock, and a set for each of 16 channels and for "any channel".
const MIDI_DIALS: usize = 3 + 17 * DIALS_PER_CHANNEL;
/// The bend, the 7-bit controllers, the 14-bit controllers and the NRPNs.
const DIALS_PER_CHANNEL: usize = 1 + 128 + 32 + 16_384;

/// Something outside the patch that has a value. A `channel` is from 0 to 15; to read any, give none.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Dial {
    /// A MIDI controller, from 0 to 1.
    Controller { channel: Option<u8>, source: ControllerId },
    /// The pitch wheel, from −1 to 1.
    Bend { channel: Option<u8> },
    /// The clock's beats a minute.
    Tempo,
    /// 1 when the clock starts or goes on, and 0 when it stops.
    Running,
    /// Set at each of the clock's 24 pulses a beat, to their count since the start of the song.
    Pulse,
    /// One argument of the OSC messages to an address; see [`Dial::osc`].
    Osc { endpoint: u64, argument: u8 },
    /// The semitones by which the released notes of an [`Event::part`] are bent. Only its moves are known.
    #[doc(hidden)]
    Wheel { part: u32 },
    /// Any move silences the released notes of an [`Event::part`].
    #[doc(hidden)]
    SoundOff { part: u32 },
    /// Moved to 1 by a change to this program, on any channel. Only its moves are known.
    #[doc(hidden)]
    Program(u8),
    /// A plugin's parameter, from 0 to 1. Only its moves are known.
    #[doc(hidden)]
    Parameter(u8),
}

/// Which of a MIDI channel's controllers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ControllerId {
    /// A control change of 7 bits, 0 to 127.
    Cc(u8),
    /// A control change from 0 to 31, with 7 more bits from the one 32 above it.
    Cc14(u8),
    /// A non-registered parameter, 0 to 16383.
    Nrpn(u16),
}

impl Dial {
    /// The messages to `address` on a UDP port, which is open to the network or only to this computer.
    pub fn osc(port: u16, is_on_network: bool, address: &str, argument: u8) -> Self {
        let socket = u64::from(port) << 1 | u64::from(is_on_network);
        Self::Osc { endpoint: crate::seed::mix(crate::seed::hash_name(address), socket), argument }
    }

    fn on_any_channel(self) -> Self {
        match self {
            Self::Controller { source, .. } => Self::Controller { channel: None, source },
            Self::Bend { .. } => Self::Bend { channel: None },
            other => other,
        }
    }

    /// The index into `midi_values`. Every dial that MIDI can address has its own, so that none can crowd out another.
    fn midi_index(self) -> Option<usize> {
        let (channel, place) = match self {
            Self::Tempo => return Some(0),
            Self::Running => return Some(1),
            Self::Pulse => return Some(2),
            Self::Bend { channel } => (channel, 0),
            Self::Controller { channel, source } => match source {
                ControllerId::Cc(number @ ..128) => (channel, 1 + usize::from(number)),
                ControllerId::Cc14(number @ ..32) => (channel, 1 + 128 + usize::from(number)),
                ControllerId::Nrpn(number @ ..16_384) => (channel, 1 + 128 + 32 + usize::from(number)),
                _ => return None,
            },
            _ => return None,
        };
        let row = channel.map_or(0, |channel| 1 + usize::from(channel));
        Some(3 + row * DIALS_PER_CHANNEL + place).filter(|&index| index < MIDI_DIALS)
    }
}

/// The value of every [`Dial`] that has been moved, and the moves in this block.
pub struct Dials {
    /// As of the start of the block, and NaN until moved.
    midi_values: Box<[f32]>,
    other_values: HashMap<Dial, f32>,
    moves: Vec<Move>,
    #[doc(hidden)]
    pub transport: Transport,
}

#[derive(Clone, Copy)]
pub(crate) struct Move {
    pub frame: usize,
    pub dial: Dial,
    pub value: f32,
    /// Whether the dial was reset to its resting value, and not moved by a player.
    pub is_reset: bool,
}

impl Dials {
    pub(crate) fn new(sample_rate_hz: f32) -> Self {
        // Filling the map once makes its memory resident.
        let any_dial = |endpoint| (Dial::Osc { endpoint, argument: 0 }, 0.0);
        let mut other_values: HashMap<_, _> = (0..MOST_OSC_DIALS as u64).map(any_dial).collect();
        other_values.clear();
        let midi_values = resident::filled(f32::NAN, MIDI_DIALS).into();
        let (moves, transport) = (resident::with_capacity(MOST_EVENTS), Transport::new(sample_rate_hz));
        Self { midi_values, other_values, moves, transport }
    }

    /// Its value when the block starts, if it has ever been moved.
    pub fn value(&self, dial: Dial) -> Option<f32> {
        match dial.midi_index() {
            Some(index) => Some(self.midi_values[index]).filter(|value| !value.is_nan()),
            None => self.other_values.get(&dial).copied(),
        }
    }

    /// The frame and the new value of each of its moves in this block, in order.
    pub fn moves(&self, dial: Dial) -> impl Iterator<Item = (usize, f32)> {
        self.moves_in_full(dial).map(|moved| (moved.frame, moved.value))
    }

    pub(crate) fn moves_in_full(&self, dial: Dial) -> impl Iterator<Item = &Move> {
        self.moves.iter().filter(move |moved| moved.dial == dial || moved.dial.on_any_channel() == dial)
    }

    /// Writes its value at each frame to `out`; `rest` until it is first moved.
    pub fn follow(&self, dial: Dial, rest: f32, out: &mut Control) {
        out.set(self.value(dial).unwrap_or(rest));
        self.moves(dial).for_each(|(frame, value)| out.set_from(frame, value));
    }

    /// Bends a note to the last position of its channel's wheel in this block, and gives the frame if the pitch
    /// changes. Call this after the block's events, which have already bent the held notes.
    #[doc(hidden)]
    #[inline]
    pub fn bend_tail(&self, note: &mut Event) -> Option<usize> {
        // A note with no key has been given a pitch of its own.
        let part = note.part.filter(|_| note.key.is_some())?;
        let moved =
            self.last_move(Dial::Wheel { part }).filter(|moved| moved.value != note.wheel_semitones)?;
        let semitones = moved.value - std::mem::replace(&mut note.wheel_semitones, moved.value);
        note.hz = (note.hz * (semitones / 12.0).exp2()).min(f32::MAX);
        note.bend_semitones += semitones;
        Some(moved.frame)
    }

    /// The frame at which a note's channel is silenced. A note that is released by then should fade out at once.
    #[doc(hidden)]
    #[inline]
    pub fn sound_off(&self, note: &Event) -> Option<usize> {
        self.last_move(Dial::SoundOff { part: note.part? }).map(|moved| moved.frame)
    }

    #[inline]
    fn last_move(&self, dial: Dial) -> Option<&Move> {
        self.moves.iter().rfind(|moved| moved.dial == dial)
    }

    /// Returns false, and drops the move, if the block is full.
    pub(crate) fn push(&mut self, moved: Move) -> bool {
        let has_room = self.moves.len() < self.moves.capacity();
        if has_room && moved.value.is_finite() {
            let frame = moved.frame.min(BLOCK_FRAMES - 1);
            let place = self.moves.partition_point(|earlier| earlier.frame <= frame);
            self.moves.insert(place, Move { frame, ..moved });
        }
        has_room
    }

    pub(crate) fn put(&mut self, dial: Dial, value: f32) {
        if matches!(dial, Dial::Wheel { .. } | Dial::SoundOff { .. } | Dial::Program(_) | Dial::Parameter(_))
        {
            return;
        }
        for dial in [dial, dial.on_any_channel()] {
            if let Some(index) = dial.midi_index() {
                self.midi_values[index] = value;
            // Inserting into a full map allocates, even for a key that it has.
            } else if let Some(known) = self.other_values.get_mut(&dial) {
                *known = value;
            } else if self.other_values.len() < MOST_OSC_DIALS {
                self.other_values.insert(dial, value);
            }
        }
    }

    pub(crate) fn start_next_block(&mut self) {
        for index in 0..self.moves.len() {
            self.put(self.moves[index].dial, self.moves[index].value);
        }
        self.moves.clear();
    }
}
