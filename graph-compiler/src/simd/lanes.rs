//! A number in each lane of a vector, with the arithmetic of a single one.

use std::ops::{Add, BitAnd, BitOr, Div, Mul, Neg, Not, Sub};

use fearless_simd::prelude::*;
use fearless_simd::{f32x16, mask32x16};

/// The number of `f32`s in a cache line, and in the widest vector.
pub const LANES: usize = 16;

/// An `f32` for each of several nodes, voices or frames. `S` is the level of vector instructions.
///
/// Whatever takes one, closures included, must be `#[inline(always)]`, or it is not compiled for that level.
#[derive(Clone, Copy)]
pub struct Lanes<S: Simd>(pub f32x16<S>);

/// A `bool` for each lane.
#[derive(Clone, Copy)]
pub struct Mask<S: Simd>(pub mask32x16<S>);

/// Lanes, a number for each, or one that stands for all of them.
pub trait Operand<S: Simd>: Copy {
    /// The value in each lane.
    fn lanes(self, simd: S) -> Lanes<S>;
}

impl<S: Simd> Operand<S> for Lanes<S> {
    #[inline(always)]
    fn lanes(self, _: S) -> Self {
        self
    }
}

impl<S: Simd> Operand<S> for f32 {
    #[inline(always)]
    fn lanes(self, simd: S) -> Lanes<S> {
        Lanes(f32x16::splat(simd, self))
    }
}

impl<S: Simd> Operand<S> for [f32; LANES] {
    #[inline(always)]
    fn lanes(self, simd: S) -> Lanes<S> {
        Lanes::load(simd, &self)
    }
}

macro_rules! operators {
    ($($operator:ident $method:ident),*) => {$(
        impl<S: Simd, T: Operand<S>> $operator<T> for Lanes<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: T) -> Self {
                Self(self.0.$method(self.like(other).0))
            }
        }

        impl<S: Simd> $operator<Lanes<S>> for f32 {
            type Output = Lanes<S>;

            #[inline(always)]
            fn $method(self, other: Lanes<S>) -> Lanes<S> {
                other.like(self).$method(other)
            }
        }
    )*};
}
operators!(Add add, Sub sub, Mul mul, Div div);

impl<S: Simd> Neg for Lanes<S> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self(-self.0)
    }
}

macro_rules! methods {
    ($($(#[$help:meta])* $name:ident($($argument:ident),*) -> $result:ident = $method:ident;)*) => {$(
        $(#[$help])*
        #[inline(always)]
        pub fn $name(self, $($argument: impl Operand<S>),*) -> $result<S> {
            $result(self.0.$method($(self.like($argument).0),*))
        }
    )*};
}

impl<S: Simd> Lanes<S> {
    methods! {
        /// `self * factor + term`, with one rounding if the processor can.
        mul_add(factor, term) -> Lanes = mul_add;
        /// The lesser.
        min(other) -> Lanes = min;
        /// The greater.
        max(other) -> Lanes = max;
        /// The magnitude.
        abs() -> Lanes = abs;
        /// The square root.
        sqrt() -> Lanes = sqrt;
        /// The nearest whole number.
        round() -> Lanes = round_ties_even;
        /// `self == other`.
        equals(other) -> Mask = simd_eq;
        /// `self > other`.
        exceeds(other) -> Mask = simd_gt;
        /// `self <= other`.
        is_at_most(other) -> Mask = simd_le;
    }

    /// `value` in as many lanes.
    #[inline(always)]
    pub fn like(self, value: impl Operand<S>) -> Self {
        value.lanes(self.0.token())
    }

    /// A function of one number, in each lane. It vectorises if it has no calls and no branches.
    #[inline(always)]
    pub fn map(mut self, convert: impl Fn(f32) -> f32) -> Self {
        for value in self.0.as_mut_slice() {
            *value = convert(*value);
        }
        self
    }

    /// From `self` at 0 to `to` at 1.
    #[inline(always)]
    pub fn lerp(self, to: Self, along: Self) -> Self {
        self.mul_add(1.0 - along, to * along)
    }

    /// The level of vector instructions.
    #[inline(always)]
    pub fn simd(self) -> S {
        self.0.token()
    }

    /// Lanes with these values.
    #[inline(always)]
    pub fn load(simd: S, values: &[f32; LANES]) -> Self {
        Self(f32x16::load_array_ref(simd, values))
    }

    /// The value of each lane.
    #[inline(always)]
    pub fn values(self) -> [f32; LANES] {
        *self.0
    }
}

impl<S: Simd> Mask<S> {
    /// True in the lanes whose bits are set, counted from the lowest.
    #[inline(always)]
    pub fn of_bits(simd: S, bits: u16) -> Self {
        Self(mask32x16::from_bitmask(simd, bits.into()))
    }

    /// `if self { yes } else { no }`.
    #[inline(always)]
    pub fn select(self, yes: impl Operand<S>, no: impl Operand<S>) -> Lanes<S> {
        Lanes(self.0.select(yes.lanes(self.0.token()).0, no.lanes(self.0.token()).0))
    }

    /// The level of vector instructions.
    #[inline(always)]
    pub fn simd(self) -> S {
        self.0.token()
    }

    /// The reverse of [`of_bits`](Self::of_bits).
    #[inline(always)]
    pub fn bits(self) -> u16 {
        self.0.to_bitmask() as u16
    }

    /// Whether any lane is true. Use it only to skip work: a lane's result must not depend on the others.
    #[inline(always)]
    pub fn any(self) -> bool {
        self.0.any_true()
    }

    /// Like [`any`](Self::any), for all lanes.
    #[inline(always)]
    pub fn all(self) -> bool {
        self.0.all_true()
    }
}

impl<S: Simd> BitAnd for Mask<S> {
    type Output = Self;

    #[inline(always)]
    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl<S: Simd> BitOr for Mask<S> {
    type Output = Self;

    #[inline(always)]
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl<S: Simd> Not for Mask<S> {
    type Output = Self;

    #[inline(always)]
    fn not(self) -> Self {
        Self(!self.0)
    }
}
