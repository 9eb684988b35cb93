//! Background threads that never hold up the one that stops them for long, whatever a driver does.

use std::sync::mpsc::{Receiver, Sender, channel};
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
    /// `true` has the job run now, and `false` ends it.
    signals: Sender<bool>,
    /// Disconnects when the job has been dropped.
    ended: Mutex<Receiver<()>>,
    /// How long dropping it waits for that.
    patience: Duration,
}

impl Worker {
    /// The job gives the time until it should run again, or nothing when it is done.
    pub fn repeat(job: impl FnMut() -> Option<Duration> + Send + 'static) -> Self {
        let ((signals, received), (ending, ended)) = (channel(), channel());
        let may_go_on =
            move |wait| received.recv_timeout(wait).into_iter().chain(received.try_iter()).all(|go| go);
        std::thread::spawn(move || {
            let mut job = job;
            while job().is_some_and(&may_go_on) {}
            drop(job);
            drop::<Sender<()>>(ending);
        });
        Self { signals, ended: ended.into(), patience: PATIENCE }
    }

    /// Gives a function that has the job run without waiting for its time.
    pub fn waker(&self) -> impl Fn() + Send + Sync + use<> {
        let signals = self.signals.clone();
        move || _ = signals.send(true)
    }

    /// Drops something that may hang as it goes. Dropping the result waits a little for it.
    pub fn dispose_of(doubtful: impl Send + 'static) -> Self {
        let mut doubtful = Some(doubtful);
        Self::repeat(move || doubtful.take().and(None))
    }

    /// Stops it, and waits for that long at most.
    pub fn finish_within(mut self, patience: Duration) {
        self.patience = patience;
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        let _ = self.signals.send(false);
        let _ = lock(&self.ended).recv_timeout(self.patience);
    }
}
