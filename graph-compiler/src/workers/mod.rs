//! Threads that help the audio thread with a block.
//!
//! The audio thread posts a few tasks, and takes any that no worker has started. So it waits only for work that is
//! under way, and never on a lock. A worker with nothing to do spins for a moment, and then sleeps.

mod priority;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicU8};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use priority::Priority;

/// With more than one task for each thread, one that finishes early can take another's.
pub(crate) const TASKS_PER_THREAD: usize = 2;
/// Longer than the gap between two blocks of one callback. Waking takes about this long too.
const LONGEST_SPIN: Duration = Duration::from_micros(100);

const IDLE: u8 = 0;
const POSTED: u8 = 1;
const STARTED: u8 = 2;
const PANICKED: u8 = 3;

type Job<'a> = &'a (dyn Fn(usize) + Sync);

/// On a cache line of its own, so that it crosses between cores only when it changes.
#[derive(Default)]
#[repr(align(128))]
struct Task {
    state: AtomicU8,
    job: AtomicPtr<Job<'static>>,
}

struct Board {
    /// Each thread has a run of these, which it looks at first, so that their state stays in its cache.
    tasks: Box<[Task]>,
    is_asleep: Box<[AtomicBool]>,
    is_closed: AtomicBool,
    priority: Priority,
}

pub(crate) struct Workers {
    board: Arc<Board>,
    threads: Vec<JoinHandle<()>>,
    is_in_use: AtomicBool,
}

impl Workers {
    /// Control thread. `threads` counts the audio thread too. The tasks of a worker that the system refuses fall to it.
    pub fn new(threads: usize) -> Self {
        let board = Arc::new(Board {
            tasks: (0..threads * TASKS_PER_THREAD).map(|_| Task::default()).collect(),
            is_asleep: (1..threads).map(|_| AtomicBool::new(false)).collect(),
            is_closed: AtomicBool::new(false),
            priority: Priority::default(),
        });
        let spawn = |thread| {
            let board = Arc::clone(&board);
            std::thread::Builder::new().name("reedbed worker".into()).spawn(move || board.serve(thread)).ok()
        };
        Self { threads: (1..threads).map_while(spawn).collect(), board, is_in_use: AtomicBool::new(false) }
    }

    pub fn threads(&self) -> usize {
        self.board.tasks.len() / TASKS_PER_THREAD
    }

    /// Audio thread. Calls `work` for each of `items`, of which there are at most [`TASKS_PER_THREAD`] for each thread.
    /// Returns how long it had to wait for a worker, if that was more than a moment.
    ///
    /// # Panics
    /// If `work` does, on any thread.
    #[allow(unsafe_code)]
    pub fn for_each<T: Send>(&self, items: &mut [T], work: impl Fn(usize, &mut T) + Sync) -> Duration {
        let (board, count, first) = (&*self.board, items.len(), AtomicPtr::new(items.as_mut_ptr()));
        assert!(count <= board.tasks.len(), "a task for each item");
        assert!(!self.is_in_use.swap(true, Acquire), "one thread posts tasks");
        // Items are dealt out evenly, and each thread's are neighbours.
        let each = count.div_ceil(self.threads()).max(1);
        let task_of = |item: usize| &board.tasks[item / each * TASKS_PER_THREAD + item % each];
        let job: Job = &move |task| {
            let item = task / TASKS_PER_THREAD * each + task % TASKS_PER_THREAD;
            // SAFETY: only the tasks of items are posted, and each is started once, so this is the only reference.
            work(item, unsafe { &mut *first.load(Relaxed).add(item) });
        };
        for task in (0..count).rev().map(task_of) {
            task.job.store((&raw const job).cast_mut().cast(), Relaxed);
            task.state.store(POSTED, Release);
        }
        for (thread, is_asleep) in
            self.threads.iter().zip(&board.is_asleep).take(count.div_ceil(each).saturating_sub(1))
        {
            // A wake-up that is missed only leaves more for this thread.
            if is_asleep.load(Relaxed) && is_asleep.swap(false, Relaxed) {
                board.priority.note_audio_thread();
                thread.thread().unpark();
            }
        }
        board.take_tasks(0);
        let (mut waited, mut has_panicked) = (Duration::ZERO, false);
        for task in (0..count).map(task_of) {
            waited += task.wait();
            has_panicked |= task.state.load(Relaxed) == PANICKED;
        }
        self.is_in_use.store(false, Release);
        assert!(!has_panicked, "a node has panicked");
        waited
    }
}

impl Drop for Workers {
    fn drop(&mut self) {
        self.board.is_closed.store(true, Release);
        self.threads.iter().for_each(|thread| thread.thread().unpark());
        self.threads.drain(..).for_each(|thread| drop(thread.join()));
    }
}

impl Board {
    fn serve(&self, thread: usize) {
        let (own, mut followed) = (&self.tasks[thread * TASKS_PER_THREAD], None);
        while !self.is_closed.load(Acquire) {
            if spin_until(|| own.state.load(Relaxed) == POSTED) {
                self.take_tasks(thread);
            } else {
                self.is_asleep[thread - 1].store(true, Relaxed);
                std::thread::park();
                self.priority.follow(&mut followed);
            }
        }
    }

    /// Runs a thread's own tasks, and then the others', from their last.
    fn take_tasks(&self, thread: usize) {
        let own = thread * TASKS_PER_THREAD..(thread + 1) * TASKS_PER_THREAD;
        for index in own.clone().chain((0..own.start).rev()).chain((own.end..self.tasks.len()).rev()) {
            self.tasks[index].run_unless_started(index);
        }
    }
}

impl Task {
    #[allow(unsafe_code)]
    fn run_unless_started(&self, index: usize) {
        if self.state.load(Relaxed) == POSTED
            && self.state.compare_exchange(POSTED, STARTED, Acquire, Relaxed).is_ok()
        {
            // SAFETY: `for_each` stored this before it posted the task. It keeps the job alive until the state changes
            // again, and cannot unwind sooner, since a job's panic is caught here.
            let job = unsafe { *self.job.load(Relaxed) };
            let is_done = catch_unwind(AssertUnwindSafe(|| job(index))).is_ok();
            self.state.store(if is_done { IDLE } else { PANICKED }, Release);
        }
    }

    /// The task must have been started.
    fn wait(&self) -> Duration {
        let is_over = || self.state.load(Acquire) != STARTED;
        if spin_until(is_over) {
            return Duration::ZERO;
        }
        let started = Instant::now();
        // The worker may be waiting for this very core.
        while !spin_until(is_over) {
            std::thread::yield_now();
        }
        started.elapsed() + LONGEST_SPIN
    }
}

/// Gives up after [`LONGEST_SPIN`].
fn spin_until(is_time: impl Fn() -> bool) -> bool {
    let mut started = None;
    loop {
        for _ in 0..256 {
            if is_time() {
                return true;
            }
            std::hint::spin_loop();
        }
        if started.get_or_insert_with(Instant::now).elapsed() > LONGEST_SPIN {
            return false;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_item_is_worked_on_once_for_any_number_of_threads() {
        for threads in 1..6 {
            let (workers, mut counts) = (Workers::new(threads), [0; 10]);
            for round in 0..2000 {
                let count = round % (threads * TASKS_PER_THREAD + 1);
                let mut items: Vec<_> = counts[..count].iter().map(|&before| (before, before)).collect();
                workers.for_each(&mut items, |index, (_, count)| *count += index + 1);
                for (index, (before, after)) in items.into_iter().enumerate() {
                    assert_eq!(after, before + index + 1);
                    counts[index] = after;
                }
            }
        }
    }

    /// Has a worker run one of two items: the first does not end before the second has begun.
    fn meet(workers: &Workers, on_worker: impl Fn() + Sync) {
        let (caller, has_met) = (std::thread::current().id(), AtomicBool::new(false));
        while !has_met.load(Relaxed) {
            workers.for_each(&mut [(); 2], |_, ()| match std::thread::current().id() == caller {
                true => std::thread::sleep(Duration::from_millis(2)),
                false => {
                    has_met.store(true, Relaxed);
                    on_worker();
                }
            });
        }
    }

    #[test]
    fn a_worker_sleeps_when_idle_and_is_woken() {
        let workers = Workers::new(2);
        for _ in 0..3 {
            while !workers.board.is_asleep[0].load(Relaxed) {
                std::thread::yield_now();
            }
            meet(&workers, || {});
        }
    }

    #[test]
    #[should_panic = "a node has panicked"]
    fn a_panic_on_a_worker_reaches_the_caller() {
        meet(&Workers::new(2), || panic!("on a worker"));
    }
}
