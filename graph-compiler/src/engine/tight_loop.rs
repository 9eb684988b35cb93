//! Runs a loop a frame at a time, with a lane for each voice. Each port has a register that holds the frame in hand.

use std::time::Instant;

use fearless_simd::dispatch;

use super::functions::limited;
use super::instance::VoiceContext;
use super::lane_calls::FrameArgs;
use super::lane_inputs::take_buffers;
use super::plan::{Gather, LoopMember, LoopWork, Rule, Step, TightLoop};
use super::run::Runner;
use super::slot::SlotId;
use super::workspace::{Nodes, Registers};
use crate::port::{BLOCK_FRAMES, Buffer, Form, LaneFrame, lowest_lanes};
use crate::simd::{LANES, each};

impl Runner<'_> {
    #[inline(never)]
    pub(super) fn run_loop(&mut self, plan: &TightLoop, voices: &mut [VoiceContext]) {
        let (timers, mut registers) = (self.timers.take(), std::mem::take(&mut self.space.registers));
        let started = timers.map(|_| Instant::now());
        self.begin_loop(plan, &mut registers, voices);
        // Voices come in the order of their start, so those that have begun are the first few.
        for count in 1..=voices.len() {
            let frames = voices[count - 1].start_frame
                ..voices.get(count).map_or(BLOCK_FRAMES, |next| next.start_frame);
            self.swap_delayed_frames(plan, &mut registers, &voices[count - 1]);
            dispatch!(self.level, _simd => for frame in frames.clone() {
                self.run_frame(plan, &mut registers, (frame, frame == frames.start), &mut voices[..count]);
            });
        }
        self.end_loop(plan, &mut registers, voices);
        (self.common.only_frame, self.timers, self.space.registers) = (None, timers, registers);
        if let Some(started) = started {
            self.share_time(started, plan.members.iter().filter_map(LoopMember::node));
        }
    }

    /// Delays a block by a frame, for a tight cable that is in no loop.
    pub(super) fn delay_block(&mut self, slot: SlotId, [input, output]: [usize; 2], context: &VoiceContext) {
        let (memory, start) =
            (self.slots[slot.0].memory_buffer(context.voice).samples_mut(), context.start_frame);
        let arriving = *self.space.buffers[input].samples().samples();
        let leaving = self.space.buffers[output].samples_mut().samples_mut();
        leaving[..=start].fill(memory.latest());
        leaving[start + 1..].copy_from_slice(&arriving[start..BLOCK_FRAMES - 1]);
        memory.set(finite_or_zero(arriving[BLOCK_FRAMES - 1]));
    }

    /// Works out what comes from outside the loop, and puts it in lanes.
    fn begin_loop(&mut self, plan: &TightLoop, registers: &mut Registers, voices: &[VoiceContext]) {
        for LoopMember { step, first, sources, work } in &plan.members {
            for (gather, _) in step.gathers.iter().zip(sources).filter(|(_, sources)| sources.is_empty()) {
                self.gather_for_all(gather, voices);
            }
            registers.unpatched[*first..][..sources.len()].fill(0);
            registers.moves[*first..][..sources.len()].fill(true);
            if let LoopWork::Node(node) = work
                && let Some(Nodes::Row(row)) =
                    self.space.states[node.number].as_mut().map(|state| &mut state.nodes)
                && !row.has_ports()
            {
                row.set_ports(&self.space.ports[node.ports.clone()], &self.space.buffers);
            }
        }
        for feed in &plan.feeds {
            let (block, pool) = (self.space.lane_blocks.get_mut(feed.block), &self.space.buffers);
            block.set([0.0; LANES]);
            let buffers = &each(|lane| feed.buffer.at(lane as u32) as u32);
            registers.unpatched[feed.register] = dispatch!(self.level, simd => take_buffers(simd, lowest_lanes(voices.len()), buffers, pool, block));
            (registers.values()[feed.register], registers.moves[feed.register]) =
                (block.frames[0], block.form != Form::Steady);
        }
    }

    /// Exchanges what a voice's tight cables carry with what they kept: once as its block begins, and again at the end.
    fn swap_delayed_frames(&mut self, plan: &TightLoop, registers: &mut Registers, context: &VoiceContext) {
        for member in &plan.members {
            if let LoopWork::FrameDelay(slot) = member.work {
                let memory = self.slots[slot.0].memory_buffer(context.voice).samples_mut();
                memory.set(std::mem::replace(
                    &mut registers.values()[member.first + 1][context.lane as usize],
                    memory.latest(),
                ));
            }
        }
    }

    /// `is_first` says that these voices have not run together in the frame before.
    #[inline(always)]
    fn run_frame(
        &mut self,
        plan: &TightLoop,
        registers: &mut Registers,
        (frame, is_first): (usize, bool),
        voices: &mut [VoiceContext],
    ) {
        for feed in &plan.feeds {
            if registers.moves[feed.register] {
                registers.values()[feed.register] = self.space.lane_blocks.get(feed.block).frames[frame];
            }
        }
        for member @ LoopMember { step, first, sources, work } in &plan.members {
            for (register, (gather, sources)) in (*first..).zip(step.gathers.iter().zip(sources)) {
                if !sources.is_empty() {
                    registers.values()[register] =
                        self.gather_frame(gather, sources, registers.values(), frame);
                }
            }
            match work {
                LoopWork::Pass => registers.values().copy_within(*first..first + 1, first + 1),
                LoopWork::FrameDelay(_) => {}
                LoopWork::Lanes(number, node) => {
                    let Some(Nodes::Lanes(row)) =
                        self.space.states[*number].as_mut().map(|state| &mut state.nodes)
                    else {
                        unreachable!("the state of a row in lanes")
                    };
                    let values = registers.values.groups_mut(LANES * (first + step.ports.len()));
                    let (inputs, outputs) = values[*first..].split_at_mut(sources.len());
                    let unpatched =
                        registers.unpatched[*first..].first_chunk().expect("room for the most inputs");
                    let (lanes, level, sample_rate_hz) =
                        (lowest_lanes(voices.len()), self.level, self.common.sample_rate_hz);
                    let ends = [is_first, frame == BLOCK_FRAMES - 1];
                    if row.run_frame(FrameArgs {
                        voices,
                        lanes,
                        inputs,
                        unpatched,
                        outputs,
                        ends,
                        time: (&self.common.dials.transport, frame),
                        sample_rate_hz,
                        level,
                    }) != 0
                    {
                        self.report_fault(node);
                    }
                }
                LoopWork::Node(node) => self.run_by_voice(member, node, registers, (frame, is_first), voices),
            }
        }
        for tap in &plan.taps {
            self.space.lane_blocks.get_mut(tap.block).frames[frame] = registers.values()[tap.register];
        }
        for member in plan.members.iter().filter(|member| matches!(member.work, LoopWork::FrameDelay(_))) {
            // A loop of cables alone has no node to reset when it overflows.
            let arriving = registers.values()[member.first];
            registers.values()[member.first + 1] = each(|lane| finite_or_zero(arriving[lane]));
        }
    }

    /// Runs a node that has no lanes. It sees its inputs as steady at the frame's value.
    #[inline(always)]
    fn run_by_voice(
        &mut self,
        member: &LoopMember,
        node: &Step,
        registers: &mut Registers,
        (frame, is_first): (usize, bool),
        voices: &mut [VoiceContext],
    ) {
        let (outputs, count) = (node.ports.start + member.sources.len(), voices.len());
        for (port, register) in (node.ports.start..outputs).zip(member.first..) {
            if is_first || registers.moves[register] {
                let (values, unpatched) = (registers.values()[register], registers.unpatched[register]);
                for (lane, value) in (0..count as u32).zip(values) {
                    if let Buffer::Samples(input) = &mut self.space.buffers[self.space.ports[port].at(lane)] {
                        input.set(value);
                        input.unpatched = unpatched >> lane & 1 == 1;
                    }
                }
            }
        }
        self.common.only_frame = Some(frame as u8);
        self.run_row(node, voices);
        for (port, values) in
            (outputs..node.ports.end).zip(&mut registers.values()[member.first + member.sources.len()..])
        {
            for (lane, value) in (0..count as u32).zip(values) {
                if let Buffer::Samples(output) = &self.space.buffers[self.space.ports[port].at(lane)] {
                    *value = output[frame];
                }
            }
        }
    }

    fn end_loop(&mut self, plan: &TightLoop, registers: &mut Registers, voices: &[VoiceContext]) {
        voices.iter().for_each(|context| self.swap_delayed_frames(plan, registers, context));
        for tap in &plan.taps {
            self.space.lane_blocks.get_mut(tap.block).form = Form::Moving;
            self.unpack(
                tap.block,
                lowest_lanes(voices.len()),
                &each(|lane| tap.buffer.at(lane as u32) as u32),
            );
            for context in voices.iter().filter(|context| context.start_frame > 0) {
                self.space.buffers[tap.buffer.at(context.lane)].samples_mut().samples_mut()
                    [..context.start_frame]
                    .fill(0.0);
            }
        }
        plan.members.iter().for_each(|member| self.copy_probes(&member.step, voices));
    }

    /// One frame of what [`gather`](Self::gather) gives. `sources` has the register of each cable.
    #[inline(always)]
    fn gather_frame(
        &self,
        gather: &Gather,
        sources: &[usize],
        values: &[LaneFrame],
        frame: usize,
    ) -> LaneFrame {
        let Rule::Samples { knob, limits } = gather.rule else {
            unreachable!("a tight loop carries numbers")
        };
        let (mut value, mut fading) = ([self.ramps[knob.0].over(self.block).at(frame); LANES], None);
        for (wire, &source) in gather.wires.iter().zip(sources) {
            let connection = self.connection(gather, wire);
            // A cable that fades in as the last fades out starts from the same value.
            let pair = fading.take().filter(|(last, _)| connection.is_crossfading_with(last));
            let before = pair.map_or(value, |(_, before)| before);
            let after = connection.apply_at(frame, before, values[source]);
            value =
                if pair.is_some() { each(|lane| value[lane] + after[lane] - before[lane]) } else { after };
            if pair.is_none() && connection.presence.steady().is_none() {
                fading = Some((connection, before));
            }
        }
        match limits {
            Some(limits) => each(|lane| limited(value[lane], limits)),
            None => value,
        }
    }
}

#[inline(always)]
fn finite_or_zero(value: f32) -> f32 {
    if value.is_finite() { value } else { 0.0 }
}
