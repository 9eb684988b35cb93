//! Calls each node of a row for every voice that is running. The loop is compiled for the row's kind, so a small node
//! costs little more than its own work.

use std::sync::Arc;

use fearless_simd::Level;

use super::jacks::{Call, Jacks, Plugged};
use super::rows::{LONGEST_ROW, Turn};
use super::run::Context;
use super::slot::{Instance, PerVoice, VoiceRef};
use crate::node::bank::{are_finite, clear};
use crate::node::batch::{Batched, MOST_LANES};
use crate::node::wiring::OutputBuffer;
use crate::node::{Block, Node};
use crate::port::Buffer;
use crate::seed::mix;

pub(super) struct Seat<N: Node> {
    pub instances: PerVoice<N>,
    pub member: Member<N>,
}

pub(super) struct Member<N: Node> {
    pub options: Arc<N::Options>,
    pub seed: u64,
    pub place: u8,
    pub is_audible: bool,
    /// False while it is muted.
    pub is_heard: bool,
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
pub(super) fn run_each<N: Node>(seats: &mut [Seat<N>], jacks: &Jacks<N>, turn: Turn) {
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
                N::outputs(outputs.map(OutputBuffer)),
                &visit.member.options,
            );
            visit.check(level, faults);
        },
    );
}

/// Each voice of each node takes a lane.
#[inline(always)]
pub(super) fn run_batches<N: Batched>(seats: &mut [Seat<N>], jacks: &Jacks<N>, turn: Turn) {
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
                let outputs = N::outputs(visit.call.ports().1.map(OutputBuffer));
                visit.instance.state.finish(lanes, filled % MOST_LANES, outputs);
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
