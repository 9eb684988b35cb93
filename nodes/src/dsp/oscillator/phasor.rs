//! A fixed-point phase accumulator, which never drifts.

use fearless_simd::prelude::*;
use fearless_simd::u32x16;

use crate::dsp::math::phase_from_turns;
use crate::dsp::simd::LANES;

/// A position in cycles, with 16 whole bits and 48 fractional ones.
#[derive(Clone, Copy, Default)]
pub struct Phasor(u64);

const FRACTION_BITS: u32 = 48;

impl Phasor {
    /// The amount to [`advance`](Self::advance) by for a number of cycles.
    #[inline]
    pub fn step(turns: f64) -> i64 {
        (turns * (1u64 << FRACTION_BITS) as f64) as i64
    }

    #[inline]
    pub fn advance(&mut self, step: i64) {
        self.0 = self.0.wrapping_add_signed(step);
    }

    /// Moves on to `phase`, which `frames` rounded steps have reached, and loses count of whole cycles. It makes up for
    /// the rounding as if each step were of `turns`, which keeps a steady pitch exact.
    #[inline(always)]
    pub fn catch_up(&mut self, phase: u32, turns: f64, frames: usize) {
        let widened = |phase: u32| i64::from(phase) << (FRACTION_BITS - 32);
        let rounding = Self::step(turns).wrapping_sub(widened(phase_from_turns(turns)));
        self.advance(widened(phase.wrapping_sub(self.phase())));
        self.advance(rounding.wrapping_mul(frames as i64));
    }

    /// The place within the cycle.
    #[inline]
    pub fn phase(self) -> u32 {
        (self.0 >> (FRACTION_BITS - 32)) as u32
    }

    /// The number of whole cycles so far, wrapping.
    #[inline]
    pub fn cycle(self) -> u16 {
        (self.0 >> FRACTION_BITS) as u16
    }
}

/// Advances `phase` by each of the steps, and gives what it was before each.
#[inline(always)]
pub fn accumulate<S: Simd>(simd: S, phase: &mut u32, steps: [u32; LANES]) -> [u32; LANES] {
    let steps = u32x16::simd_from(simd, steps);
    let mut sums = steps + steps.shift_elements_right::<1>(0);
    sums += sums.shift_elements_right::<2>(0);
    sums += sums.shift_elements_right::<4>(0);
    sums += sums.shift_elements_right::<8>(0);
    let phases = sums - steps + *phase;
    *phase = phase.wrapping_add(sums[LANES - 1]);
    *phases
}
