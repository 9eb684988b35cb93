//! Calls each node of a row for every voice that is running. The loop is compiled for the row's kind, so a small node
//! costs little more than its own work.

use std::ops::Range;

use fearless_simd::Level;

use super::bank::{are_finite, clear};
use super::instance::{Instance, VoiceContext, VoiceRef};
use super::members::{Member, RowEntry};
use super::port_table::{BoundPorts, CallPorts, PortTable};
use crate::node::wiring::OutputBuffer;
use crate::node::{Block, Node};
use crate::port::{Buffer, LaneSet};
use crate::seed::mix;
use crate::simd::LANES;

/// One node in one voice.
struct NodeCall<'a, 'b, N: Node> {
    member: &'a Member<N>,
    instance: &'a mut Instance<N>,
    context: &'a mut VoiceContext,
    ports: CallPorts<'b, N>,
}

/// Runs `call` for each entry in each voice. `first` is the first entry's place in the row.
#[inline(always)]
fn for_each_call<N: Node>(
    (first, entries): (usize, &mut [RowEntry<N>]),
    voices: &mut [VoiceContext],
    bound: &mut BoundPorts<N>,
    mut call: impl FnMut(NodeCall<N>),
) {
    if const { N::DESCRIPTION.is_vectorised }
        && let ([only], 1) = (&mut *voices, bound.lanes)
        && only.voice.instance == 0
    {
        // With only one instance to run, a loop with fewer look-ups pays off for small nodes.
        let context = &mut VoiceContext { voice: VoiceRef { instance: 0, ..only.voice }, ..*only };
        bound.calls_from(
            first,
            entries,
            #[inline(always)]
            |RowEntry { instances, member }, ports| {
                call(NodeCall { member, instance: instances.of(context.voice), context, ports })
            },
        );
        only.activity = context.activity;
    } else {
        for (place, RowEntry { instances, member }) in (first..).zip(entries) {
            bound.calls_from(
                place * bound.lanes,
                voices,
                #[inline(always)]
                |context, ports| {
                    call(NodeCall { member, instance: instances.of(context.voice), context, ports })
                },
            );
        }
    }
}

#[inline(always)]
pub(super) fn run_each<N: Node>(entries: &mut [RowEntry<N>], table: &PortTable<N>, args: RowArgs) {
    let RowArgs { members, voices, pool, common, level, faults } = args;
    let common = &Block { ..*common };
    for_each_call(
        (members.start, entries),
        voices,
        &mut table.bind(pool),
        #[inline(always)]
        |mut call| {
            if call.member.is_resting() {
                return call.rest();
            }
            let block = call.enter(common);
            clear::<N>(call.ports.buffers().1);
            let (inputs, outputs) = call.ports.buffers();
            call.instance.state.process(
                &Block { notes_made: &call.instance.notes_made, ..block },
                N::inputs(inputs),
                N::outputs(outputs.map(OutputBuffer)),
                &call.member.options,
            );
            call.check(level, faults);
        },
    );
}

impl<N: Node> NodeCall<'_, '_, N> {
    /// Skips a muted node. Its outputs are cleared, since a stale infinity times a fader at 0 would be a NaN.
    #[inline(always)]
    fn rest(mut self) {
        self.ports.buffers().1.for_each(Buffer::clear);
    }

    #[inline(always)]
    fn enter<'a>(&mut self, common: &Block<'a>) -> Block<'a> {
        let is_new = self.instance.enter(self.context.voice, N::reset);
        Block {
            seed: mix(self.member.seed, self.context.voice.id),
            start_frame: is_new.then_some(self.context.start_frame),
            previous_note_hz: self.context.previous_note_hz,
            is_heard: self.member.is_heard,
            ..*common
        }
    }

    /// Records whether the node rings. If an output is not finite, records a fault instead and has the node reset.
    #[inline(always)]
    fn check(mut self, level: Level, faults: &mut [LaneSet; LONGEST_ROW]) {
        if !N::DESCRIPTION.stays_finite && !are_finite::<N>(level, self.ports.buffers().1) {
            std::hint::cold_path();
            self.instance.expire();
            faults[usize::from(self.member.place)] |= 1 << self.context.lane;
        } else if self.instance.state.is_ringing() {
            self.member.note_ringing(self.context);
        }
    }
}

/// Longer rows would share the cost of a step among more nodes, but their buffers would outgrow the L1 cache.
pub(crate) const LONGEST_ROW: usize = 2 * LANES;

/// The arguments for running some of a row's members, whose inputs are ready.
pub(crate) struct RowArgs<'a> {
    pub members: Range<usize>,
    pub voices: &'a mut [VoiceContext],
    pub pool: &'a mut [Buffer],
    pub common: &'a Block<'a>,
    pub level: Level,
    /// For each member, a bit for each lane in which it has given a NaN and been reset.
    pub faults: &'a mut [LaneSet; LONGEST_ROW],
}
