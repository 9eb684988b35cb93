//! What a stepped node remembers from one frame to the next.

use std::ops::Range;

use fearless_simd::Simd;

use crate::port::LaneFrame;
use crate::simd::{Lanes, Operand};

pub(super) const MOST_KEPT: usize = 8;
pub(super) const MOST_GAINS: usize = 6;

/// The states of all lanes, between blocks.
pub(super) type Kept = [LaneFrame; MOST_KEPT];

/// A number for each [gain](State::GAINS).
pub(super) type Gains<S> = [Lanes<S>; MOST_GAINS];

/// State that is kept between blocks as a few numbers, which start at 0. Anything else in it is set by
/// [`tune`](super::Stepped::tune).
pub trait State<S: Simd>: Copy {
    /// How many numbers are kept.
    const LEN: usize;

    /// How many of its tuned numbers are *gains*: they depend smoothly on the node's frequencies, and so can be
    /// interpolated while those glide. Nothing else that is tuned may depend on a frequency, if there are any.
    const GAINS: usize = 0;

    /// Rebuilds the state from the first [`LEN`](Self::LEN) of `numbers`.
    fn recall(numbers: &[Lanes<S>]) -> Self;

    /// Writes those numbers.
    fn keep(&self, numbers: &mut [Lanes<S>]);

    /// Pairs each gain with one of `others`.
    #[inline(always)]
    fn gains(&mut self, _others: &mut [Lanes<S>], _visit: impl Fn(&mut Lanes<S>, &mut Lanes<S>) + Copy) {}

    /// The share by which a frequency may move in a block, with the gains interpolated. `any` is only for its type.
    #[inline(always)]
    fn glide_reach(&self, any: Lanes<S>) -> Lanes<S> {
        any.like(0.0)
    }

    /// Does to the state what this many steps would. Only a node with a [`Shortcut`](super::Shortcut) needs it.
    #[inline(always)]
    fn skip(&mut self, _frames: u32) {}
}

#[inline(always)]
pub(super) fn recall<S: Simd, T: State<S>>(simd: S, kept: &Kept) -> T {
    let mut numbers = [0.0.lanes(simd); MOST_KEPT];
    for (lanes, values) in numbers.iter_mut().zip(kept).take(T::LEN) {
        *lanes = Lanes::load(simd, values);
    }
    T::recall(&numbers)
}

/// Writes only `lanes`.
#[inline(always)]
pub(super) fn keep<S: Simd, T: State<S>>(simd: S, state: &T, kept: &mut Kept, lanes: Range<usize>) {
    let mut numbers = [0.0.lanes(simd); MOST_KEPT];
    state.keep(&mut numbers);
    for index in 0..T::LEN {
        kept[index][lanes.clone()].copy_from_slice(&numbers[index].values()[lanes.clone()]);
    }
}

impl<S: Simd> State<S> for () {
    const LEN: usize = 0;

    #[inline(always)]
    fn recall(_: &[Lanes<S>]) {}

    #[inline(always)]
    fn keep(&self, _: &mut [Lanes<S>]) {}
}

impl<S: Simd> State<S> for Lanes<S> {
    const LEN: usize = 1;

    #[inline(always)]
    fn recall(numbers: &[Self]) -> Self {
        numbers[0]
    }

    #[inline(always)]
    fn keep(&self, numbers: &mut [Self]) {
        numbers[0] = *self;
    }
}

impl<S: Simd, A: State<S>, B: State<S>> State<S> for (A, B) {
    const LEN: usize = A::LEN + B::LEN;
    const GAINS: usize = A::GAINS + B::GAINS;

    #[inline(always)]
    fn recall(numbers: &[Lanes<S>]) -> Self {
        (A::recall(numbers), B::recall(&numbers[A::LEN..]))
    }

    #[inline(always)]
    fn keep(&self, numbers: &mut [Lanes<S>]) {
        self.0.keep(numbers);
        self.1.keep(&mut numbers[A::LEN..]);
    }

    #[inline(always)]
    fn gains(&mut self, others: &mut [Lanes<S>], visit: impl Fn(&mut Lanes<S>, &mut Lanes<S>) + Copy) {
        self.0.gains(others, visit);
        self.1.gains(&mut others[A::GAINS..], visit);
    }

    #[inline(always)]
    fn glide_reach(&self, any: Lanes<S>) -> Lanes<S> {
        match (A::GAINS, B::GAINS) {
            (0, _) => self.1.glide_reach(any),
            (_, 0) => self.0.glide_reach(any),
            _ => self.0.glide_reach(any).min(self.1.glide_reach(any)),
        }
    }
}
