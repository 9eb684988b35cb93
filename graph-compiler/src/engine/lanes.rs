//! Runs the step of a row in lanes. What it gives stays in lanes for the next such row, and is transposed into buffers
//! only for other readers.

use std::time::Instant;

use fearless_simd::{Simd, dispatch};

use super::ids::LaneId;
use super::instance::VoiceContext;
use super::lane_calls::LaneArgs;
use super::plan::{LaneStep, Step};
use super::run::Runner;
use super::workspace::{Nodes, StepState};
use crate::port::{BLOCK_FRAMES, Buffer, Form, LaneBlock, LaneSet, Signal, lanes_of, lowest_lanes};
use crate::simd::{LANES, in_turn};

impl Runner<'_> {
    #[inline(always)]
    pub(super) fn run_lanes(
        &mut self,
        step: &Step,
        plan: &LaneStep,
        state: &mut StepState,
        voices: &mut [VoiceContext],
    ) {
        let lanes = plan.lanes(voices.len());
        if state.is_resting {
            for id in plan.blocks.into_iter().flatten() {
                self.space.lane_blocks.write(id, |block, _| block.set(Default::default()));
            }
        } else {
            self.gather_inputs(step, state, voices);
            let started = self.timers.map(|_| Instant::now());
            let Nodes::Lanes(row) = &mut state.nodes else { unreachable!("the state of a row in lanes") };
            let (inputs, blocks, level) =
                (&mut state.settled.lane_inputs, &mut self.space.lane_blocks, self.level);
            let (sample_rate_hz, transport) = (self.common.sample_rate_hz, &self.common.dials.transport);
            // Voices come in the order of their start.
            let mut may_outline = voices.last().is_some_and(|context| context.start_frame == 0);
            let faulty = loop {
                inputs.fill(level, lanes, std::mem::take(&mut may_outline), &self.space.buffers, blocks);
                if let Some(faulty) = row.run(&mut LaneArgs {
                    voices,
                    lanes,
                    blocks,
                    inputs,
                    plan,
                    transport,
                    sample_rate_hz,
                    level,
                }) {
                    break faulty;
                }
            };
            if let Some(started) = started {
                self.share_time(started, &plan.members);
            }
            if faulty != 0 {
                self.report_lanes(plan, faulty);
            }
        }
        for unpack in &plan.unpacks {
            self.unpack(unpack.block, unpack.lanes & lanes, &unpack.buffers);
        }
    }

    #[cold]
    fn report_lanes(&mut self, plan: &LaneStep, faulty: LaneSet) {
        let members =
            plan.members.iter().filter(|member| faulty >> member.place & lowest_lanes(plan.voices) != 0);
        members.for_each(|member| self.report_fault(member));
    }

    /// Copies `lanes` of a block into their buffers.
    #[inline(never)]
    pub(super) fn unpack(&mut self, block: LaneId, lanes: LaneSet, buffers: &[u32; LANES]) {
        let (block, pool) = (self.space.lane_blocks.get_mut(block), &mut self.space.buffers);
        block.draw(self.level);
        dispatch!(self.level, simd => unpack(simd, block, lanes, pool, buffers));
    }
}

#[inline(always)]
fn unpack<S: Simd>(simd: S, block: &LaneBlock, lanes: LaneSet, pool: &mut [Buffer], buffers: &[u32; LANES]) {
    if block.form == Form::Steady {
        for lane in lanes_of(lanes) {
            pool[buffers[lane] as usize].samples_mut().set(block.frames[0][lane]);
        }
        return;
    }
    for (four, &[a, b, c, d]) in in_turn(buffers.as_chunks().0.iter().enumerate()) {
        let own_lanes = lanes >> (4 * four) & 0xf;
        if own_lanes == 0xf
            && let Ok([a, b, c, d]) = pool.get_disjoint_mut([a as usize, b as usize, c as usize, d as usize])
        {
            block.unpack(simd, four, [signal(a), signal(b), signal(c), signal(d)]);
        } else if own_lanes != 0 {
            let mut signals = [[0.0; BLOCK_FRAMES]; 4];
            block.unpack(simd, four, signals.each_mut());
            for lane in lanes_of(own_lanes) {
                *signal(&mut pool[buffers[4 * four + lane] as usize]) = signals[lane % 4];
            }
        }
    }
}

#[inline(always)]
fn signal(buffer: &mut Buffer) -> &mut Signal {
    buffer.samples_mut().samples_mut()
}
