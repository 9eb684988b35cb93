//! Works out a step's inputs. A knob at rest stays in its buffer, a plain cable is read in place, and most other inputs
//! take one pass. What is left, such as an input with a moving knob or cable, takes the general path in `gather`.

use fearless_simd::prelude::*;
use fearless_simd::{dispatch, f32x16};

use super::fused::{FusedInput, apply_fused};
use super::ids::{BufferId, LaneId};
use super::instance::VoiceContext;
use super::lane_inputs::LaneInput;
use super::notes::HeldNotes;
use super::plan::{Action, Gather, LaneStep, Rule, Step, Wire};
use super::run::Runner;
use super::settled::{InputOp, Settled};
use super::slot::SlotId;
use super::workspace::{Nodes, StepState};
use crate::patch::Function;
use crate::port::{BLOCK_FRAMES, Buffer, LaneSet};
use crate::simd::each;

impl Runner<'_> {
    #[inline]
    pub(super) fn gather_inputs(&mut self, step: &Step, state: &mut StepState, voices: &[VoiceContext]) {
        if self.block >= state.settled.until_block {
            self.settle(step, state, voices);
        }
        if !state.settled.ops.is_empty() {
            dispatch!(self.level, simd => self.run_input_ops(simd, step, &state.settled, voices));
        }
    }

    #[inline(always)]
    fn run_input_ops<S: Simd>(&mut self, simd: S, step: &Step, settled: &Settled, voices: &[VoiceContext]) {
        let lanes = 0..voices.len() as u32;
        for op in &settled.ops {
            let pool = &mut self.space.buffers[..];
            match *op {
                InputOp::Fused(function, [start, end]) => apply_fused(
                    function,
                    &settled.fused_inputs[start as usize..end as usize],
                    pool,
                    lanes.end,
                ),
                InputOp::Sum { input, knob, terms: [start, end] } => {
                    for lane in lanes.clone() {
                        sum(
                            simd,
                            pool,
                            input.at(lane),
                            knob,
                            &settled.terms[start as usize..end as usize],
                            lane,
                        );
                    }
                }
                InputOp::ForwardNotes { index, slot } => {
                    self.forward_notes(&step.gathers[index], slot, voices)
                }
                InputOp::Unpack { block, first_lane, buffer } => {
                    self.unpack_member(block, first_lane, buffer, voices.len())
                }
                InputOp::Gather(index) => self.gather_for_all(&step.gathers[index], voices),
            }
        }
    }

    #[inline(never)]
    fn gather_for_all(&mut self, gather: &Gather, voices: &[VoiceContext]) {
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

    /// Fills the buffers of the unpatched knobs, and lists the work that the other inputs need in each block.
    #[inline(never)]
    fn settle(
        &mut self,
        step: &Step,
        StepState { settled, nodes, .. }: &mut StepState,
        voices: &[VoiceContext],
    ) {
        settled.ops.clear();
        settled.fused_inputs.clear();
        settled.terms.clear();
        settled.until_block = u64::MAX;
        if let Action::Lanes(plan) = &step.action {
            let mut inputs = std::mem::take(&mut settled.lane_inputs);
            inputs.settle(plan.lanes(plan.voices), |inputs| {
                self.settle_lanes((step, plan), inputs, settled, voices)
            });
            return settled.lane_inputs = inputs;
        }
        let has_moved = (0..step.gathers.len())
            .fold(false, |any, index| any | self.settle_input(step, index, settled, voices));
        if let Nodes::Row(row) = nodes
            && (has_moved || !row.has_ports())
        {
            row.set_ports(&self.space.ports[step.ports.clone()], &self.space.buffers);
        }
    }

    /// Returns whether the input has moved to another buffer.
    fn settle_input(
        &mut self,
        step: &Step,
        index: usize,
        settled: &mut Settled,
        voices: &[VoiceContext],
    ) -> bool {
        #[cfg(test)]
        super::work_count::count_work(1);
        let gather = &step.gathers[index];
        let ends = gather.ramps().filter_map(|ramp| self.ramps[ramp.0].moves_until(self.block));
        let mut buffer = gather.buffer;
        if let Some(end_block) = ends.max() {
            settled.ops.push(InputOp::Gather(index));
            settled.until_block = settled.until_block.min(end_block);
        } else if gather.has_own_buffer {
            match self.equal_knob_buffer(step, index) {
                Some(previous) => buffer = previous,
                None => self.gather(gather, &voices[0]),
            }
        } else if let Some(source) = self.unchanged_source(gather) {
            buffer = source;
        } else if let (&Rule::Trigger(Some(slot)), [_]) = (&gather.rule, &gather.wires[..]) {
            settled.ops.push(InputOp::ForwardNotes { index, slot });
        } else if let Some(fused) = self.fuse(gather) {
            buffer = fused.input;
            let is_copy = fused.knob == 0.0 && self.connection(gather, &gather.wires[0]).is_plain();
            settled.add_fused(if is_copy { Function::Passthrough } else { gather.wires[0].function }, fused);
        } else {
            let sum = self.sum(gather, &mut settled.terms);
            settled.ops.push(sum.unwrap_or(InputOp::Gather(index)));
        }
        std::mem::replace(&mut self.space.ports[gather.port], buffer) != buffer
    }

    /// Sorts the inputs of a row in lanes into those that stay there, and those that are worked out in buffers.
    fn settle_lanes(
        &mut self,
        (step, plan): (&Step, &LaneStep),
        inputs: &mut [LaneInput],
        settled: &mut Settled,
        voices: &[VoiceContext],
    ) {
        let ports = inputs.len();
        for (index, gather) in step.gathers.iter().enumerate() {
            let (input, first) = (&mut inputs[index % ports], usize::from(plan.members[index / ports].place));
            let weight = |wire| self.connection(gather, wire).settled_weight();
            let is_settled = gather.ramps().all(|ramp| self.ramps[ramp.0].is_at_rest(self.block))
                && gather.wires.iter().all(|wire| weight(wire).is_some());
            if gather.stays_in_lanes && is_settled {
                let (knob, limits) = match gather.rule {
                    Rule::Samples { knob, limits } => (self.ramps[knob.0].target(), limits),
                    _ => (0.0, None),
                };
                for lane in first..first + plan.voices {
                    let cables = gather.wires.iter().map(|wire| {
                        (
                            wire.function,
                            wire.lane_source.expect("it stays in lanes"),
                            weight(wire).unwrap_or(0.0),
                        )
                    });
                    input.connect(lane, (knob, limits, gather.span), cables);
                }
                continue;
            }
            for wire in &gather.wires {
                let unpack = |block| InputOp::Unpack { block, first_lane: first, buffer: wire.source };
                settled.ops.extend(wire.lane_source.map(unpack));
            }
            self.settle_input(step, index, settled, voices);
            for voice in 0..plan.voices {
                input.gather(first + voice, self.space.ports[gather.port].at(voice as u32));
            }
        }
    }

    /// Copies one member's voices out of a block, for a cable that cannot stay in lanes while it glides or fades.
    #[inline(never)]
    fn unpack_member(&mut self, block: LaneId, first_lane: usize, buffer: BufferId, voices: usize) {
        let buffers = each(|lane| buffer.at(lane.wrapping_sub(first_lane) as u32) as u32);
        self.unpack(block, (((1u32 << voices) - 1) << first_lane) as LaneSet, &buffers);
    }

    /// The buffer of the same knob on the row's previous node, if both rest at one value. Sharing it spares the cache.
    fn equal_knob_buffer(&self, step: &Step, index: usize) -> Option<BufferId> {
        let Action::Row { members, .. } = &step.action else { return None };
        let previous = &step.gathers[index.checked_sub(step.gathers.len() / members.len())?];
        let value = |gather: &Gather| match gather.rule {
            Rule::Samples { knob, .. }
                if gather.has_own_buffer && self.ramps[knob.0].is_at_rest(self.block) =>
            {
                Some(self.ramps[knob.0].target().to_bits())
            }
            _ => None,
        };
        (value(previous)? == value(&step.gathers[index])?).then_some(self.space.ports[previous.port])
    }

    fn unchanged_source(&self, gather: &Gather) -> Option<BufferId> {
        let [wire] = &gather.wires[..] else { return None };
        let adds_nothing = match gather.rule {
            Rule::Samples { knob, limits } => {
                limits.is_none() && self.ramps[knob.0].over(self.block).steady() == Some(0.0)
            }
            Rule::Spectrum => true,
            Rule::Trigger(_) => false,
        };
        (adds_nothing
            && (gather.is_for_node || gather.may_overwrite_source)
            && self.connection(gather, wire).is_plain())
        .then_some(wire.source)
    }

    fn sum(&self, gather: &Gather, terms: &mut Vec<(BufferId, f32)>) -> Option<InputOp> {
        let (&Rule::Samples { knob, .. }, true) = (&gather.rule, gather.only_adds()) else { return None };
        let start = terms.len();
        for wire in &gather.wires {
            terms.push((wire.source, self.connection(gather, wire).settled_weight()?));
        }
        Some(InputOp::Sum {
            input: gather.buffer,
            knob: self.ramps[knob.0].target(),
            terms: [start, terms.len()].map(|term| term as u32),
        })
    }

    fn fuse(&self, gather: &Gather) -> Option<FusedInput> {
        let (&Rule::Samples { knob, limits }, [wire]) = (&gather.rule, &gather.wires[..]) else {
            return None;
        };
        Some(FusedInput {
            input: if gather.may_overwrite_source { wire.source } else { gather.buffer },
            source: wire.source,
            knob: self.ramps[knob.0].target(),
            weight: self.connection(gather, wire).settled_weight()?,
            span: gather.span,
            limits,
            takes_array: gather.takes_array,
        })
    }
}

/// Adds up the weighted `terms`, keeping the running sum in registers.
#[inline(always)]
fn sum<S: Simd>(simd: S, pool: &mut [Buffer], input: usize, knob: f32, terms: &[(BufferId, f32)], lane: u32) {
    let mut sums = [f32x16::splat(simd, knob); BLOCK_FRAMES / 16];
    for &(source, weight) in terms {
        for (sum, frames) in
            sums.iter_mut().zip(pool[source.at(lane)].samples().samples().as_chunks::<16>().0)
        {
            *sum += f32x16::from_slice(simd, frames) * weight;
        }
    }
    for (sum, frames) in sums.iter().zip(pool[input].samples_mut().samples_mut().as_chunks_mut::<16>().0) {
        sum.store_slice(frames);
    }
}
