//! Playing a patch from a web page. The engine's sound goes out on one socket, and notes and the chord's scores
//! travel on another. No client can reach the audio thread except through a ring.

mod access;
mod broadcast;
mod explorer;
mod http;
mod panel;
mod protocol;
mod sockets;
mod state;

use std::net::SocketAddr;
use std::sync::{Arc, Mutex};

use access::AccessControl;
use broadcast::Channels;
use explorer::Explorer;
use graph_compiler::PortRef;
use graph_compiler::node::resident;
use panel::ServedPanel;
use protocol::Update;
use state::{MOST_CLIENTS, ServerState};
use tokio::sync::{Semaphore, watch};

use crate::failure::Result;
use crate::instrument::{Instrument, timer};
use crate::worker::{Worker, lock};

/// Serves until it is dropped.
pub struct Server {
    _runtime: tokio::runtime::Runtime,
    /// Dropped before `instrument`, so that the player stops first.
    _workers: Vec<Worker>,
    state: Arc<ServerState>,
    pub instrument: Instrument,
    address: SocketAddr,
    /// The controls' values as the instrument has them.
    turned: Vec<(PortRef, f32)>,
}

impl Server {
    pub fn start(mut instrument: Instrument, address: SocketAddr) -> Result<Self> {
        let (registry, patch) = (instrument.document.registry(), instrument.document.file());
        let failure = |cause: std::io::Error| format!("cannot listen on {address}: {cause}");
        let runtime = tokio::runtime::Builder::new_multi_thread()
            .worker_threads(1)
            .enable_all()
            .build()
            .map_err(failure)?;
        let listener = runtime.block_on(async { http::listen(address) }).map_err(failure)?;
        let explorer = Explorer::new(registry, patch)?;
        let state = Arc::new(ServerState {
            access: AccessControl::new(address.ip())?,
            input: instrument.input.clone(),
            panel: Mutex::new(ServedPanel::new(registry, patch)),
            audio: Channels::new(),
            updates: watch::Sender::default(),
            audio_permits: Arc::new(Semaphore::new(MOST_CLIENTS)),
            free_midi_sources: Mutex::new((1..=MOST_CLIENTS as u16).collect()),
        });
        state.publish(&Update::Patch {
            name: &patch.name,
            description: &patch.description,
            judges_chords: explorer.is_some(),
            presets: patch.presets.keys().map(String::as_str).collect(),
        });
        state.publish(&lock(&state.panel).update());
        let (mut ring, sound) = resident::ring(broadcast::RATE_HZ as usize);
        let player = instrument.start(broadcast::RATE_HZ)?;
        let mut workers = vec![
            timer::start(player, broadcast::PCM_FRAMES as u32, move |frames| {
                frames.iter().for_each(|&frame| _ = ring.push(frame))
            }),
            broadcast::start(sound, state.audio.clone())?,
        ];
        workers.extend(explorer.map(|explorer| explorer.start(Arc::clone(&state))));
        let address = listener.local_addr().map_err(failure)?;
        runtime.spawn(http::serve(listener, Arc::clone(&state)));
        Ok(Self { _runtime: runtime, _workers: workers, turned: Vec::new(), state, instrument, address })
    }

    /// A link for each address that the server listens on.
    pub fn links(&self) -> Vec<String> {
        let mut addresses = vec![self.address.ip()];
        if self.address.ip().is_unspecified() {
            let all =
                if_addrs::get_if_addrs().unwrap_or_default().into_iter().map(|interface| interface.ip());
            let mut own: Vec<_> = all.filter(|ip| ip.is_ipv4() == self.address.is_ipv4()).collect();
            own.sort_by_key(|ip| !ip.is_loopback());
            addresses = if own.is_empty() { addresses } else { own };
        }
        let query = self.state.access.token().map(|token| format!("?token={token}")).unwrap_or_default();
        addresses
            .into_iter()
            .map(|ip| format!("http://{}/{query}", SocketAddr::new(ip, self.address.port())))
            .collect()
    }

    /// Passes on what the clients have set. Call it every few milliseconds.
    pub fn poll(&mut self) {
        let wanted = lock(&self.state.panel).values();
        if wanted != self.turned {
            self.instrument.turn(wanted.clone());
            self.state.publish(&lock(&self.state.panel).update());
            self.turned = wanted;
        }
        self.instrument.poll();
    }
}
