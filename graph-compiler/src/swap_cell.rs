//! Publishes plans through arc-swap, to whichever thread renders.
//!
//! arc-swap keeps a record for each thread that uses it. A new thread takes one that an ended thread has left, and
//! allocates one if there is none. A plugin host may render on any thread, so the control thread keeps records in stock
//! and counts them. A new audio thread that finds the stock empty plays the old plan until there are more.

use std::cell::Cell;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use arc_swap::ArcSwap;

/// Extra records, left out of `STOCK`, because arc-swap skips a free record while a writer is looking at it.
const UNCOUNTED_RECORDS: usize = 2;

/// The free records that threads may claim. The count is process-wide, like arc-swap's list of records.
static STOCK: AtomicUsize = AtomicUsize::new(0);
/// The number of audio threads that are inside `load`, and so may be taking a record.
static TAKING: AtomicUsize = AtomicUsize::new(0);
/// The number of `SwapCell`s. Only control threads lock this, and they hold it whenever they call arc-swap.
static CELLS: Mutex<usize> = Mutex::new(0);

thread_local!(static HAS_RECORD: Cell<bool> = const { Cell::new(false) });

/// The `Option` lets `drop` free the `ArcSwap` while it holds `CELLS`.
pub(crate) struct SwapCell<T>(Option<ArcSwap<T>>);

impl<T: Default> Default for SwapCell<T> {
    /// Control thread. A cell that holds an empty plan.
    fn default() -> Self {
        *lock_for_control() += 1;
        Self(Some(ArcSwap::default()))
    }
}

impl<T> SwapCell<T> {
    /// Audio thread. Gives `None` if this thread has no record and none is in stock, since arc-swap would allocate one.
    pub fn load(&self) -> Option<Arc<T>> {
        TAKING.fetch_add(1, SeqCst);
        HAS_RECORD.set(HAS_RECORD.get() || take_from_stock());
        let plan = self.0.as_ref().filter(|_| HAS_RECORD.get()).map(ArcSwap::load_full);
        TAKING.fetch_sub(1, SeqCst);
        plan
    }

    /// Control thread.
    pub fn store(&self, plan: Arc<T>) {
        let _cells = lock_for_control();
        self.0.iter().for_each(|cell| cell.store(Arc::clone(&plan)));
    }

    /// Control thread. Makes sure that the stock has a record for each cell.
    pub fn restock() {
        let cells = lock_for_control();
        if STOCK.load(SeqCst) < *cells {
            close_stock();
            let made = leave_records(2 * *cells + UNCOUNTED_RECORDS);
            STOCK.store(made.saturating_sub(UNCOUNTED_RECORDS), SeqCst);
        }
    }
}

impl<T> Drop for SwapCell<T> {
    fn drop(&mut self) {
        let mut cells = lock_for_control();
        (*cells, self.0) = (*cells - 1, None);
    }
}

fn take_from_stock() -> bool {
    STOCK.fetch_update(SeqCst, SeqCst, |stock| stock.checked_sub(1)).is_ok()
}

/// Empties the stock, and waits until each audio thread that has claimed a record has taken it.
fn close_stock() {
    STOCK.store(0, SeqCst);
    while TAKING.load(SeqCst) > 0 {
        std::thread::yield_now();
    }
}

/// Locks `CELLS`. Also gives this thread a record, so that it cannot take one that was promised to another.
fn lock_for_control() -> MutexGuard<'static, usize> {
    let cells = CELLS.lock().unwrap_or_else(PoisonError::into_inner);
    if !HAS_RECORD.replace(true) {
        if !take_from_stock() {
            close_stock();
        }
        take_record();
    }
    cells
}

fn take_record() {
    drop(ArcSwap::from_pointee(()).load());
}

/// Frees `count` records, by having that many threads each hold one at once and then end. Returns how many threads the
/// system allowed.
fn leave_records(count: usize) -> usize {
    let hold = move || {
        take_record();
        1 + leave_records(count - 1)
    };
    let thread = (count > 0).then(|| std::thread::Builder::new().stack_size(128 << 10).spawn(hold));
    thread.and_then(|thread| thread.ok()?.join().ok()).unwrap_or(0)
}
