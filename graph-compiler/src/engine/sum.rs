//! An input whose cables only add, as in a mix. They are added in their order, and the running sum stays in registers.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch};

use super::ids::BufferId;
use super::settled::Term;
use super::workspace::Workspace;
use crate::port::BLOCK_FRAMES;
use crate::simd::{LANES, in_turn};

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
            Term::Lanes { block, four, weights } => {
                let block = space.lane_blocks.get(block);
                if let [Some(a), Some(b), Some(c), Some(d)] = weights {
                    for (run, sum) in sums.iter_mut().enumerate() {
                        let [first, second, third, fourth] = block.four_lanes(simd, four.into(), run * len);
                        *sum = *sum + first * a + second * b + third * c + fourth * d;
                    }
                    continue;
                }
                for (place, weight) in in_turn(weights.into_iter().enumerate())
                    .filter_map(|(place, weight)| Some((place, weight?)))
                {
                    for (run, sum) in sums.iter_mut().enumerate() {
                        *sum += block.four_lanes(simd, four.into(), run * len)[place] * weight;
                    }
                }
            }
        }
    }
    for (sum, frames) in
        sums.iter().zip(space.buffers[input.at(voice)].samples_mut().samples_mut().chunks_exact_mut(len))
    {
        sum.store_slice(frames);
    }
}
