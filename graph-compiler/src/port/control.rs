//! The Control port type: a number or an array, which may be steady over a block.

use std::ops::Index;

use super::signal::{BLOCK_FRAMES, Signal, all_finite};
use crate::simd::{Column, LANES};

/// A number in its natural unit: steady over the block, or one value a frame. It may also be an array.
///
/// Every frame can always be read, so [`steady`](Self::steady) is only a chance to save work: a node must
/// give the same result whether or not it takes it.
// The frames come last, so that reading a steady value touches one cache line.
#[repr(C, align(64))]
pub struct Control {
    array: Column<f32>,
    array_room: usize,
    array_len: usize,
    steady: Option<f32>,
    pub(crate) unpatched: bool,
    pub(crate) is_unread: bool,
    samples: Aligned,
}

#[repr(align(64))]
struct Aligned(Signal);

impl Control {
    pub(crate) fn with_capacity(array_room: usize) -> Self {
        Self {
            samples: Aligned([0.0; BLOCK_FRAMES]),
            array: Column::new(array_room),
            array_room,
            array_len: 0,
            steady: Some(0.0),
            unpatched: false,
            is_unread: false,
        }
    }

    /// The value at each frame. For an array, element 0.
    #[inline(always)]
    pub fn samples(&self) -> &Signal {
        &self.samples.0
    }

    /// The value, if it is known to be the same at every frame.
    #[inline(always)]
    pub fn steady(&self) -> Option<f32> {
        self.steady
    }

    /// The value at the end of the block, for nodes that work once a block.
    #[inline(always)]
    pub fn latest(&self) -> f32 {
        self.samples.0[BLOCK_FRAMES - 1]
    }

    /// The elements, if this is an array; else nothing. They hold for the whole block.
    #[inline(always)]
    pub fn array(&self) -> &[f32] {
        &self.array[..self.array_len]
    }

    /// Whether a cable feeds this input.
    #[inline(always)]
    pub fn is_patched(&self) -> bool {
        !self.unpatched
    }

    /// Whether anything reads this output. If not, it need not be written.
    #[doc(hidden)]
    #[inline(always)]
    pub fn is_read(&self) -> bool {
        !self.is_unread
    }

    /// `convert` of the value at each frame, worked out only once if the value is steady.
    #[inline(always)]
    pub fn map<T: Copy>(&self, convert: impl Fn(f32) -> T) -> [T; BLOCK_FRAMES] {
        let mut converted = [convert(self.steady.unwrap_or_else(|| self[0])); BLOCK_FRAMES];
        if self.steady.is_none() {
            for (slot, &value) in converted.iter_mut().zip(self.samples()) {
                *slot = convert(value);
            }
        }
        converted
    }

    /// Like [`map`](Self::map), for a function of two controls.
    #[inline(always)]
    pub fn map_with<T: Copy>(&self, other: &Self, convert: impl Fn(f32, f32) -> T) -> [T; BLOCK_FRAMES] {
        let mut converted = [convert(self[0], other[0]); BLOCK_FRAMES];
        if self.steady.and(other.steady).is_none() {
            converted
                .iter_mut()
                .enumerate()
                .for_each(|(frame, slot)| *slot = convert(self[frame], other[frame]));
        }
        converted
    }

    /// Makes it steady at `value`.
    #[inline(always)]
    pub fn set(&mut self, value: f32) {
        self.samples.0 = [value; BLOCK_FRAMES];
        (self.array_len, self.steady, self.unpatched) = (0, Some(value), false);
    }

    /// Changes the value from `frame` to the end of the block.
    #[inline(always)]
    pub fn set_from(&mut self, frame: usize, value: f32) {
        if frame == 0 {
            self.set(value);
        } else if self.steady() != Some(value) {
            self.samples_mut()[frame..].fill(value);
        }
    }

    /// Sets each frame to `formula(frame)`, or only works out frame 0 if all of `sources` are steady.
    #[inline(always)]
    pub fn derive(&mut self, sources: &[&Self], formula: impl Fn(usize) -> f32) {
        if sources.iter().all(|source| source.steady.is_some()) {
            self.set(formula(0));
        } else {
            *self.samples_mut() = std::array::from_fn(formula);
        }
    }

    /// The frames, for writing one by one.
    #[inline(always)]
    pub fn samples_mut(&mut self) -> &mut Signal {
        (self.array_len, self.steady, self.unpatched) = (0, None, false);
        &mut self.samples.0
    }

    /// Makes it an array of up to `len` elements, which `fill` writes. The room is [`Node::points`].
    ///
    /// [`Node::points`]: crate::node::Node::points
    #[inline(always)]
    pub fn set_array(&mut self, len: usize, fill: impl FnOnce(&mut [f32])) {
        let len = len.min(self.array_room);
        fill(&mut self.array[..len]);
        self.set(if len == 0 { 0.0 } else { self.array[0] });
        self.array_len = len;
    }

    /// Like [`set_array`](Self::set_array) for the array's whole capacity, in [groups](Column::groups).
    #[doc(hidden)]
    #[inline(always)]
    pub fn set_array_groups(&mut self, fill: impl FnOnce(&mut [[f32; LANES]])) {
        fill(self.array.groups_mut(self.array_room));
        self.set_array(self.array_room, |_| {});
    }

    /// The frames, leaving the array as it is. For an array, they are its element 0 at each frame.
    pub fn frames_mut(&mut self) -> &mut Signal {
        self.parts_mut(self.array_len).0
    }

    /// The frames and the array. The caller must keep the frames in step with element 0.
    #[inline(always)]
    pub(crate) fn parts_mut(&mut self, array_len: usize) -> (&mut Signal, &mut [f32]) {
        (self.steady, self.array_len) = (None, array_len.min(self.array_room));
        (&mut self.samples.0, &mut self.array[..self.array_len])
    }

    #[inline(always)]
    pub(crate) fn array_groups_mut(&mut self) -> &mut [[f32; LANES]] {
        self.array.groups_mut(self.array_len)
    }

    /// Sets the frames, and leaves the array as it is.
    #[inline(always)]
    pub(crate) fn replace(&mut self, frames: Signal, steady: Option<f32>) {
        (self.samples.0, self.steady, self.unpatched) = (frames, steady, false);
    }

    #[inline(always)]
    pub(crate) fn is_finite(&self) -> bool {
        match self.steady {
            Some(value) => value.is_finite() && (self.array_len == 0 || self.array.is_finite(self.array_len)),
            None => all_finite(self.samples()),
        }
    }

    /// Records whether the frames written through [`Self::parts_mut`] are all equal.
    #[inline(always)]
    pub(crate) fn mark_steady(&mut self, is_steady: bool) {
        self.steady = is_steady.then_some(self[0]);
    }

    /// Makes this a copy of `source`.
    #[inline(always)]
    pub fn copy_from(&mut self, source: &Self) {
        let (samples, array) = self.parts_mut(source.array_len);
        *samples = source.samples.0;
        if !array.is_empty() {
            array.copy_from_slice(&source.array[..array.len()]);
        }
        (self.steady, self.unpatched) = (source.steady, false);
    }
}

impl Index<usize> for Control {
    type Output = f32;

    #[inline(always)]
    fn index(&self, frame: usize) -> &f32 {
        &self.samples.0[frame]
    }
}
