//! Runs the steps of a plan for one block.

use std::cell::Cell;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use super::calls::{LONGEST_ROW, RowArgs};
use super::host::BlockInput;
use super::ids::UnitId;
use super::instance::VoiceContext;
use super::notes::HeldNotes;
use super::plan::{Action, Member, Step};
use super::ramp::Ramp;
use super::slot::Slot;
use super::workspace::{Nodes, PartSpace, Workspace};
use crate::node::{Block, Feed};
use crate::port::{BLOCK_FRAMES, Buffer};
use crate::workers::Workers;

/// What all threads know of a block.
#[derive(Clone, Copy)]
pub(super) struct Shared<'a> {
    pub ramps: &'a [Ramp],
    pub level: fearless_simd::Level,
    pub input: &'a BlockInput,
    /// Present while nodes are being timed.
    pub timers: Option<&'a [(UnitId, AtomicU64)]>,
    pub block: u64,
    pub sample_rate_hz: f32,
}

/// All that one thread needs for a block.
pub(super) struct Runner<'a> {
    pub space: &'a mut Workspace,
    pub slots: &'a mut [Slot],
    pub parts: Parts<'a>,
    pub ramps: &'a [Ramp],
    pub level: fearless_simd::Level,
    pub input: &'a BlockInput,
    pub timers: Option<&'a [(UnitId, AtomicU64)]>,
    pub block: u64,
    /// The fields of `Block` that are the same for every node.
    pub common: Block<'a>,
}

/// What only the audio thread's runner has.
#[derive(Default)]
pub(super) struct Parts<'a> {
    pub spaces: &'a mut [PartSpace],
    /// Without them, the parts run in turn.
    pub workers: Option<&'a Workers>,
    pub waited: Duration,
    /// While a block is timed: the time that parts have run for, and that this thread has spent on them.
    pub times: Option<[Duration; 2]>,
}

/// What a runner's nodes count in.
#[derive(Default)]
pub(super) struct Counters {
    pub active_voices: Cell<usize>,
    notes_made: Cell<u32>,
}

impl<'a> Runner<'a> {
    pub fn new(
        space: &'a mut Workspace,
        slots: &'a mut [Slot],
        shared: Shared<'a>,
        counters: &'a Counters,
    ) -> Self {
        let Shared { ramps, level, input, timers, block, sample_rate_hz } = shared;
        let common = Block {
            sample_rate_hz,
            frame: block * BLOCK_FRAMES as u64,
            seed: 0,
            start_frame: None,
            previous_note_hz: None,
            dials: &input.dials,
            only_frame: None,
            frame_s: 1.0 / f64::from(sample_rate_hz),
            is_heard: true,
            notes_made: &counters.notes_made,
            active_voices: &counters.active_voices,
        };
        Self { space, slots, parts: Parts::default(), ramps, level, input, timers, block, common }
    }

    pub fn shared(&self) -> Shared<'a> {
        let Self { ramps, level, input, timers, block, .. } = *self;
        Shared { ramps, level, input, timers, block, sample_rate_hz: self.common.sample_rate_hz }
    }

    /// Each step runs for all of `voices` before the next begins.
    pub fn run(&mut self, steps: &[Step], voices: &mut [VoiceContext]) {
        for step in steps {
            let mut state = self.space.states[step.number].take().expect("a step is not within itself");
            if let Action::Lanes(plan) = &step.action {
                self.run_lanes(step, plan, &mut state, voices);
                self.space.states[step.number] = Some(state);
            } else {
                self.gather_inputs(step, &mut state, voices);
                self.space.states[step.number] = Some(state);
                self.run_action(step, voices);
            }
            if !step.probe_copies.is_empty() {
                self.copy_probes(step, voices);
            }
        }
    }

    #[inline(never)]
    fn run_action(&mut self, step: &Step, voices: &mut [VoiceContext]) {
        match &step.action {
            Action::None | Action::Lanes(_) => {}
            Action::Row { .. } => self.run_row(step, voices),
            Action::Loop(plan) => self.run_loop(plan, voices),
            action => voices.iter_mut().for_each(|context| self.act(action, context)),
        }
        // A row's outputs already list what was held before.
        let is_listed = matches!(step.action, Action::Row { .. });
        for log in &step.note_logs {
            let outputs = &mut self.space.buffers[self.space.ports[log.port].lanes(voices.len())];
            for (output, context) in outputs.iter_mut().map(Buffer::trigger_mut).zip(&*voices) {
                if !(is_listed && output.is_empty()) {
                    self.slots[log.slot.0].held_notes(context.voice).log(output);
                }
            }
        }
    }

    /// Voices run oldest first, so a probe is left with the newest voice's value.
    #[inline(never)]
    pub fn copy_probes(&mut self, step: &Step, voices: &[VoiceContext]) {
        for copy in &step.probe_copies {
            if let (Slot::Probe(probe), Some(newest)) = (&mut self.slots[copy.slot.0], voices.last()) {
                probe.copy_from(&self.space.buffers[self.space.ports[copy.port].at(newest.lane)]);
            }
        }
    }

    /// Divides the time since `started` among nodes that have run together.
    pub fn share_time<'m>(
        &self,
        started: Instant,
        members: impl IntoIterator<Item = &'m Member, IntoIter: Clone>,
    ) {
        let (members, Some(timers)) = (members.into_iter(), self.timers) else { return };
        let share_ns = started.elapsed().as_nanos() as u64 / members.clone().count().max(1) as u64;
        members.for_each(|member| _ = timers[member.timer].1.fetch_add(share_ns, Ordering::Relaxed));
    }

    pub fn report_fault(&mut self, member: &Member) {
        self.space.add_fault((member.unit, member.slot));
    }

    #[inline(never)]
    pub fn run_row(&mut self, step: &Step, voices: &mut [VoiceContext]) {
        let Action::Row { members, .. } = &step.action else { return };
        if !(step.note_logs.is_empty() && step.transfers.is_empty()) {
            fearless_simd::dispatch!(self.level, _simd => self.prepare_outputs(step, voices));
        }
        let mut faults = [0; LONGEST_ROW];
        let mut run = |runner: &mut Self, members| {
            let Workspace { buffers: pool, states, .. } = &mut *runner.space;
            let Some(Nodes::Row(row)) = states[step.number].as_mut().map(|state| &mut state.nodes) else {
                unreachable!("a row's state")
            };
            row.run(RowArgs {
                members,
                voices,
                pool,
                common: &runner.common,
                level: runner.level,
                faults: &mut faults,
            })
        };
        if self.timers.is_some() {
            for (index, member) in members.iter().enumerate() {
                let started = Instant::now();
                run(self, index..index + 1);
                self.share_time(started, [member]);
            }
        } else {
            run(self, 0..members.len());
        }
        if faults != [0; LONGEST_ROW] {
            for (index, lanes) in faults.into_iter().enumerate() {
                voices
                    .iter()
                    .filter(|context| lanes >> context.lane & 1 == 1)
                    .for_each(|context| self.silence(step, index, context));
            }
        }
    }

    /// Lists the held notes on a row's Trigger outputs, and moves the Spectra that it edits into its outputs.
    #[inline(always)]
    fn prepare_outputs(&mut self, step: &Step, voices: &[VoiceContext]) {
        let Workspace { buffers: pool, ports, .. } = &mut *self.space;
        for log in &step.note_logs {
            let (outputs, held) =
                (ports[log.port].lanes(voices.len()), self.slots[log.slot.0].all_held_notes());
            for (output, context) in pool[outputs].iter_mut().map(Buffer::trigger_mut).zip(voices) {
                output.clear();
                held.enter(context.voice, HeldNotes::clear).list(output);
            }
        }
        for transfer in &step.transfers {
            let ends = transfer.ports.map(|port| ports[port]);
            for context in voices {
                let ends = pool.get_disjoint_mut(ends.map(|end| end.at(context.lane))).expect("two buffers");
                let [input, output] = ends.map(Buffer::spectrum_mut);
                if transfer.may_swap && input.capacity() == output.capacity() {
                    std::mem::swap(input, output);
                } else {
                    output.copy_from(input);
                }
            }
        }
    }

    /// Clears the outputs of a row's member that has given a NaN, and reports the fault.
    #[cold]
    fn silence(&mut self, step: &Step, index: usize, context: &VoiceContext) {
        let Action::Row { members, outputs, .. } = &step.action else { return };
        let end = step.ports.start + (index + 1) * (step.ports.len() / members.len());
        let outputs = end - outputs..end;
        outputs.clone().for_each(|port| self.space.buffers[self.space.ports[port].at(context.lane)].clear());
        self.report_fault(&members[index]);
        // The node is reset, so it would never release the notes that it holds.
        for log in step.note_logs.iter().filter(|log| outputs.contains(&log.port)) {
            self.slots[log.slot.0].held_notes(context.voice).clear();
        }
    }

    #[inline(never)]
    fn act(&mut self, action: &Action, context: &mut VoiceContext) {
        let VoiceContext { voice, lane, .. } = *context;
        match action {
            Action::None | Action::Row { .. } | Action::Lanes(_) | Action::Loop(_) => {}
            Action::FrameDelay(slot, ends) => self.delay_block(*slot, ends.map(|end| end.at(lane)), context),
            Action::Branches(branches, first) => self.run_branches(branches, *first, context),
            Action::Feed(feed, channel, output) => self.feed(*feed, *channel, output.at(lane)),
            Action::Voices(voices, notes) => self.run_voices(voices, notes.at(lane), context),
            Action::LoadFeedback(slot, buffer) => {
                self.space.buffers[buffer.at(lane)].copy_from(self.slots[slot.0].memory_buffer(voice));
            }
            Action::StoreFeedback(slot, buffer) => {
                let (memory, value) =
                    (self.slots[slot.0].memory_buffer(voice), &self.space.buffers[buffer.at(lane)]);
                // A loop of cables alone has no node to reset when it overflows.
                if value.is_finite() { memory.copy_from(value) } else { memory.clear() }
            }
        }
    }

    fn feed(&mut self, feed: Feed, channel: usize, output: usize) {
        let output = &mut self.space.buffers[output];
        match feed {
            Feed::Notes => output.trigger_mut().copy_from(&self.input.notes),
            Feed::AudioLeft | Feed::AudioRight => {
                *output.samples_mut().samples_mut() = *self.input.channel(channel)
            }
            Feed::NotesOut => output.clear(),
        }
        if !output.is_finite() {
            output.clear();
        }
    }
}
