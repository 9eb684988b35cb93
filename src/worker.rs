//! Background threads that never hold up the one that stops them for long, whatever a driver does.

use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

const PATIENCE: Duration = Duration::from_millis(700);

/// Tells the window, if there is one, that there is something new to show.
pub type Wake = Arc<dyn Fn() + Send + Sync>;

/// Goes on even if another thread panicked while it held the lock.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Does a job again and again until dropped.
pub struct Worker {
    keep_going: Option<Sender<()>>,
    /// Disconnects when the job has been dropped.
    ended: Receiver<()>,
}

impl Worker {
    /// The job gives the time until it should run again, or nothing when it is done.
    pub fn repeat(job: impl FnMut() -> Option<Duration> + Send + 'static) -> Self {
        let ((keep_going, permission), (ending, ended)) = (channel(), channel());
        std::thread::spawn(move || {
            let mut job = job;
            while job().is_some_and(|wait| permission.recv_timeout(wait) == Err(RecvTimeoutError::Timeout)) {}
            drop(job);
            drop::<Sender<()>>(ending);
        });
        Self { keep_going: Some(keep_going), ended }
    }

    /// Drops something that may hang as it goes. Dropping the result waits a little for it.
    pub fn dispose_of(doubtful: impl Send + 'static) -> Self {
        let mut doubtful = Some(doubtful);
        Self::repeat(move || doubtful.take().and(None))
    }

    /// Stops it, and waits for that long at most.
    pub fn finish_within(mut self, patience: Duration) {
        self.keep_going = None;
        let _ = self.ended.recv_timeout(patience);
        self.abandon();
    }

    /// Stops it without waiting at all.
    pub fn abandon(mut self) {
        self.ended = channel().1;
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        self.keep_going = None;
        let _ = self.ended.recv_timeout(PATIENCE);
    }
}
