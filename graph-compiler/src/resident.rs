//! Storage that the audio thread can use at once.
//!
//! The system gives a large allocation its memory a page at a time, on first use, and stops the thread to do so. That
//! goes for `vec![0.0; len]` as well as `Vec::with_capacity`. These functions write to it all, on the control thread.

use std::hint::black_box;
use std::mem::MaybeUninit;

/// In place of `Vec::with_capacity`.
pub fn with_capacity<T>(capacity: usize) -> Vec<T> {
    let mut items = Vec::with_capacity(capacity);
    touch(items.spare_capacity_mut());
    items
}

/// In place of `vec![value; len]`.
pub fn filled<T: Clone>(value: T, len: usize) -> Vec<T> {
    let mut items = with_capacity(len);
    items.resize(len, value);
    items
}

/// In place of `RingBuffer::new`.
#[doc(hidden)]
pub fn ring<T>(capacity: usize) -> (rtrb::Producer<T>, rtrb::Consumer<T>) {
    let (mut producer, consumer) = rtrb::RingBuffer::new(capacity);
    touch(producer.write_chunk_uninit(capacity).expect("a new ring is empty").as_mut_slices().0);
    (producer, consumer)
}

pub(crate) fn touch<T>(memory: &mut [MaybeUninit<T>]) {
    // The optimiser would ask for zeroed pages in place of the writes, or drop them as never read.
    let memory = black_box(memory);
    memory.fill_with(MaybeUninit::zeroed);
    black_box(memory);
}
