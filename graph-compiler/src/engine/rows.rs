//! A row: nodes of one kind that run in one step. All that is needed of each lies side by side.

use std::any::Any;
use std::ops::Range;

use fearless_simd::{Level, dispatch};

use super::jacks::Jacks;
use super::plan::BufferId;
use super::run::Context;
use super::slot::{PerVoice, Slot, SlotId};
use super::visits::{Member, Seat, run_batches, run_each};
use crate::node::bank::{Instances, SharedOptions};
use crate::node::batch::{Batched, MOST_LANES};
use crate::node::{Block, Node};
use crate::port::Buffer;

/// Longer rows share the cost of a step among more nodes, but their buffers outgrow the nearest cache.
pub(crate) const LONGEST_ROW: usize = 2 * MOST_LANES;

/// A row with its kind erased.
pub(crate) trait Row: Send {
    fn run(&mut self, turn: Turn);

    fn has_ports(&self) -> bool;

    /// For each member, its inputs and then its outputs.
    fn set_ports(&mut self, ports: &[BufferId], pool: &[Buffer]);

    fn set_heard(&mut self, place: usize, is_heard: bool);

    /// Takes its nodes' state from their slots, or gives it back before the slots are changed.
    fn trade_state(&mut self, slots: &mut [Slot]);
}

/// One run of some of a row's members, whose inputs are ready.
pub(crate) struct Turn<'a> {
    pub members: Range<usize>,
    pub voices: &'a mut [Context],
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

/// Takes the members, and how many voices run together.
pub(crate) type BuildRow = fn(Vec<Ticket>, usize) -> Box<dyn Row>;

type Run<N> = fn(&mut [Seat<N>], &Jacks<N>, Turn);

pub(crate) struct Seats<N: Node> {
    seats: Box<[Seat<N>]>,
    slots: Box<[SlotId]>,
    jacks: Jacks<N>,
    run: Run<N>,
}

impl<N: Node> Row for Seats<N> {
    fn run(&mut self, turn: Turn) {
        (self.run)(&mut self.seats[turn.members.clone()], &self.jacks, turn);
    }

    fn has_ports(&self) -> bool {
        self.jacks.is_set()
    }

    fn set_ports(&mut self, ports: &[BufferId], pool: &[Buffer]) {
        self.jacks.set(ports, pool);
    }

    fn set_heard(&mut self, place: usize, is_heard: bool) {
        self.seats[place].member.is_heard = is_heard;
    }

    fn trade_state(&mut self, slots: &mut [Slot]) {
        for (seat, slot) in self.seats.iter_mut().zip(&self.slots) {
            std::mem::swap(&mut seat.instances, &mut Instances::<N>::of(slots[slot.0].bank()).voices);
        }
    }
}

impl<N: Node> Seats<N> {
    fn boxed(tickets: Vec<Ticket>, lanes: usize, run: Run<N>) -> Box<dyn Row> {
        let (slots, jacks) =
            (tickets.iter().map(|ticket| ticket.slot).collect(), Jacks::new(tickets.len(), lanes));
        let seats =
            tickets.into_iter().zip(0..).map(|(Ticket { seed, options, is_audible, .. }, place)| Seat {
                instances: PerVoice::new(1, N::default),
                member: Member {
                    options: options.downcast().expect("this kind's options"),
                    seed,
                    place,
                    is_audible,
                    is_heard: true,
                },
            });
        Box::new(Self { seats: seats.collect(), slots, jacks, run })
    }

    pub fn one_by_one(tickets: Vec<Ticket>, lanes: usize) -> Box<dyn Row> {
        Self::boxed(tickets, lanes, |seats, jacks, turn| {
            if const { N::IS_VECTORISED } {
                dispatch!(turn.level, _simd => run_each(seats, jacks, turn));
            } else {
                run_each(seats, jacks, turn);
            }
        })
    }

    pub fn in_lanes(tickets: Vec<Ticket>, lanes: usize) -> Box<dyn Row>
    where
        N: Batched,
    {
        Self::boxed(
            tickets,
            lanes,
            |seats, jacks, turn| dispatch!(turn.level, _simd => run_batches(seats, jacks, turn)),
        )
    }
}
