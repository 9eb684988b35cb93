//! Low-discrepancy sequences.

use super::ratios::{PHI, PLASTIC};
use crate::dsp::math::{phase_from_turns, turns_from_phase};

/// Three sequences that each fill 0 to 1 evenly, in steps of 1/φ, 1/√2 and 1 over the plastic number.
#[derive(Default)]
pub struct Sequences {
    count: u32,
}

impl Sequences {
    pub fn next(&mut self, seed: u64) -> [f32; 3] {
        self.count = self.count.wrapping_add(1);
        let place = self.count.wrapping_add(seed as u32);
        let step = |ratio: f32| phase_from_turns(f64::from(ratio).recip());
        [PHI, std::f32::consts::SQRT_2, PLASTIC]
            .map(|ratio| turns_from_phase(step(ratio).wrapping_mul(place)))
    }
}
