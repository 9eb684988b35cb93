//! Runs the step of a row in lanes. What it gives stays in lanes for the next such row, and is transposed into buffers
//! only for other readers.

use std::time::Instant;

use fearless_simd::{Simd, dispatch};

use super::instance::VoiceContext;
use super::lane_calls::LaneArgs;
use super::plan::{LaneStep, Step};
use super::run::Runner;
use super::workspace::{Nodes, StepState};
use crate::port::{Buffer, LaneBlock, LaneSet, lanes_of};

impl Runner<'_> {
    #[inline(never)]
    pub(super) fn run_lanes(
        &mut self,
        step: &Step,
        plan: &LaneStep,
        state: &mut StepState,
        voices: &mut [VoiceContext],
    ) {
        let lanes = plan.lanes(voices.len());
        if state.is_resting {
            for id in plan.outputs.iter().filter_map(|output| output.block) {
                self.space.lane_blocks.write(id, |block, _| block.set(Default::default()));
            }
        } else {
            self.gather_inputs(step, state, voices);
            let started = self.timers.map(|_| Instant::now());
            let Nodes::Lanes(row) = &mut state.nodes else { unreachable!("the state of a row in lanes") };
            let (inputs, blocks, level) =
                (&mut state.settled.lane_inputs, &mut self.space.lane_blocks, self.level);
            inputs.fill(level, lanes, &self.space.buffers, blocks);
            let (outputs, sample_rate_hz) = (&plan.outputs, self.common.sample_rate_hz);
            let faulty =
                row.run(&mut LaneArgs { voices, lanes, blocks, inputs, outputs, sample_rate_hz, level });
            if let Some(started) = started {
                self.share_time(started, &plan.members);
            }
            if faulty != 0 {
                let own_lanes = LaneSet::MAX >> (LaneSet::BITS as usize - plan.voices);
                let members = plan.members.iter().filter(|member| faulty >> member.place & own_lanes != 0);
                members.for_each(|member| self.report_fault(member));
            }
        }
        for output in plan.outputs.iter().filter(|output| output.unpacked != 0) {
            let block = self.space.lane_blocks.get(output.block.expect("it is read"));
            let pool = &mut self.space.buffers;
            dispatch!(self.level, simd => unpack(simd, block, output.unpacked & lanes, pool, |lane| output.buffers[lane] as usize));
        }
    }
}

#[inline(always)]
fn unpack<S: Simd>(
    simd: S,
    block: &LaneBlock,
    lanes: LaneSet,
    pool: &mut [Buffer],
    buffer_of: impl Fn(usize) -> usize,
) {
    if block.is_steady {
        for lane in lanes_of(lanes) {
            pool[buffer_of(lane)].samples_mut().set(block.frames[0][lane]);
        }
    } else {
        block.unpack(
            simd,
            lanes,
            #[inline(always)]
            |lane, signal| *pool[buffer_of(lane)].samples_mut().samples_mut() = *signal,
        );
    }
}
