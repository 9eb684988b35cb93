//! Runs a row: nodes of one kind, each for every voice that is running. The loop is compiled for that kind, and all
//! that it needs of each node lies side by side, so a small node costs little more than its own work.

use std::any::Any;
use std::ops::Range;
use std::sync::Arc;

use fearless_simd::{Level, dispatch};

use super::jacks::{Call, Jacks, Plugged};
use super::plan::BufferId;
use super::run::Context;
use super::slot::{Instance, PerVoice, Slot, SlotId, VoiceRef};
use crate::node::bank::{Instances, SharedOptions, are_finite, clear};
use crate::node::batch::{Batched, MOST_LANES};
use crate::node::{Block, Node};
use crate::port::Buffer;
use crate::seed::mix;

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

struct Seat<N: Node> {
    instances: PerVoice<N>,
    member: Member<N>,
}

struct Member<N: Node> {
    options: Arc<N::Options>,
    seed: u64,
    place: u8,
    is_audible: bool,
    /// False while it is turned down, even for the probes.
    is_heard: bool,
}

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

/// One node in one voice.
struct Visit<'a, 'b, N: Node> {
    member: &'a Member<N>,
    instance: &'a mut Instance<N>,
    voice: &'a mut Context,
    call: Call<'b, N>,
}

/// `first` is the place of the first seat.
#[inline(always)]
fn visit_all<N: Node>(
    (first, seats): (usize, &mut [Seat<N>]),
    voices: &mut [Context],
    plugged: &mut Plugged<N>,
    mut visit: impl FnMut(Visit<N>),
) {
    if const { N::IS_VECTORISED || N::BATCH.is_some() }
        && let ([only], 1) = (&mut *voices, plugged.lanes)
        && only.voice.instance == 0
    {
        // Outside all voices, a small node is worth a loop with less to look up.
        let voice = &mut Context { voice: VoiceRef { instance: 0, ..only.voice }, ..*only };
        plugged.calls_from(
            first,
            seats,
            #[inline(always)]
            |Seat { instances, member }, call| {
                visit(Visit { member, instance: instances.of(voice.voice), voice, call })
            },
        );
        only.activity = voice.activity;
    } else {
        for (place, Seat { instances, member }) in (first..).zip(seats) {
            plugged.calls_from(
                place,
                voices,
                #[inline(always)]
                |voice, call| visit(Visit { member, instance: instances.of(voice.voice), voice, call }),
            );
        }
    }
}

#[inline(always)]
fn run_each<N: Node>(seats: &mut [Seat<N>], jacks: &Jacks<N>, turn: Turn) {
    let Turn { members, voices, pool, common, level, faults, .. } = turn;
    let common = &Block { ..*common };
    visit_all(
        (members.start, seats),
        voices,
        &mut jacks.plug(pool),
        #[inline(always)]
        |mut visit| {
            if visit.is_resting() {
                return visit.rest();
            }
            let block = visit.enter(common);
            clear::<N>(visit.call.ports().1);
            let (inputs, outputs) = visit.call.ports();
            visit.instance.state.process(
                &block,
                N::inputs(inputs),
                N::outputs(outputs),
                &visit.member.options,
            );
            visit.check(level, faults);
        },
    );
}

/// Each voice of each node takes a lane.
#[inline(always)]
fn run_batches<N: Batched>(seats: &mut [Seat<N>], jacks: &Jacks<N>, turn: Turn) {
    let Turn { members, voices, pool, scratch, common, level, faults } = turn;
    let (plugged, common) = (&mut jacks.plug(pool), &Block { ..*common });
    let lanes = scratch.iter_mut().find_map(|lanes| lanes.downcast_mut()).expect("this kind's lanes");
    let at_once = MOST_LANES / voices.len();
    for (first, seats) in members.step_by(at_once).zip(seats.chunks_mut(at_once)) {
        let mut filled = 0;
        visit_all(
            (first, seats),
            voices,
            plugged,
            #[inline(always)]
            |mut visit| {
                if visit.is_resting() {
                    return;
                }
                let (block, inputs) = (visit.enter(common), N::inputs(visit.call.ports().0));
                visit.instance.state.prepare(
                    &block,
                    inputs,
                    &visit.member.options,
                    lanes,
                    filled % MOST_LANES,
                );
                filled += 1;
            },
        );
        if filled > 0 {
            N::run(lanes, std::mem::take(&mut filled));
        }
        visit_all(
            (first, seats),
            voices,
            plugged,
            #[inline(always)]
            |mut visit| {
                if visit.is_resting() {
                    return visit.rest();
                }
                clear::<N>(visit.call.ports().1);
                visit.instance.state.finish(lanes, filled % MOST_LANES, N::outputs(visit.call.ports().1));
                visit.check(level, faults);
                filled += 1;
            },
        );
    }
}

impl<N: Node> Visit<'_, '_, N> {
    #[inline(always)]
    fn is_resting(&self) -> bool {
        N::CAN_REST && !self.member.is_heard
    }

    /// What was left in its outputs could be infinite, which no fader takes away.
    #[inline(always)]
    fn rest(mut self) {
        self.instance.expire();
        self.call.ports().1.for_each(Buffer::clear);
    }

    #[inline(always)]
    fn enter<'a>(&mut self, common: &Block<'a>) -> Block<'a> {
        let is_new = self.instance.enter(self.voice.voice, N::reset);
        Block {
            seed: mix(self.member.seed, self.voice.voice.life),
            start_frame: is_new.then_some(self.voice.start_frame),
            previous_note_hz: self.voice.previous_note_hz,
            is_heard: self.member.is_heard,
            ..*common
        }
    }

    /// Notes whether it rings. If an output holds a NaN or an infinity, notes that instead and has it reset.
    #[inline(always)]
    fn check(mut self, level: Level, faults: &mut [u16; LONGEST_ROW]) {
        if !N::STAYS_FINITE && !are_finite::<N>(level, self.call.ports().1) {
            std::hint::cold_path();
            self.instance.expire();
            faults[usize::from(self.member.place)] |= 1 << self.voice.lane;
        } else if self.instance.state.is_ringing() {
            self.voice.activity.is_ringing |= self.member.is_audible;
            self.voice.activity.is_watched |= !self.member.is_audible;
        }
    }
}
