//! Works out a step's inputs, in the ways that have been settled.

use fearless_simd::dispatch;

use super::fused::apply_fused;
use super::ids::{BufferId, LaneId};
use super::instance::VoiceContext;
use super::notes::HeldNotes;
use super::plan::{Gather, Step, Wire};
use super::run::Runner;
use super::settled::{InputOp, Settled};
use super::slot::SlotId;
use super::sum::sum;
use super::workspace::StepState;
use crate::port::lowest_lanes;
use crate::simd::each;

impl Runner<'_> {
    #[inline(always)]
    pub(super) fn gather_inputs(&mut self, step: &Step, state: &mut StepState, voices: &[VoiceContext]) {
        if self.block >= state.settled.until_block {
            self.settle(step, state, voices);
        }
        if !state.settled.ops.is_empty() {
            self.run_ops(step, &state.settled, voices);
        }
    }

    #[inline(never)]
    fn run_ops(&mut self, step: &Step, settled: &Settled, voices: &[VoiceContext]) {
        let count = voices.len() as u32;
        for op in &settled.ops {
            match *op {
                InputOp::Fused(function, [start, end]) => {
                    let (inputs, pool) =
                        (&settled.fused_inputs[start as usize..end as usize], &mut self.space.buffers[..]);
                    dispatch!(self.level, _simd => apply_fused(function, inputs, pool, count));
                }
                InputOp::Sum { input, knob, terms: [start, end] } => sum(
                    self.level,
                    self.space,
                    (input, knob),
                    &settled.terms[start as usize..end as usize],
                    count,
                ),
                InputOp::ForwardNotes { index, slot } => {
                    dispatch!(self.level, _simd => self.forward_notes(&step.gathers[index], slot, voices))
                }
                InputOp::Unpack { source, buffer } => self.unpack_member(source, buffer, voices.len()),
                InputOp::Gather(index) => self.gather_for_all(&step.gathers[index], voices),
            }
        }
    }

    #[inline(never)]
    pub(super) fn gather_for_all(&mut self, gather: &Gather, voices: &[VoiceContext]) {
        // All voices share the buffer of an unpatched knob.
        for context in if gather.has_own_buffer { &voices[..1] } else { voices } {
            self.gather(gather, context);
            if gather.may_overwrite_source && !gather.is_for_node {
                let (source, input) =
                    self.pair(gather.wires[0].source.at(context.lane), gather.buffer.at(context.lane));
                source.copy_from(input);
            }
        }
    }

    #[inline(always)]
    fn forward_notes(&mut self, gather: &Gather, slot: SlotId, voices: &[VoiceContext]) {
        let (input, &Wire { id, source, .. }) = (gather.buffer, &gather.wires[0]);
        let (pool, held) = (&mut self.space.buffers[..], self.slots[slot.0].all_held_notes());
        let mut eventful_lanes = 0u32;
        for context in voices {
            let held = held.enter(context.voice, HeldNotes::clear);
            if held.is_in_sync_with(id, pool[source.at(context.lane)].trigger()) {
                let input = pool[input.at(context.lane)].trigger_mut();
                input.clear();
                held.list(input);
            } else {
                eventful_lanes |= 1 << context.lane;
            }
        }
        if eventful_lanes != 0 {
            let eventful = voices.iter().filter(|context| eventful_lanes >> context.lane & 1 == 1);
            eventful.for_each(|context| self.gather(gather, context));
        }
    }

    /// Copies one member's voices out of a block, for a cable that cannot stay in lanes while it glides or fades.
    #[inline(never)]
    fn unpack_member(&mut self, (block, first_lane): (LaneId, u8), buffer: BufferId, voices: usize) {
        let buffers = each(|lane| buffer.at((lane as u32).wrapping_sub(first_lane.into())) as u32);
        self.unpack(block, lowest_lanes(voices) << first_lane, &buffers);
    }
}
