//! Playing a patch from a web page. The engine's sound goes out on one socket, and notes and news of the chord
//! travel on another. No client can reach the audio thread except through a ring.

mod broadcast;
mod explorer;
mod gate;
mod http;
mod inlets;
mod protocol;
mod sockets;

use std::net::SocketAddr;
use std::sync::{Arc, Mutex};

use axum::extract::ws::Utf8Bytes;
use broadcast::Channels;
use explorer::Explorer;
use gate::Gate;
use graph_compiler::{Patch, PortRef, Program, Registry};
use inlets::Inlet;
use protocol::News;
use tokio::sync::{Semaphore, watch};

use crate::audio::Session;
use crate::failure::Result;
use crate::midi::Keys;
use crate::worker::{Worker, lock};

/// Of each of the two sockets.
const MOST_CLIENTS: usize = 32;

/// What the sockets share.
struct Hall {
    gate: Gate,
    keys: Keys,
    inlets: Mutex<Vec<Inlet>>,
    audio: Channels,
    /// The latest message of each type. A client that is slow misses the ones between.
    board: watch::Sender<[Utf8Bytes; News::TYPES]>,
    listeners: Arc<Semaphore>,
    /// Each player has a number, by which its notes are released when it goes.
    free_players: Mutex<Vec<u16>>,
}

impl Hall {
    fn post(&self, news: &News) {
        let text = news.text();
        self.board
            .send_if_modified(|board| std::mem::replace(&mut board[news.place()], text.clone()) != text);
    }

    fn inlet_values(&self) -> Vec<(PortRef, f32)> {
        lock(&self.inlets).iter().map(|inlet| (PortRef::new(&inlet.name, "value"), inlet.value)).collect()
    }
}

/// Serves until it is dropped.
pub struct Server {
    _runtime: tokio::runtime::Runtime,
    _workers: Vec<Worker>,
    hall: Arc<Hall>,
    pub session: Session,
    address: SocketAddr,
    turned: Vec<(PortRef, f32)>,
}

impl Server {
    pub fn start(registry: &Registry, patch: &Patch, program: &Program, address: SocketAddr) -> Result<Self> {
        let failure = |cause: std::io::Error| format!("cannot listen on {address}: {cause}");
        let runtime = tokio::runtime::Builder::new_multi_thread()
            .worker_threads(1)
            .enable_all()
            .build()
            .map_err(failure)?;
        let listener = runtime.block_on(async { http::listen(address) }).map_err(failure)?;
        let explorer = Explorer::new(registry, patch)?;
        let hall = Arc::new(Hall {
            gate: Gate::new(address.ip())?,
            keys: Keys::new(Default::default(), false, Arc::new(|| {})),
            inlets: Mutex::new(Inlet::all(registry, patch)),
            audio: Channels::new(),
            board: watch::Sender::default(),
            listeners: Arc::new(Semaphore::new(MOST_CLIENTS)),
            free_players: Mutex::new((1..=MOST_CLIENTS as u16).collect()),
        });
        hall.post(&News::Patch {
            name: &patch.name,
            description: &patch.description,
            judges_chords: explorer.is_some(),
        });
        hall.post(&News::Inlets { inlets: &lock(&hall.inlets) });
        let (mut session, sound) =
            Session::into_ring(program, broadcast::RATE_HZ, broadcast::PCM_FRAMES as u32);
        session.plug_in(&hall.keys, &Default::default());
        let mut workers = vec![broadcast::start(sound, hall.audio.clone())?];
        workers.extend(explorer.map(|explorer| explorer.start(Arc::clone(&hall))));
        let address = listener.local_addr().map_err(failure)?;
        runtime.spawn(http::serve(listener, Arc::clone(&hall)));
        Ok(Self { _runtime: runtime, _workers: workers, turned: Vec::new(), hall, session, address })
    }

    /// One for each of this computer's addresses that it listens on.
    pub fn links(&self) -> Vec<String> {
        let mut addresses = vec![self.address.ip()];
        if self.address.ip().is_unspecified() {
            let all =
                if_addrs::get_if_addrs().unwrap_or_default().into_iter().map(|interface| interface.ip());
            let mut own: Vec<_> = all.filter(|ip| ip.is_ipv4() == self.address.is_ipv4()).collect();
            own.sort_by_key(|ip| !ip.is_loopback());
            addresses = if own.is_empty() { addresses } else { own };
        }
        let query = self.hall.gate.token().map(|token| format!("?token={token}")).unwrap_or_default();
        addresses
            .into_iter()
            .map(|ip| format!("http://{}/{query}", SocketAddr::new(ip, self.address.port())))
            .collect()
    }

    /// Passes on what the clients have set. Call it every few milliseconds.
    pub fn poll(&mut self) {
        let wanted = self.hall.inlet_values();
        if wanted != self.turned {
            for (port, value) in wanted.iter().filter(|setting| !self.turned.contains(setting)) {
                self.session.controller.turn(port, *value);
            }
            self.hall.post(&News::Inlets { inlets: &lock(&self.hall.inlets) });
            self.turned = wanted;
        }
        self.hall.keys.catch_up();
        self.session.controller.poll();
    }
}
