//! The audio thread of a stream that we drive ourselves.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::thread::JoinHandle;

use crate::devices::status::StreamStatus;

pub(super) struct StreamThread {
    interrupt: Box<dyn Fn() + Send>,
    thread: Option<JoinHandle<()>>,
}

impl StreamThread {
    /// `serve` returns when the device is lost, or soon after `interrupt` is called.
    pub fn spawn<T>(
        status: Arc<StreamStatus>,
        serve: impl FnOnce() -> T + Send + 'static,
        interrupt: impl Fn() + Send + 'static,
    ) -> Self {
        let thread = std::thread::spawn(move || {
            status.ask_for_priority();
            serve();
            status.has_failed.store(true, Ordering::Relaxed);
        });
        Self { interrupt: Box::new(interrupt), thread: Some(thread) }
    }
}

impl Drop for StreamThread {
    fn drop(&mut self) {
        (self.interrupt)();
        drop(self.thread.take().map(JoinHandle::join));
    }
}
