//! Chooses how each input of a step is worked out. A knob at rest stays in its buffer, a plain cable is read in place,
//! and most other inputs take one pass. What is left, such as an input with a moving knob or cable, takes the general
//! path in `gather`.

use super::fused::FusedInput;
use super::ids::BufferId;
use super::instance::VoiceContext;
use super::lane_inputs::LaneInput;
use super::plan::{Action, Gather, LaneStep, Rule, Step};
use super::run::Runner;
use super::settled::{InputOp, Settled, Term};
use super::workspace::{Nodes, StepState};
use crate::patch::Function;

impl Runner<'_> {
    /// Fills the buffers of the unpatched knobs, and lists the work that the other inputs need in each block.
    #[inline(never)]
    pub(super) fn settle(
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
            settled.add_gather(gather, index);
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
        } else if let Some(sum) = self.sum(gather, &mut settled.terms) {
            settled.ops.push(sum);
        } else {
            settled.add_gather(gather, index);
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
                            wire.lane_source.expect("it stays in lanes").0,
                            weight(wire).unwrap_or(0.0),
                        )
                    });
                    input.connect(lane, (knob, limits, gather.span), cables);
                }
                continue;
            }
            self.settle_input(step, index, settled, voices);
            for voice in 0..plan.voices {
                input.gather(first + voice, self.space.ports[gather.port].at(voice as u32));
            }
        }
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

    fn sum(&self, gather: &Gather, terms: &mut Vec<Term>) -> Option<InputOp> {
        let (&Rule::Samples { knob, .. }, true) = (&gather.rule, gather.only_adds()) else { return None };
        let start = terms.len();
        for wire in &gather.wires {
            let weight = self.connection(gather, wire).settled_weight()?;
            match wire.lane_source {
                Some(source) => Term::add_lane(terms, start, source, weight),
                None => terms.push(Term::Buffer(wire.source, weight)),
            }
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
