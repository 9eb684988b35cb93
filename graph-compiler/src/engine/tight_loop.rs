//! Runs a loop a frame at a time. Each port has a buffer that fills as the block goes by, and each node sees its inputs
//! as steady at the frame's value.

use std::time::Instant;

use fearless_simd::dispatch;

use super::functions::limited;
use super::instance::VoiceContext;
use super::plan::{Action, Gather, LoopMember, LoopWork, Rule, Step};
use super::run::Runner;
use super::slot::SlotId;
use super::workspace::Nodes;
use crate::port::{BLOCK_FRAMES, Buffer, Control};

impl Runner<'_> {
    #[inline(never)]
    pub(super) fn run_loop(&mut self, members: &[LoopMember], voices: &mut [VoiceContext]) {
        let timers = self.timers.take();
        let started = timers.map(|_| Instant::now());
        for context in &mut *voices {
            members.iter().for_each(|member| self.begin_member(member, context));
            dispatch!(self.level, _simd => for frame in context.start_frame..BLOCK_FRAMES {
                self.common.only_frame = Some(frame as u8);
                for member in members {
                    self.run_member(member, frame, context);
                }
            });
            members.iter().for_each(|member| self.end_member(member, context));
        }
        (self.common.only_frame, self.timers) = (None, timers);
        members.iter().for_each(|member| self.copy_probes(&member.step, voices));
        if let Some(started) = started {
            let nodes = members.iter().filter_map(|member| match &member.work {
                LoopWork::Node(Step { action: Action::Row { members, .. }, .. }) => members.first(),
                _ => None,
            });
            self.share_time(started, nodes);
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
        memory.set(Some(arriving[BLOCK_FRAMES - 1]).filter(|last| last.is_finite()).unwrap_or(0.0));
    }

    #[inline(always)]
    fn port(&mut self, port: usize, context: &VoiceContext) -> &mut Buffer {
        &mut self.space.buffers[self.space.ports[port].at(context.lane)]
    }

    /// Works out the inputs that come from outside the loop, and clears the other ports.
    fn begin_member(&mut self, LoopMember { step, is_looped, work }: &LoopMember, context: &VoiceContext) {
        for (gather, &is_looped) in step.gathers.iter().zip(is_looped) {
            match is_looped {
                true => self.port(gather.port, context).clear(),
                false => self.gather(gather, context),
            }
        }
        (step.ports.start + step.gathers.len()..step.ports.end)
            .for_each(|port| self.port(port, context).clear());
        match work {
            LoopWork::Pass => {}
            LoopWork::FrameDelay(slot) => {
                let last = self.slots[slot.0].memory_buffer(context.voice).samples().latest();
                self.port(step.ports.end - 1, context).samples_mut().set(last);
            }
            LoopWork::Node(node) => {
                if let Some(Nodes::Row(row)) =
                    self.space.states[node.number].as_mut().map(|state| &mut state.nodes)
                    && !row.has_ports()
                {
                    row.set_ports(&self.space.ports[node.ports.clone()], &self.space.buffers);
                }
            }
        }
    }

    #[inline(always)]
    fn run_member(
        &mut self,
        LoopMember { step, is_looped, work }: &LoopMember,
        frame: usize,
        context: &mut VoiceContext,
    ) {
        let mut value = 0.0;
        for (index, (gather, &is_looped)) in step.gathers.iter().zip(is_looped).enumerate() {
            let mut unpatched = false;
            if is_looped {
                value = self.gather_frame(gather, frame, context.lane);
                self.port(gather.port, context).samples_mut().samples_mut()[frame] = value;
            } else if let Buffer::Samples(input) = self.port(gather.port, context)
                && (input.steady().is_none() || frame == context.start_frame)
            {
                (value, unpatched) = (input[frame], input.unpatched);
            } else {
                continue;
            }
            if let LoopWork::Node(node) = work {
                let seen = self.port(node.ports.start + index, context).samples_mut();
                seen.set(value);
                seen.unpatched = unpatched;
            }
        }
        match work {
            LoopWork::Pass => {
                self.port(step.ports.end - 1, context).samples_mut().samples_mut()[frame] = value
            }
            LoopWork::FrameDelay(_) => {
                // A loop of cables alone has no node to reset when it overflows.
                let output = self.port(step.ports.end - 1, context).samples_mut().samples_mut();
                if let Some(next) = output.get_mut(frame + 1) {
                    *next = if value.is_finite() { value } else { 0.0 };
                }
            }
            LoopWork::Node(node) => {
                self.run_row(node, std::slice::from_mut(context));
                for (given, kept) in node.ports.clone().zip(step.ports.clone()).skip(step.gathers.len()) {
                    if let Buffer::Samples(given) = self.port(given, context) {
                        let value = given[frame];
                        self.port(kept, context).samples_mut().samples_mut()[frame] = value;
                    }
                }
            }
        }
    }

    fn end_member(&mut self, LoopMember { step, work, .. }: &LoopMember, context: &VoiceContext) {
        if let LoopWork::FrameDelay(slot) = work {
            let last =
                Some(self.port(step.ports.start, context).samples().latest()).filter(|last| last.is_finite());
            Control::set(self.slots[slot.0].memory_buffer(context.voice).samples_mut(), last.unwrap_or(0.0));
        }
    }

    /// One frame of what [`gather`](Self::gather) gives.
    #[inline(always)]
    fn gather_frame(&self, gather: &Gather, frame: usize, lane: u32) -> f32 {
        let Rule::Samples { knob, limits } = gather.rule else {
            unreachable!("a tight loop carries numbers")
        };
        let (mut value, mut wires) = (self.ramps[knob.0].over(self.block).at(frame), &gather.wires[..]);
        while let [wire, later @ ..] = wires {
            let source = |wire: &super::plan::Wire| self.space.buffers[wire.source.at(lane)].samples()[frame];
            let (connection, before) = (self.connection(gather, wire), value);
            (value, wires) = (connection.apply_at(frame, before, source(wire)), later);
            if let [next, later @ ..] = later
                && connection.is_crossfading_with(&self.connection(gather, next))
            {
                (value, wires) = (
                    value + self.connection(gather, next).apply_at(frame, before, source(next)) - before,
                    later,
                );
            }
        }
        limits.map_or(value, |limits| limited(value, limits))
    }
}
