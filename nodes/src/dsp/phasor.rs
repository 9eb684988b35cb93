//! A phase that advances in whole numbers, and so never drifts.

use graph_compiler::node::{BLOCK_FRAMES, Block, Control};

use super::simd::each;

/// A position in cycles: 16 bits count them, and 48 give the place within one.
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

    /// If `hz` is steady and the whole block is heard, advances over it, and gives the phase at each frame.
    #[inline(always)]
    pub fn run_steadily(&mut self, hz: &Control, block: &Block) -> Option<[u32; BLOCK_FRAMES]> {
        const FINE_BITS: u32 = FRACTION_BITS - 32;
        let step =
            Self::step(f64::from(hz.steady().filter(|_| block.live_frames().start == 0)?) * block.frame_s());
        // In two parts, since vectors multiply 32 bits much faster than 64.
        let split = |whole: u64| ((whole >> FINE_BITS) as u32, whole as u32 % (1 << FINE_BITS));
        let (start, by) = (split(self.0), split(step as u64));
        self.advance(step.wrapping_mul(BLOCK_FRAMES as i64));
        Some(each(|frame| {
            let carry = start.1.wrapping_add(by.1.wrapping_mul(frame as u32)) >> FINE_BITS;
            start.0.wrapping_add(by.0.wrapping_mul(frame as u32)).wrapping_add(carry)
        }))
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

    /// Goes to the start of the next cycle.
    pub fn restart(&mut self) {
        self.0 = u64::from(self.cycle().wrapping_add(1)) << FRACTION_BITS;
    }
}
