//! An input whose cables only add, as in a mix. They are added in their order, and the running sum stays in registers.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch};

use super::ids::BufferId;
use super::settled::Term;
use super::workspace::Workspace;
use crate::port::{BLOCK_FRAMES, LaneBlock, LaneFrame, LaneSet, lanes_of};
use crate::simd::{LANES, Lanes, in_turn};

#[inline(never)]
pub(super) fn sum(
    level: Level,
    space: &mut Workspace,
    (input, knob): (BufferId, f32),
    terms: &[Term],
    voices: u32,
) {
    for term in terms {
        if let Term::Lanes { block, .. } = term {
            space.lane_blocks.get_mut(*block).spread(level);
        }
    }
    dispatch!(level, simd => for voice in 0..voices {
        sum_voice(simd, space, (input, knob), terms, voice);
    });
}

#[inline(always)]
fn sum_voice<S: Simd>(
    simd: S,
    space: &mut Workspace,
    (input, knob): (BufferId, f32),
    terms: &[Term],
    voice: u32,
) {
    let (len, mut sums) = (S::f32s::LEN, [S::f32s::splat(simd, knob); LANES]);
    let sums = &mut sums[..BLOCK_FRAMES / len];
    for term in in_turn(terms) {
        match *term {
            Term::Buffer(source, weight) => {
                for (sum, frames) in
                    sums.iter_mut().zip(space.buffers[source.at(voice)].samples().samples().chunks_exact(len))
                {
                    *sum += S::f32s::from_slice(simd, frames) * weight;
                }
            }
            Term::Lanes { block, lanes, ref weights } => {
                add_lanes(simd, space.lane_blocks.get(block), lanes, weights, sums)
            }
        }
    }
    for (sum, frames) in
        sums.iter().zip(space.buffers[input.at(voice)].samples_mut().samples_mut().chunks_exact_mut(len))
    {
        sum.store_slice(frames);
    }
}

#[inline(always)]
fn add_lanes<S: Simd>(simd: S, block: &LaneBlock, lanes: LaneSet, weights: &LaneFrame, sums: &mut [S::f32s]) {
    let len = S::f32s::LEN;
    if lanes == LaneSet::MAX && Lanes::load(simd, weights).equals(1.0).all() {
        // Several sums at once, since each must wait for its last addition.
        for (turn, sums) in in_turn(sums.as_chunks_mut::<4>().0.iter_mut().enumerate()) {
            let mut own = *sums;
            for four in in_turn(0..LANES / 4) {
                for (run, sum) in own.iter_mut().enumerate() {
                    let [first, second, third, fourth] =
                        block.four_lanes(simd, four, (4 * turn + run) * len % BLOCK_FRAMES);
                    *sum = *sum + first + second + third + fourth;
                }
            }
            *sums = own;
        }
        return;
    }
    for (four, &[a, b, c, d]) in in_turn(weights.as_chunks().0.iter().enumerate()) {
        let own_lanes = lanes >> (4 * four) & 0xf;
        if own_lanes == 0xf {
            for (run, sum) in sums.iter_mut().enumerate() {
                let [first, second, third, fourth] = block.four_lanes(simd, four, run * len);
                *sum = *sum + first * a + second * b + third * c + fourth * d;
            }
            continue;
        }
        for place in lanes_of(own_lanes) {
            for (run, sum) in sums.iter_mut().enumerate() {
                *sum += block.four_lanes(simd, four, run * len)[place % 4] * [a, b, c, d][place % 4];
            }
        }
    }
}
