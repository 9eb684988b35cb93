//! Live MIDI inputs, which may come and go.

use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use midir::{Ignore, MidiInput, MidiInputConnection};

use super::ports::{NO_SERVICE, echoes_our_output, is_chosen};
use crate::devices::libraries::CLIENT_NAME;
use crate::failure::Result;
use crate::instrument::midi::LiveInput;
use crate::preferences::PortChoice;
use crate::worker::{Wake, Worker, lock};

const SCAN_INTERVAL: Duration = Duration::from_millis(200);
const SERVICE_RETRY_INTERVAL: Duration = Duration::from_secs(3);

/// Keeps every wanted input connected, until dropped.
pub struct Inputs {
    /// The connected inputs. `None` if there is no MIDI service.
    names: Arc<Mutex<Option<Vec<String>>>>,
    /// What the user should be told.
    pub notices: Receiver<String>,
    _worker: Worker,
}

fn client() -> Option<MidiInput> {
    super::ports::load_library()?;
    MidiInput::new(CLIENT_NAME).ok()
}

/// midir takes one of ALSA's queues for each input, and panics if it cannot. There are 32 for all programs.
fn check_for_a_free_queue() -> std::result::Result<(), String> {
    #[cfg(target_os = "linux")]
    if !cfg!(feature = "jack-midi") {
        // Closing the client frees the queue again.
        let queue = alsa::Seq::open(None, None, true).and_then(|client| client.alloc_queue());
        queue.map_err(|_| "ALSA has no queue left for it; choose the inputs that you need")?;
    }
    Ok(())
}

pub fn names() -> Result<Vec<String>> {
    let client = client().ok_or_else(|| NO_SERVICE.to_owned())?;
    Ok(super::ports::list(&client).0)
}

impl Inputs {
    /// `wake` is called when the inputs change.
    pub fn watch(choice: PortChoice, input: LiveInput, wake: Wake) -> Self {
        let (sender, notices) = channel();
        let mut scanner = Scanner {
            choice,
            input,
            notices: sender,
            lister: None,
            connected: Vec::new(),
            last_source: LiveInput::COMPUTER,
        };
        let names = Arc::new(Mutex::new(scanner.scan()));
        let published = Arc::clone(&names);
        let worker = Worker::repeat(move || {
            let found = scanner.scan();
            let wait = if found.is_some() { SCAN_INTERVAL } else { SERVICE_RETRY_INTERVAL };
            if std::mem::replace(&mut *lock(&published), found.clone()) != found {
                wake();
            }
            Some(wait)
        });
        Self { names, notices, _worker: worker }
    }

    pub fn names(&self) -> Option<Vec<String>> {
        lock(&self.names).clone()
    }
}

struct Scanner {
    choice: PortChoice,
    input: LiveInput,
    notices: Sender<String>,
    lister: Option<MidiInput>,
    connected: Vec<Connected>,
    last_source: u16,
}

struct Connected {
    id: String,
    name: String,
    source: u16,
    input: LiveInput,
    connection: Option<MidiInputConnection<()>>,
}

impl Drop for Connected {
    fn drop(&mut self) {
        // Closed first, so that no note arrives after the releases.
        self.connection = None;
        self.input.forget(self.source);
    }
}

impl Scanner {
    fn scan(&mut self) -> Option<Vec<String>> {
        self.lister = self.lister.take().or_else(client);
        let lister = self.lister.as_ref()?;
        let PortChoice { midi_port, midi_out_port } = &self.choice;
        let (names, ports) = super::ports::list(lister);
        let is_wanted = |name: &String| match midi_port {
            Some(wanted) => is_chosen(name, wanted, &names),
            None => !echoes_our_output(name, midi_out_port.as_deref(), &names),
        };
        let present: Vec<_> = names.iter().cloned().zip(ports).filter(|(name, _)| is_wanted(name)).collect();
        self.connected
            .retain(|known| present.iter().any(|(name, port)| *name == known.name && port.id() == known.id));

        for (name, port) in present {
            // On Windows, a device's ports share its id, and two devices may share a name.
            let is_new = self.connected.iter().all(|known| (&known.id, &known.name) != (&port.id(), &name));
            let Some(mut client) = is_new.then(client).flatten() else { continue };
            self.last_source = self.last_source.checked_add(1).unwrap_or(LiveInput::COMPUTER + 1);
            let (source, input) = (self.last_source, self.input.clone());
            client.ignore(Ignore::Sysex);
            // A port that refuses is not tried again until it has been unplugged.
            let connection = check_for_a_free_queue()
                .and_then(|()| {
                    let receive = move |_, bytes: &[u8], (): &mut ()| input.receive(source, bytes);
                    client.connect(&port, "in", receive, ()).map_err(|cause| cause.to_string())
                })
                .map_err(|cause| self.notices.send(format!("{name} is not listened to: {cause}")))
                .ok();
            let input = self.input.clone();
            self.connected.push(Connected { id: port.id(), name, source, input, connection });
        }
        let listened_to = self.connected.iter().filter(|known| known.connection.is_some());
        Some(listened_to.map(|known| known.name.clone()).collect())
    }
}
