//! Works out one input from its knob and cables, whatever is moving or fading.

use super::functions::{Connection, limit};
use super::instance::VoiceContext;
use super::notes::NoteStream;
use super::plan::{Gather, Rule, Wire};
use super::ramp::RampId;
use super::run::Runner;
use super::slot::SlotId;
use super::workspace::Workspace;
use crate::patch::Function;
use crate::port::Buffer;

impl Runner<'_> {
    #[inline(never)]
    pub(super) fn gather(&mut self, gather: &Gather, context: &VoiceContext) {
        #[cfg(test)]
        super::work_count::count_work(1);
        let (knob, limits) = match gather.rule {
            Rule::Samples { knob, limits } => (knob, limits),
            Rule::Spectrum => return self.gather_spectrum(gather, context.lane),
            Rule::Trigger(slot) => return self.gather_events(gather, slot, context),
        };
        fearless_simd::dispatch!(self.level, _simd => self.gather_samples(gather, knob, limits, context.lane));
    }

    #[inline(always)]
    fn gather_samples(&mut self, gather: &Gather, knob: RampId, limits: Option<(f32, f32)>, lane: u32) {
        let knob = self.ramps[knob.0].over(self.block);
        let input = self.space.buffers[gather.buffer.at(lane)].samples_mut();
        match knob.steady() {
            Some(value) => input.set(value),
            None => *input.samples_mut() = knob.samples(),
        }
        input.unpatched = gather.is_for_node;
        if gather.wires.is_empty() && knob.steady().is_some() {
            return;
        }
        let mut wires = &gather.wires[..];
        while let [wire, later @ ..] = wires {
            let connection = self.connection(gather, wire);
            let next = later.first().map(|next| (self.connection(gather, next), next.source.at(lane)));
            wires = later;
            if let Some((other, other_source)) =
                next.filter(|(other, _)| connection.is_crossfading_with(other))
            {
                self.crossfade(
                    gather.buffer.at(lane),
                    [(connection, wire.source.at(lane)), (other, other_source)],
                );
                wires = &later[1..];
            } else if connection.presence.steady() != Some(0.0) {
                self.apply(&connection, gather.buffer.at(lane), wire.source.at(lane));
            }
        }
        if let Some(limits) = limits {
            let input = self.space.buffers[gather.buffer.at(lane)].samples_mut();
            let is_steady = input.steady().is_some();
            let (samples, array) = input.parts_mut(input.array().len());
            limit(samples, limits);
            limit(array, limits);
            input.mark_steady(is_steady);
        }
    }

    #[inline(always)]
    fn apply(&mut self, connection: &Connection, input: usize, source: usize) {
        let (input, source) = self.pair(input, source);
        connection.apply_to_samples(input.samples_mut(), source.samples());
        input.samples_mut().unpatched = false;
    }

    /// Applies both cables to the same value. Applied in turn, they would let that value show through in mid-fade.
    fn crossfade(&mut self, input: usize, cables: [(Connection, usize); 2]) {
        let before = *self.space.buffers[input].samples().samples();
        let results = cables.map(|(connection, source)| {
            *self.space.buffers[input].samples_mut().frames_mut() = before;
            self.apply(&connection, input, source);
            *self.space.buffers[input].samples().samples()
        });
        *self.space.buffers[input].samples_mut().frames_mut() =
            std::array::from_fn(|frame| results[0][frame] + results[1][frame] - before[frame]);
    }

    fn gather_spectrum(&mut self, gather: &Gather, lane: u32) {
        self.space.buffers[gather.buffer.at(lane)].clear();
        for wire in &gather.wires {
            let connection = self.connection(gather, wire);
            let Workspace { buffers, sorted_points, .. } = &mut *self.space;
            let [input, source] = buffers
                .get_disjoint_mut([gather.buffer.at(lane), wire.source.at(lane)])
                .expect("two buffers");
            connection.apply_to_spectrum(input.spectrum_mut(), source.spectrum(), sorted_points);
        }
    }

    fn gather_events(&mut self, gather: &Gather, slot: Option<SlotId>, context: &VoiceContext) {
        let lane = context.lane;
        let input = self.space.buffers[gather.buffer.at(lane)].trigger_mut();
        input.clear();
        input.unpatched = gather.wires.is_empty();
        let Some(slot) = slot else { return };
        let held = self.slots[slot.0].held_notes(context.voice);
        for wire in &gather.wires {
            let [input, source] = self
                .space
                .buffers
                .get_disjoint_mut([gather.buffer.at(lane), wire.source.at(lane)])
                .expect("two buffers");
            let velocity_scale = match wire.function {
                Function::Passthrough => 1.0,
                _ => self.ramps[wire.weight.0].over(self.block).after,
            };
            let from = NoteStream {
                origin: wire.id,
                source: source.trigger(),
                velocity_scale,
                first_frame: context.start_frame,
            };
            held.merge(&from, input.trigger_mut());
        }
        held.finish(self.space.buffers[gather.buffer.at(lane)].trigger_mut());
    }

    #[inline(always)]
    pub fn connection(&self, gather: &Gather, wire: &Wire) -> Connection {
        let [weight, presence] = [wire.weight, wire.presence].map(|ramp| self.ramps[ramp.0].over(self.block));
        Connection { function: wire.function, weight, presence, span: gather.span }
    }

    #[inline(always)]
    pub fn pair(&mut self, written: usize, read: usize) -> (&mut Buffer, &Buffer) {
        let [written, read] = self.space.buffers.get_disjoint_mut([written, read]).expect("two buffers");
        (written, read)
    }
}
