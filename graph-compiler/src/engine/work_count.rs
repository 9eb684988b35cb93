//! For the tests: counts the inputs and paths that the engine works out in full.

use std::cell::Cell;

thread_local!(pub static WORK: Cell<usize> = const { Cell::new(0) });

pub fn count_work(items: usize) {
    WORK.set(WORK.get() + items);
}
