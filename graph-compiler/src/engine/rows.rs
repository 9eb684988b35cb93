//! Runs a row: nodes of one kind, each for every voice that is running. The loop is compiled for that kind, and all
//! that it needs of each node lies side by side, so a small node costs little more than its own work.

use std::any::Any;
use std::ops::Range;
use std::sync::Arc;

use fearless_simd::{Level, dispatch};

use super::jacks::{Jacks, Plugged};
use super::run::Context;
use super::slot::{PerVoice, Slot, SlotId};
use crate::node::bank::{Instances, SharedOptions, are_finite, clear, enter};
use crate::node::batch::{Batched, MOST_LANES};
use crate::node::{Block, Node};
use crate::port::Buffer;
use crate::seed::mix;

/// Longer rows share the cost of a step among more nodes, but their buffers outgrow the nearest cache.
pub(crate) const LONGEST_ROW: usize = 2 * MOST_LANES;

/// A row with its kind erased.
pub(crate) trait Row: Send {
    fn run(&mut self, turn: Turn);

    /// Takes its nodes' state from their slots, or gives it back before the slots are changed.
    fn trade_state(&mut self, slots: &mut [Slot]);
}

/// One run of some of a row's members, whose inputs are ready.
pub(crate) struct Turn<'a> {
    pub members: Range<usize>,
    pub voices: &'a mut [Context],
    pub jacks: &'a Jacks,
    pub pool: &'a mut [Buffer],
    /// The lanes of the batched kinds.
    pub scratch: &'a mut [Box<dyn Any + Send>],
    pub common: &'a Block<'a>,
    pub level: Level,
    /// For each member, a bit for each voice in which it has given a NaN and been reset.
    pub faults: &'a mut [u16; LONGEST_ROW],
}

/// What a row needs to know of a member.
pub(crate) struct Ticket {
    pub slot: SlotId,
    pub seed: u64,
    pub options: SharedOptions,
    /// False if only a probe needs the node, which then must not change how long its voice is heard.
    pub is_audible: bool,
}

pub(crate) type BuildRow = fn(Vec<Ticket>) -> Box<dyn Row>;

struct Seat<N: Node> {
    instances: PerVoice<N>,
    options: Arc<N::Options>,
    seed: u64,
    is_audible: bool,
}

pub(crate) struct Seats<N: Node> {
    seats: Box<[Seat<N>]>,
    slots: Box<[SlotId]>,
    run: fn(&mut [Seat<N>], Turn),
}

impl<N: Node> Row for Seats<N> {
    fn run(&mut self, turn: Turn) {
        (self.run)(&mut self.seats[turn.members.clone()], turn);
    }

    fn trade_state(&mut self, slots: &mut [Slot]) {
        for (seat, slot) in self.seats.iter_mut().zip(&self.slots) {
            std::mem::swap(&mut seat.instances, &mut Instances::<N>::of(slots[slot.0].bank()).voices);
        }
    }
}

impl<N: Node> Seats<N> {
    fn boxed(tickets: Vec<Ticket>, run: fn(&mut [Seat<N>], Turn)) -> Box<dyn Row> {
        let slots = tickets.iter().map(|ticket| ticket.slot).collect();
        let seats = tickets.into_iter().map(|Ticket { seed, options, is_audible, .. }| Seat {
            instances: PerVoice::new(1, N::default),
            options: options.downcast().expect("this kind's options"),
            seed,
            is_audible,
        });
        Box::new(Self { seats: seats.collect(), slots, run })
    }

    pub fn one_by_one(tickets: Vec<Ticket>) -> Box<dyn Row> {
        Self::boxed(tickets, |seats, turn| {
            if const { N::IS_VECTORISED } {
                dispatch!(turn.level, _simd => run_each(seats, turn));
            } else {
                run_each(seats, turn);
            }
        })
    }

    pub fn in_lanes(tickets: Vec<Ticket>) -> Box<dyn Row>
    where
        N: Batched,
    {
        Self::boxed(tickets, |seats, turn| dispatch!(turn.level, _simd => run_batches(seats, turn)))
    }
}

#[inline(always)]
fn run_each<N: Node>(seats: &mut [Seat<N>], turn: Turn) {
    let (mut plugged, common) = (turn.jacks.plug::<N>(turn.pool), &Block { ..*turn.common });
    for (lane, voice) in turn.voices.iter_mut().enumerate() {
        for (member, seat) in (turn.members.start..).zip(&mut *seats) {
            let (mut block, mut call) = (seat.block(common, voice), plugged.call(member, lane));
            let node = enter(&mut seat.instances, voice.voice, &mut block);
            clear::<N>(call.ports().1);
            let (inputs, outputs) = call.ports();
            node.process(&block, N::inputs(inputs), N::outputs(outputs), &seat.options);
            if !seat.check(turn.level, call, voice) {
                turn.faults[member] |= 1 << lane;
            }
        }
    }
}

/// Each voice of each node takes a lane.
#[inline(always)]
fn run_batches<N: Batched>(seats: &mut [Seat<N>], turn: Turn) {
    let (mut plugged, common) = (turn.jacks.plug::<N>(turn.pool), &Block { ..*turn.common });
    let lanes = turn.scratch.iter_mut().find_map(|lanes| lanes.downcast_mut()).expect("this kind's lanes");
    let at_once = MOST_LANES / turn.voices.len();
    for (first, seats) in turn.members.step_by(at_once).zip(seats.chunks_mut(at_once)) {
        let mut filled = 0;
        for (lane, voice) in turn.voices.iter().enumerate() {
            for (member, seat) in (first..).zip(&mut *seats) {
                let (mut block, mut call) = (seat.block(common, voice), plugged.call(member, lane));
                let node = enter(&mut seat.instances, voice.voice, &mut block);
                node.prepare(&block, N::inputs(call.ports().0), &seat.options, lanes, filled % MOST_LANES);
                filled += 1;
            }
        }
        N::run(lanes, std::mem::take(&mut filled));
        for (lane, voice) in turn.voices.iter_mut().enumerate() {
            for (member, seat) in (first..).zip(&mut *seats) {
                let mut call = plugged.call(member, lane);
                clear::<N>(call.ports().1);
                seat.instances.entered(voice.voice).finish(
                    lanes,
                    filled % MOST_LANES,
                    N::outputs(call.ports().1),
                );
                if !seat.check(turn.level, call, voice) {
                    turn.faults[member] |= 1 << lane;
                }
                filled += 1;
            }
        }
    }
}

impl<N: Node> Seat<N> {
    #[inline(always)]
    fn block<'a>(&self, common: &Block<'a>, voice: &Context) -> Block<'a> {
        Block {
            seed: mix(self.seed, voice.voice.life),
            start_frame: Some(voice.start_frame),
            previous_note_hz: voice.previous_note_hz,
            ..*common
        }
    }

    /// Notes whether it rings. Returns false, and has it reset, if an output holds a NaN or an infinity.
    #[inline(always)]
    fn check(&mut self, level: Level, mut call: Plugged<N>, voice: &mut Context) -> bool {
        let is_finite = N::STAYS_FINITE || are_finite::<N>(level, call.ports().1);
        if !is_finite {
            std::hint::cold_path();
            self.instances.expire(voice.voice);
        } else if self.instances.entered(voice.voice).is_ringing() {
            voice.activity.is_ringing |= self.is_audible;
            voice.activity.is_watched |= !self.is_audible;
        }
        is_finite
    }
}
