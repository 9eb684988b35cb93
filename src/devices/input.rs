//! Keeps an input device open for a output device. All of it is done on a worker, since a device may hang at any step.

use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::Duration;

use super::capture::{self, CaptureChanger, Clock};
use super::status::StreamStatus;
use super::systems::{AudioSystem, Endpoint, Request, Stream};
use crate::worker::{Wake, Worker};

const WATCH_INTERVAL: Duration = Duration::from_millis(100);
const RETRY_INTERVAL: Duration = Duration::from_secs(1);
const LONGEST_CLOSING: Duration = Duration::from_secs(10);

pub(super) struct Input {
    /// What the user should be told.
    pub notices: Receiver<String>,
    worker: Option<Worker>,
}

/// The output that an input feeds.
pub(super) struct Destination {
    pub system: AudioSystem,
    pub sample_rate_hz: u32,
    pub status: Arc<StreamStatus>,
    pub changer: CaptureChanger,
}

struct Keeper {
    request: Request,
    output: Destination,
    open: Option<(Stream, Arc<StreamStatus>)>,
    has_told_of_silence: bool,
    notices: Sender<String>,
    wake: Wake,
}

impl Input {
    pub fn keep_open(request: Request, output: Destination, wake: Wake) -> Self {
        let (sender, notices) = channel();
        let mut keeper =
            Keeper { request, output, open: None, has_told_of_silence: false, notices: sender, wake };
        Self { notices, worker: Some(Worker::repeat(move || Some(keeper.tend()))) }
    }
}

impl Drop for Input {
    fn drop(&mut self) {
        // Whoever waits for a output device to close must know that this JACK client has closed too.
        self.worker.take().into_iter().for_each(|worker| worker.finish_within(LONGEST_CLOSING));
    }
}

impl Keeper {
    /// Returns the time until it should be called again.
    fn tend(&mut self) -> Duration {
        // The whole output device is about to be replaced. A new JACK client would free the output's under it.
        if self.output.status.is_lost() {
            return WATCH_INTERVAL;
        }
        if let Some((stream, _)) = self.open.take_if(|(_, status)| status.is_lost()) {
            self.tell(format!(
                "the audio input was lost ({}); waiting for it to come back",
                stream.device_name
            ));
            self.has_told_of_silence = true;
            return RETRY_INTERVAL;
        }
        if self.open.is_some() {
            return WATCH_INTERVAL;
        }
        match self.open_stream() {
            Ok((stream, status)) => {
                if std::mem::take(&mut self.has_told_of_silence) {
                    self.tell(format!("AudioIn hears {}", stream.device_name));
                }
                self.open = Some((stream, status));
                WATCH_INTERVAL
            }
            Err(cause) => {
                if !std::mem::replace(&mut self.has_told_of_silence, true) {
                    self.tell(format!("the audio input could not be opened, so AudioIn is silent: {cause}"));
                }
                RETRY_INTERVAL
            }
        }
    }

    fn open_stream(&mut self) -> Result<(Stream, Arc<StreamStatus>), String> {
        let (system, output_rate_hz, mut prepared) = (self.output.system, self.output.sample_rate_hz, None);
        let stream = system.open(&self.request, &mut |sample_rate_hz| {
            let clock = if system.has_one_clock() { Clock::Shared } else { Clock::Own { sample_rate_hz } };
            let (sender, receiver) = capture::channel(clock, output_rate_hz)?;
            prepared = Some((receiver, Arc::clone(&sender.status)));
            Ok(Endpoint::Input(sender))
        })?;
        let (receiver, status) = prepared.expect("a stream has an endpoint");
        status.wait_until_running()?;
        self.output.changer.change_to(receiver)?;
        Ok((stream, status))
    }

    fn tell(&self, notices: String) {
        drop(self.notices.send(notices));
        (self.wake)();
    }
}
