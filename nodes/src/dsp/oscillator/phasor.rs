//! A fixed-point phase accumulator, which never drifts.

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
