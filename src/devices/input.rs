//! Keeps an input device open for an output device. A worker does all of that, since a device may hang at any step.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::Duration;

use super::capture::{self, CaptureChanger, Clock};
use super::libraries::LONGEST_CLOSING;
use super::status::StreamStatus;
use super::systems::{AudioSystem, Endpoint, Request, Stream};
use crate::worker::{Wake, Worker};

const WATCH_INTERVAL: Duration = Duration::from_millis(100);
const RETRY_INTERVAL: Duration = Duration::from_secs(1);

pub(super) struct Input {
    /// What the user should be told.
    pub notices: Receiver<String>,
    _worker: Worker,
}

/// The output that an input feeds.
pub(super) struct Destination {
    pub system: AudioSystem,
    pub sample_rate_hz: u32,
    pub status: Arc<StreamStatus>,
    pub changer: CaptureChanger,
}

struct Reconnector {
    request: Request,
    output: Destination,
    open: Option<(Stream, Arc<StreamStatus>)>,
    has_reported_silence: bool,
    notices: Sender<String>,
    wake: Wake,
}

impl Input {
    pub fn keep_open(request: Request, output: Destination, wake: Wake) -> Self {
        let (sender, notices) = channel();
        let mut reconnector =
            Reconnector { request, output, open: None, has_reported_silence: false, notices: sender, wake };
        // A search waits for the output device to close, and the input's JACK client must have closed by then too.
        let worker = Worker::repeat(move || Some(reconnector.poll())).with_stop_timeout(LONGEST_CLOSING);
        Self { notices, _worker: worker }
    }
}

impl Reconnector {
    /// Opens the input if it is not open. Returns the time until the next call.
    fn poll(&mut self) -> Duration {
        // The whole output device is about to be replaced. Opening a JACK client would free the output's
        // client, which has not been closed yet.
        if self.output.status.is_lost() {
            return WATCH_INTERVAL;
        }
        if let Some((stream, _)) = self.open.take_if(|(_, status)| status.is_lost()) {
            self.notify(format!(
                "the audio input was lost ({}); waiting for it to come back",
                stream.device_name
            ));
            self.has_reported_silence = true;
            return RETRY_INTERVAL;
        }
        if self.open.is_some() {
            return WATCH_INTERVAL;
        }
        match self.open_stream() {
            Ok((stream, status)) => {
                if std::mem::take(&mut self.has_reported_silence) {
                    self.notify(format!("AudioIn hears {}", stream.device_name));
                }
                let channels = status.channels.load(Ordering::Relaxed);
                if channels.max(2) < self.request.channels {
                    self.notify(format!(
                        "{} has {channels} channel(s), so AudioIn is silent above those",
                        stream.device_name
                    ));
                }
                self.open = Some((stream, status));
                WATCH_INTERVAL
            }
            Err(cause) => {
                if !std::mem::replace(&mut self.has_reported_silence, true) {
                    self.notify(format!(
                        "the audio input could not be opened, so AudioIn is silent: {cause}"
                    ));
                }
                RETRY_INTERVAL
            }
        }
    }

    fn open_stream(&mut self) -> Result<(Stream, Arc<StreamStatus>), String> {
        let (system, output_rate_hz, mut prepared) = (self.output.system, self.output.sample_rate_hz, None);
        let stream = system.open(&self.request, &mut |sample_rate_hz| {
            let clock = if system.has_one_clock() { Clock::Shared } else { Clock::Own { sample_rate_hz } };
            let (sender, receiver) = capture::channel(clock, output_rate_hz, self.request.channels)?;
            prepared = Some((receiver, Arc::clone(&sender.status)));
            Ok(Endpoint::Input(sender))
        })?;
        let (receiver, status) = prepared.expect("a stream has an endpoint");
        status.wait_until_running()?;
        self.output.changer.change_to(receiver)?;
        Ok((stream, status))
    }

    fn notify(&self, notice: String) {
        drop(self.notices.send(notice));
        (self.wake)();
    }
}
