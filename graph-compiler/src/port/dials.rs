//! The controls of the outside world: MIDI controllers, a MIDI clock and OSC addresses.

use std::collections::HashMap;

use super::{BLOCK_FRAMES, Control, MOST_EVENTS};
use crate::node::resident;

const MOST_DIALS: usize = 4096;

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
}

/// The value of every [`Dial`] that has been moved, and the moves in this block.
pub struct Dials {
    /// As of the start of the block.
    values: HashMap<Dial, f32>,
    moves: Vec<(usize, Dial, f32)>,
}

impl Dials {
    pub(crate) fn new() -> Self {
        // Filling the map once makes its memory resident.
        let any_dial = |endpoint| (Dial::Osc { endpoint, argument: 0 }, 0.0);
        let mut values: HashMap<_, _> = (0..MOST_DIALS as u64).map(any_dial).collect();
        values.clear();
        Self { values, moves: resident::with_capacity(MOST_EVENTS) }
    }

    /// Its value when the block starts, if it has ever been moved.
    pub fn value(&self, dial: Dial) -> Option<f32> {
        self.values.get(&dial).copied()
    }

    /// The frame and the new value of each of its moves in this block, in order.
    pub fn moves(&self, dial: Dial) -> impl Iterator<Item = (usize, f32)> {
        let own =
            self.moves.iter().filter(move |&&(_, moved, _)| moved == dial || moved.on_any_channel() == dial);
        own.map(|&(frame, _, value)| (frame, value))
    }

    /// Writes its value at each frame to `out`; `rest` until it is first moved.
    pub fn follow(&self, dial: Dial, rest: f32, out: &mut Control) {
        out.set(self.value(dial).unwrap_or(rest));
        self.moves(dial).for_each(|(frame, value)| out.set_from(frame, value));
    }

    /// Returns false, and drops the move, if the block is full.
    pub(crate) fn push(&mut self, frame: usize, dial: Dial, value: f32) -> bool {
        let has_room = self.moves.len() < self.moves.capacity();
        if has_room && value.is_finite() {
            let frame = frame.min(BLOCK_FRAMES - 1);
            self.moves
                .insert(self.moves.partition_point(|&(earlier, ..)| earlier <= frame), (frame, dial, value));
        }
        has_room
    }

    pub(crate) fn put(&mut self, dial: Dial, value: f32) {
        for dial in [dial, dial.on_any_channel()] {
            // Inserting into a full map allocates, even for a key that it has.
            if let Some(known) = self.values.get_mut(&dial) {
                *known = value;
            } else if self.values.len() < MOST_DIALS {
                self.values.insert(dial, value);
            }
        }
    }

    pub(crate) fn start_next_block(&mut self) {
        for index in 0..self.moves.len() {
            self.put(self.moves[index].1, self.moves[index].2);
        }
        self.moves.clear();
    }
}
