//! Works out a step's inputs from its knobs and cables.

use super::functions::{Connection, Folded, limit};
use super::notes::Tributary;
use super::plan::{BufferId, Gather, Rule, Settled, Shortcut, Step, Wire, Workspace};
use super::ramp::RampId;
use super::run::{Context, Runner};
use super::slot::SlotId;
use crate::patch::Function;
use crate::port::Buffer;

impl Runner<'_> {
    /// A knob at rest stays in a buffer of its own, and a plain cable is read in place. So until something is
    /// changed, those cost nothing.
    #[inline(always)]
    pub(super) fn gather_inputs(&mut self, step: &Step, context: &Context) {
        let Settled { as_of, mut live_inputs } = self.space.settled[step.number];
        if as_of != self.changes {
            return self.gather_afresh(step, context);
        }
        while live_inputs != 0 {
            let index = live_inputs.trailing_zeros() as usize;
            let Workspace { shortcuts, buffers, .. } = &mut *self.space;
            match &shortcuts[step.ports.start + index] {
                Some(Shortcut { ends, folded }) => {
                    let [input, source] = buffers.get_disjoint_mut(*ends).expect("two buffers");
                    folded.apply(input.samples_mut(), source.samples());
                }
                _ => self.gather(&step.inputs[index], context),
            }
            live_inputs &= live_inputs - 1;
        }
    }

    #[inline(never)]
    fn gather_afresh(&mut self, step: &Step, context: &Context) {
        let (mut is_settled, mut live_inputs) = (step.inputs.len() <= u64::BITS as usize, 0);
        for (index, gather) in step.inputs.iter().enumerate() {
            let in_place = self.unchanged_source(gather);
            if in_place.is_none() {
                self.gather(gather, context);
                live_inputs |= u64::from(!gather.has_own_buffer).wrapping_shl(index as u32);
            }
            self.space.ports[step.ports.start + index] = in_place.unwrap_or(gather.buffer);
            self.space.shortcuts[step.ports.start + index] = self.shortcut(gather);
            // An input with several cables reads their ramps in every block anyway.
            let is_at_rest = |ramp: RampId| self.ramps[ramp.0].is_at_rest(self.block);
            is_settled &= !matches!(gather.rule, Rule::Samples { knob, .. } if !is_at_rest(knob))
                && !matches!(&gather.wires[..], [wire] if !is_at_rest(wire.weight) || !is_at_rest(wire.presence));
        }
        self.space.settled[step.number] =
            Settled { as_of: if is_settled { self.changes } else { 0 }, live_inputs };
    }

    fn shortcut(&self, gather: &Gather) -> Option<Shortcut> {
        let (&Rule::Samples { knob, limits }, [wire]) = (&gather.rule, &gather.wires[..]) else {
            return None;
        };
        let (knob, weight) = (self.ramps[knob.0].target(), self.connection(gather, wire).settled_weight()?);
        let folded = Folded { function: wire.function, knob, weight, span: gather.span, limits };
        Some(Shortcut { ends: [gather.buffer, wire.source], folded })
    }

    #[inline(always)]
    fn unchanged_source(&self, gather: &Gather) -> Option<BufferId> {
        let [wire] = &gather.wires[..] else { return None };
        let adds_nothing = match gather.rule {
            Rule::Samples { knob, limits } => {
                limits.is_none() && self.ramps[knob.0].over(self.block).steady() == Some(0.0)
            }
            Rule::Spectrum => true,
            Rule::Trigger(_) => false,
        };
        (adds_nothing && gather.is_for_node && self.connection(gather, wire).is_plain())
            .then_some(wire.source)
    }

    #[inline(never)]
    fn gather(&mut self, gather: &Gather, context: &Context) {
        match gather.rule {
            Rule::Samples { knob, limits } => {
                fearless_simd::dispatch!(self.level, _simd => self.gather_samples(gather, knob, limits))
            }
            Rule::Spectrum => self.gather_spectrum(gather),
            Rule::Trigger(slot) => self.gather_events(gather, slot, context),
        }
    }

    #[inline(always)]
    fn gather_samples(&mut self, gather: &Gather, knob: RampId, limits: Option<(f32, f32)>) {
        let knob = self.ramps[knob.0].over(self.block);
        let input = self.space.buffers[gather.buffer].samples_mut();
        match knob.steady() {
            Some(value) => input.set(value),
            None => *input.samples_mut() = knob.samples(),
        }
        input.unpatched = gather.is_for_node;
        if gather.wires.is_empty() && knob.steady().is_some() {
            return;
        }
        let mut wires = self.add_settled(gather);
        while let [wire, later @ ..] = wires {
            let connection = self.connection(gather, wire);
            let next = later
                .first()
                .filter(|_| connection.presence.steady().is_none())
                .map(|next| (self.connection(gather, next), next.source));
            wires = later;
            if let Some((other, other_source)) =
                next.filter(|(other, _)| connection.trades_places_with(other))
            {
                self.crossfade(gather.buffer, [(connection, wire.source), (other, other_source)]);
                wires = &later[1..];
            } else if connection.presence.steady() != Some(0.0) {
                self.apply(&connection, gather.buffer, wire.source);
            }
        }
        if let Some(limits) = limits {
            let input = self.space.buffers[gather.buffer].samples_mut();
            let is_steady = input.steady().is_some();
            let (samples, array) = input.parts_mut(input.array().len());
            limit(samples, limits);
            limit(array, limits);
            input.mark_steady(is_steady);
        }
    }

    /// Sums in registers for as long as the cables only add, as those into a mix do. Gives the rest.
    #[inline(always)]
    fn add_settled<'a>(&mut self, gather: &'a Gather) -> &'a [Wire] {
        let (mut sum, mut wires) =
            (*self.space.buffers[gather.buffer].samples().samples(), &gather.wires[..]);
        while let [wire, later @ ..] = wires
            && let (Function::Add, Some(weight)) =
                (wire.function, self.connection(gather, wire).settled_weight())
            && let source = self.space.buffers[wire.source].samples()
            && source.steady().is_none()
            && source.array().is_empty()
        {
            for (sum, sample) in sum.iter_mut().zip(source.samples()) {
                *sum += sample * weight;
            }
            wires = later;
        }
        if wires.len() < gather.wires.len() {
            *self.space.buffers[gather.buffer].samples_mut().samples_mut() = sum;
        }
        wires
    }

    #[inline(always)]
    fn apply(&mut self, connection: &Connection, input: BufferId, source: BufferId) {
        let (input, source) = self.pair(input, source);
        connection.apply_to_samples(input.samples_mut(), source.samples());
        input.samples_mut().unpatched = false;
    }

    /// Both cables act on the same value. One after the other, that value would show through in mid-fade.
    fn crossfade(&mut self, input: BufferId, cables: [(Connection, BufferId); 2]) {
        let before = *self.space.buffers[input].samples().samples();
        let results = cables.map(|(connection, source)| {
            *self.space.buffers[input].samples_mut().frames_mut() = before;
            self.apply(&connection, input, source);
            *self.space.buffers[input].samples().samples()
        });
        *self.space.buffers[input].samples_mut().frames_mut() =
            std::array::from_fn(|frame| results[0][frame] + results[1][frame] - before[frame]);
    }

    fn gather_spectrum(&mut self, gather: &Gather) {
        self.space.buffers[gather.buffer].clear();
        for wire in &gather.wires {
            let connection = self.connection(gather, wire);
            let Workspace { buffers, sorted_points, .. } = &mut *self.space;
            let [input, source] =
                buffers.get_disjoint_mut([gather.buffer, wire.source]).expect("two buffers");
            connection.apply_to_spectrum(input.spectrum_mut(), source.spectrum(), sorted_points);
        }
    }

    fn gather_events(&mut self, gather: &Gather, slot: Option<SlotId>, context: &Context) {
        let input = self.space.buffers[gather.buffer].trigger_mut();
        input.clear();
        input.unpatched = gather.wires.is_empty();
        let Some(slot) = slot else { return };
        let held = self.slots[slot.0].held_notes(context.voice);
        for wire in &gather.wires {
            let [input, source] =
                self.space.buffers.get_disjoint_mut([gather.buffer, wire.source]).expect("two buffers");
            let velocity_scale = match wire.function {
                Function::Passthrough => 1.0,
                _ => self.ramps[wire.weight.0].over(self.block).after,
            };
            let from = Tributary {
                origin: wire.id,
                source: source.trigger(),
                velocity_scale,
                first_frame: context.start_frame,
            };
            held.merge(&from, input.trigger_mut(), self.note_ids);
        }
        held.finish(self.space.buffers[gather.buffer].trigger_mut());
    }

    #[inline(always)]
    fn connection(&self, gather: &Gather, wire: &Wire) -> Connection {
        let [weight, presence] = [wire.weight, wire.presence].map(|ramp| self.ramps[ramp.0].over(self.block));
        Connection { function: wire.function, weight, presence, span: gather.span }
    }

    #[inline(always)]
    pub fn pair(&mut self, written: BufferId, read: BufferId) -> (&mut Buffer, &Buffer) {
        let [written, read] = self.space.buffers.get_disjoint_mut([written, read]).expect("two buffers");
        (written, read)
    }
}
