//! The commonest input that is not read in place: a knob and one cable, both at rest. The cable's function and the
//! input's limits are fused into one pass.

use super::functions::{limit, with_formula};
use super::ids::BufferId;
use crate::patch::Function;
use crate::port::{BLOCK_FRAMES, Buffer};
use crate::simd::in_turn;

#[derive(Clone, Copy)]
pub(super) struct FusedInput {
    /// The buffer to write, which may be `source` itself.
    pub input: BufferId,
    pub source: BufferId,
    pub knob: f32,
    pub weight: f32,
    pub span: f32,
    pub limits: Option<(f32, f32)>,
    pub takes_array: bool,
}

#[inline(always)]
pub(super) fn apply_fused(function: Function, inputs: &[FusedInput], pool: &mut [Buffer], lanes: u32) {
    with_formula!(function, |formula| if lanes == 1 {
        for input in inputs {
            input.apply(pool, 0, formula);
        }
    } else {
        for &input in inputs {
            for lane in 0..lanes {
                input.apply(pool, lane, formula);
            }
        }
    });
}

impl FusedInput {
    #[inline(always)]
    fn apply(&self, pool: &mut [Buffer], lane: u32, formula: impl Fn(f32, f32, f32, f32) -> f32) {
        let (input, source) = (self.input.at(lane), self.source.at(lane));
        let formula = |source: f32| formula(self.knob, source, self.weight, self.span);
        if self.takes_array {
            if let Ok([input, source]) = pool.get_disjoint_mut([input, source]) {
                copy(input, source);
            }
            for group in in_turn(pool[input].samples_mut().array_groups_mut()) {
                *group = self.converted(*group, formula);
            }
        }
        let (is_in_place, source) = (input == source, pool[source].samples());
        if let Some(before) = source.steady() {
            let [value] = self.converted([before], formula);
            if !(is_in_place && value.to_bits() == before.to_bits() && source.is_patched()) {
                pool[input].samples_mut().replace([value; BLOCK_FRAMES], Some(value));
            }
        } else {
            let frames = self.converted(*source.samples(), formula);
            pool[input].samples_mut().replace(frames, None);
        }
    }

    #[inline(always)]
    fn converted<const N: usize>(&self, mut values: [f32; N], formula: impl Fn(f32) -> f32) -> [f32; N] {
        for value in &mut values {
            *value = formula(*value);
        }
        if let Some(limits) = self.limits {
            limit(&mut values, limits);
        }
        values
    }
}

/// Out of line, since an ordinary call within the loop would make every input spill its registers.
#[cold]
#[inline(never)]
fn copy(input: &mut Buffer, source: &Buffer) {
    input.copy_from(source);
}
