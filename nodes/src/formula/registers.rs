//! Where a running formula holds its values.

use std::ops::{Index, IndexMut};

/// Any `u8` names a register, so no bounds are checked.
pub type Register = u8;

/// Each register has `N` lanes.
#[repr(align(64))]
pub struct Registers<const N: usize>([[f32; N]; 1 << Register::BITS]);

impl<const N: usize> Default for Registers<N> {
    fn default() -> Self {
        Self([[0.0; N]; _])
    }
}

impl<const N: usize> Index<Register> for Registers<N> {
    type Output = [f32; N];

    #[inline(always)]
    fn index(&self, register: Register) -> &[f32; N] {
        &self.0[usize::from(register)]
    }
}

impl<const N: usize> IndexMut<Register> for Registers<N> {
    #[inline(always)]
    fn index_mut(&mut self, register: Register) -> &mut [f32; N] {
        &mut self.0[usize::from(register)]
    }
}
