//! Runs the steps of a plan for one block.

use std::cell::Cell;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

use super::BlockInput;
use super::allocator::Activity;
use super::functions::Connection;
use super::notes::Tributary;
use super::plan::{Action, BufferId, Gather, NodeCall, Rule, Step, Wire, Workspace};
use super::ramp::{Ramp, RampId};
use super::slot::{Slot, SlotId, VoiceRef};
use crate::compile::Side;
use crate::compile::graph::UnitId;
use crate::node::bank::Wires;
use crate::node::{Block, Feed, NoteIds};
use crate::patch::Function;
use crate::port::{BLOCK_FRAMES, Buffer};
use crate::seed::mix;

/// All that one block needs.
pub(super) struct Runner<'a> {
    pub space: &'a mut Workspace,
    pub slots: &'a mut [Slot],
    pub ramps: &'a [Ramp],
    pub input: &'a BlockInput,
    pub note_ids: &'a NoteIds,
    pub faults: &'a mut rtrb::Producer<UnitId>,
    /// Present while nodes are being timed.
    pub stopwatches: Option<&'a [(UnitId, AtomicU64)]>,
    pub block: u64,
    pub sample_rate_hz: f32,
    pub active_voices: Cell<usize>,
}

/// The voice that steps are running for.
pub(super) struct Context {
    pub voice: VoiceRef,
    pub start_frame: usize,
    pub previous_note_hz: Option<f32>,
    pub activity: Activity,
}

impl Context {
    /// That of the steps outside all voices.
    pub fn outermost(life: u64) -> Self {
        Self {
            voice: VoiceRef { instance: 0, life },
            start_frame: 0,
            previous_note_hz: None,
            activity: Activity::default(),
        }
    }
}

impl Runner<'_> {
    pub fn run(&mut self, steps: &[Step], context: &mut Context) {
        for step in steps {
            self.space.gathered.clear();
            for gather in &step.inputs {
                let buffer = self.gather(gather, context);
                self.space.gathered.push(buffer);
            }
            match &step.action {
                Action::None => {}
                Action::Node(call) => self.run_node(call, step, context),
                Action::Feed(feed) => self.feed(*feed, step.outputs[0]),
                Action::Voices(voices) => self.run_voices(voices, self.space.gathered[0], context),
                Action::Recall(slot, buffer) => {
                    self.space.buffers[*buffer].copy_from(self.slots[slot.0].remembered(context.voice));
                }
                Action::Remember(slot, buffer) => {
                    let (memory, value) =
                        (self.slots[slot.0].remembered(context.voice), &self.space.buffers[*buffer]);
                    // A loop of cables alone has no node to reset when it overflows.
                    if value.is_finite() { memory.copy_from(value) } else { memory.clear() }
                }
            }
            for &(port, slot) in &step.note_logs {
                self.slots[slot.0]
                    .held_notes(context.voice)
                    .log(self.space.buffers[step.outputs[port]].trigger_mut());
            }
            // Voices run oldest first, so the newest has the last word.
            for watch in &step.watches {
                let ports = if watch.side == Side::Input { &self.space.gathered } else { &step.outputs };
                if let Slot::Probe(probe) = &mut self.slots[watch.slot.0] {
                    probe.copy_from(&self.space.buffers[ports[watch.port]]);
                }
            }
        }
    }

    fn run_node(&mut self, call: &NodeCall, step: &Step, context: &mut Context) {
        let (outputs, Workspace { buffers, gathered, lent, .. }) = (&step.outputs, &mut *self.space);
        lent.extend(outputs.iter().map(|&output| std::mem::take(&mut buffers[output])));
        lent.iter_mut().for_each(Buffer::clear);
        for &(port, slot) in &step.note_logs {
            self.slots[slot.0].held_notes(context.voice).list(lent[port].trigger_mut());
        }
        let Slot::Node { bank, fault_reported } = &mut self.slots[call.slot.0] else {
            unreachable!("the plan names a node's slot")
        };
        let block = Block {
            sample_rate_hz: self.sample_rate_hz,
            frame: self.block * BLOCK_FRAMES as u64,
            seed: mix(call.seed, context.voice.life),
            start_frame: Some(context.start_frame),
            previous_note_hz: context.previous_note_hz,
            dials: &self.input.dials,
            note_ids: self.note_ids,
            active_voices: &self.active_voices,
        };
        let wires = Wires { pool: buffers, inputs: gathered, outputs: lent };
        let timing = self.stopwatches.map(|all| (&all[call.stopwatch].1, Instant::now()));
        let is_ringing = bank.process(context.voice, block, wires, &call.options);
        if let Some((total_ns, start)) = timing {
            total_ns.fetch_add(start.elapsed().as_nanos() as u64, Ordering::Relaxed);
        }

        let is_sound = lent.iter().all(Buffer::is_finite);
        if is_sound {
            let Activity { is_ringing: heard, is_watched: watched, .. } = &mut context.activity;
            *(if call.is_audible { heard } else { watched }) |= is_ringing;
        } else {
            lent.iter_mut().for_each(Buffer::clear);
            bank.expire(context.voice);
            *fault_reported = *fault_reported || self.faults.push(call.unit).is_ok();
            // Having been reset, it would never end its notes.
            step.note_logs.iter().for_each(|&(_, slot)| self.slots[slot.0].held_notes(context.voice).clear());
        }
        outputs.iter().zip(lent.drain(..)).for_each(|(&output, buffer)| buffers[output] = buffer);
    }

    fn feed(&mut self, feed: Feed, output: BufferId) {
        let output = &mut self.space.buffers[output];
        match feed {
            Feed::Notes => output.trigger_mut().copy_from(&self.input.notes),
            Feed::AudioLeft => *output.samples_mut().samples_mut() = self.input.left,
            Feed::AudioRight => *output.samples_mut().samples_mut() = self.input.right,
            Feed::NotesOut => output.clear(),
        }
        if !output.is_finite() {
            output.clear();
        }
    }

    /// Works out one input, and returns the buffer that holds it.
    #[inline]
    fn gather(&mut self, gather: &Gather, context: &Context) -> BufferId {
        let arrives_unchanged = match gather.rule {
            Rule::Samples { knob, limits } => {
                limits.is_none() && self.ramps[knob.0].over(self.block).steady() == Some(0.0)
            }
            Rule::Spectrum => true,
            Rule::Trigger(_) => false,
        };
        if let [wire] = &gather.wires[..]
            && arrives_unchanged
            && gather.is_for_node
            && self.connection(gather, wire).is_plain()
        {
            return wire.source;
        }
        match gather.rule {
            Rule::Samples { knob, limits } => self.gather_samples(gather, knob, limits),
            Rule::Spectrum => self.gather_spectrum(gather),
            Rule::Trigger(slot) => self.gather_events(gather, slot, context),
        }
        gather.buffer
    }

    #[inline]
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
        let mut wires = &gather.wires[..];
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
        if let Some((min, max)) = limits {
            let input = self.space.buffers[gather.buffer].samples_mut();
            let (samples, array) = input.parts_mut(input.steady().is_some(), input.array().len());
            // Written so that a NaN comes out as `min`.
            let clamp = |value: &mut f32| {
                let raised = if *value > min { *value } else { min };
                *value = if raised < max { raised } else { max };
            };
            samples.iter_mut().for_each(clamp);
            array.iter_mut().for_each(clamp);
        }
    }

    #[inline]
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

    #[inline]
    fn connection(&self, gather: &Gather, wire: &Wire) -> Connection {
        let [weight, presence] = [wire.weight, wire.presence].map(|ramp| self.ramps[ramp.0].over(self.block));
        Connection { function: wire.function, weight, presence, span: gather.span }
    }

    #[inline]
    pub fn pair(&mut self, written: BufferId, read: BufferId) -> (&mut Buffer, &Buffer) {
        let [written, read] = self.space.buffers.get_disjoint_mut([written, read]).expect("two buffers");
        (written, read)
    }
}
