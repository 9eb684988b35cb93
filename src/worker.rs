//! Background threads. Stopping one waits only for a limited time, since a driver may hang.

use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;
use std::time::Duration;

const STOP_TIMEOUT: Duration = Duration::from_millis(700);

/// Tells the host, from any thread, that there is something new to poll or to show.
pub type Wake = Arc<dyn Fn() + Send + Sync>;

/// Goes on even if another thread panicked while it held the lock.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The threads of workers that did not stop in time.
static STRAGGLERS: Mutex<Vec<JoinHandle<()>>> = Mutex::new(Vec::new());

/// Waits for the thread of every dropped worker, as a library must before it is unloaded.
pub fn join_stragglers() {
    let stragglers = std::mem::take(&mut *lock(&STRAGGLERS));
    stragglers.into_iter().for_each(|thread| drop(thread.join()));
}

/// Repeats a job on its own thread until dropped.
pub struct Worker {
    /// `true` has the job run now, and `false` ends it.
    signals: Sender<bool>,
    /// Disconnects when the job has been dropped.
    ended: Mutex<Receiver<()>>,
    /// How long dropping the worker waits for the job to end.
    stop_timeout: Duration,
    thread: Option<JoinHandle<()>>,
}

impl Worker {
    /// The job gives the time until it should run again, or nothing when it is done.
    pub fn repeat(job: impl FnMut() -> Option<Duration> + Send + 'static) -> Self {
        Self::start(Box::new(job))
    }

    /// Not generic, so that it is compiled once.
    fn start(job: Box<dyn FnMut() -> Option<Duration> + Send>) -> Self {
        let ((signals, received), (ending, ended)) = (channel(), channel());
        let may_go_on =
            move |wait| received.recv_timeout(wait).into_iter().chain(received.try_iter()).all(|go| go);
        let thread = std::thread::spawn(move || {
            let mut job = job;
            while job().is_some_and(&may_go_on) {}
            drop(job);
            drop::<Sender<()>>(ending);
        });
        Self { signals, ended: ended.into(), stop_timeout: STOP_TIMEOUT, thread: Some(thread) }
    }

    /// Gives a function that has the job run without waiting for its time.
    pub fn waker(&self) -> impl Fn() + Send + Sync + use<> {
        let signals = self.signals.clone();
        move || _ = signals.send(true)
    }

    /// Drops `value` on a worker, since closing a device may hang.
    pub fn dispose_of(value: impl Send + 'static) -> Self {
        let mut value = Some(value);
        Self::repeat(move || value.take().and(None))
    }

    pub fn with_stop_timeout(mut self, timeout: Duration) -> Self {
        self.stop_timeout = timeout;
        self
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        let _ = self.signals.send(false);
        match lock(&self.ended).recv_timeout(self.stop_timeout) {
            Err(RecvTimeoutError::Timeout) => lock(&STRAGGLERS).extend(self.thread.take()),
            _ => drop(self.thread.take().map(JoinHandle::join)),
        }
    }
}
