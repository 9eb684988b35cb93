//! Runs the steps of a plan for one block.

use std::cell::Cell;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

use super::BlockInput;
use super::allocator::Activity;
use super::plan::{Action, BufferId, Extras, Kernel, Lane, NodeCall, Step, Workspace};
use super::ramp::Ramp;
use super::slot::{Slot, VoiceRef};
use crate::compile::graph::UnitId;
use crate::node::bank::{Call, Outcome};
use crate::node::{Block, Feed, NoteIds};
use crate::port::BLOCK_FRAMES;
use crate::seed::mix;

/// All that one block needs.
pub(super) struct Runner<'a> {
    pub space: &'a mut Workspace,
    pub slots: &'a mut [Slot],
    pub ramps: &'a [Ramp],
    pub changes: u64,
    pub level: fearless_simd::Level,
    pub input: &'a BlockInput,
    pub note_ids: &'a NoteIds,
    pub faults: &'a mut rtrb::Producer<UnitId>,
    /// Present while nodes are being timed.
    pub stopwatches: Option<&'a [(UnitId, AtomicU64)]>,
    pub block: u64,
    pub sample_rate_hz: f32,
    pub active_voices: &'a Cell<usize>,
}

/// The voice that steps are running for.
pub(super) struct Context {
    pub voice: VoiceRef,
    /// Its place among the voices that run together.
    pub lane: usize,
    pub start_frame: usize,
    pub previous_note_hz: Option<f32>,
    pub activity: Activity,
}

impl Context {
    /// That of the steps outside all voices.
    pub fn outermost(life: u64) -> Self {
        Self {
            voice: VoiceRef { instance: 0, life },
            lane: 0,
            start_frame: 0,
            previous_note_hz: None,
            activity: Activity::default(),
        }
    }
}

impl Runner<'_> {
    pub fn run(&mut self, steps: &[Step], context: &mut Context) {
        fearless_simd::dispatch!(self.level, _simd => self.run_steps(steps, context));
    }

    #[inline(always)]
    fn run_steps(&mut self, steps: &[Step], context: &mut Context) {
        let mut block = Block {
            sample_rate_hz: self.sample_rate_hz,
            frame: self.block * BLOCK_FRAMES as u64,
            seed: 0,
            start_frame: None,
            previous_note_hz: context.previous_note_hz,
            dials: &self.input.dials,
            note_ids: self.note_ids,
            active_voices: self.active_voices,
        };
        for step in steps {
            self.gather_inputs(step, context);
            match &step.action {
                Action::Node(node, lane) => self.run_node(node, *lane, false, step, &mut block, context),
                Action::Prepare(node, lane) => {
                    self.run_node(node, Some(*lane), true, step, &mut block, context)
                }
                _ => self.run_other(step, context),
            }
            if let Some(extras) = &step.extras {
                self.take_note(extras, context.voice);
            }
        }
    }

    /// Apart, so that the common steps are told by branches, which are foreseen better than jumps.
    #[inline(never)]
    fn run_other(&mut self, step: &Step, context: &mut Context) {
        match &step.action {
            Action::None | Action::Node(..) | Action::Prepare(..) => {}
            Action::Kernel(kernel) => self.run_kernel(kernel, kernel.stopwatches.len()),
            Action::Feed(feed, output) => self.feed(*feed, *output),
            Action::Voices(voices) => self.run_voices(voices, self.space.ports[step.ports.start], context),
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
    }

    #[inline(never)]
    fn take_note(&mut self, extras: &Extras, voice: VoiceRef) {
        for &(output, slot) in &extras.note_logs {
            self.slots[slot.0].held_notes(voice).log(self.space.buffers[output].trigger_mut());
        }
        // Voices run oldest first, so the newest has the last word.
        for watch in &extras.watches {
            if let Slot::Probe(probe) = &mut self.slots[watch.slot.0] {
                probe.copy_from(&self.space.buffers[self.space.ports[watch.port]]);
            }
        }
    }

    pub fn run_kernel(&mut self, kernel: &Kernel, lanes: usize) {
        let started = self.stopwatches.map(|_| Instant::now());
        self.space.crews[usize::from(kernel.crew)].run(lanes);
        self.charge(&kernel.stopwatches, started);
    }

    /// The whole of a node, or with a lane one of its parts.
    #[inline(always)]
    fn run_node(
        &mut self,
        node: &NodeCall,
        lane: Option<Lane>,
        is_first_part: bool,
        step: &Step,
        block: &mut Block,
        context: &mut Context,
    ) {
        let (Workspace { buffers, ports, lent, crews, .. }, voice) = (&mut *self.space, context.voice);
        if let Some(extras) = &step.extras {
            for &(output, slot) in &extras.note_logs {
                buffers[output].trigger_mut().clear();
                self.slots[slot.0].held_notes(voice).list(buffers[output].trigger_mut());
            }
        }
        (block.seed, block.start_frame) = (mix(node.seed, voice.life), Some(context.start_frame));
        let (bank, ports, started) = (
            self.slots[node.slot.0].bank(),
            &ports[step.ports.clone()],
            self.stopwatches.map(|_| Instant::now()),
        );
        let call =
            &mut Call { voice, block, level: self.level, pool: buffers, lent, ports, options: &node.options };
        let outcome = match lane
            .map(|lane| (&mut crews[usize::from(lane.crew)], usize::from(lane.index) + context.lane))
        {
            None => bank.erased().process(call),
            Some((crew, lane)) if is_first_part => {
                crew.prepare(lane, bank, call);
                Outcome::Quiet
            }
            Some((crew, lane)) => crew.finish(lane, bank, call),
        };
        match outcome {
            Outcome::Quiet => {}
            Outcome::Ringing if node.is_audible => context.activity.is_ringing = true,
            Outcome::Ringing => context.activity.is_watched = true,
            Outcome::Faulty => self.silence(node, step, voice),
        }
        self.charge(&[node.stopwatch], started);
    }

    #[cold]
    fn silence(&mut self, node: &NodeCall, step: &Step, voice: VoiceRef) {
        for &output in &self.space.ports[step.ports.clone()][step.inputs.len()..] {
            self.space.buffers[output].clear();
        }
        if let Slot::Node { bank, fault_reported } = &mut self.slots[node.slot.0] {
            bank.erased().expire(voice);
            *fault_reported = *fault_reported || self.faults.push(node.unit).is_ok();
        }
        // Having been reset, it would never end its notes.
        for (_, slot) in step.extras.iter().flat_map(|extras| &extras.note_logs) {
            self.slots[slot.0].held_notes(voice).clear();
        }
    }

    /// Shares out the time since `started`.
    #[inline(always)]
    fn charge(&self, stopwatches: &[usize], started: Option<Instant>) {
        if let (Some(all), Some(started)) = (self.stopwatches, started) {
            let share_ns = started.elapsed().as_nanos() as u64 / stopwatches.len() as u64;
            stopwatches.iter().for_each(|&index| _ = all[index].1.fetch_add(share_ns, Ordering::Relaxed));
        }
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
}
