//! Playing a patch from a web page. The engine's sound goes out on one socket, and notes and news of the chord
//! travel on another. No client can reach the audio thread except through a ring.

mod broadcast;
mod explorer;
mod gate;
mod http;
mod protocol;
mod shared;
mod sockets;

use std::net::SocketAddr;
use std::sync::{Arc, Mutex};

use broadcast::Channels;
use explorer::Explorer;
use gate::Gate;
use graph_compiler::PortRef;
use graph_compiler::node::resident;
use protocol::News;
use shared::{Hall, MOST_CLIENTS};
use tokio::sync::{Semaphore, watch};

use crate::failure::Result;
use crate::instrument::inlets::Inlet;
use crate::instrument::{Instrument, timer};
use crate::worker::{Worker, lock};

/// Serves until it is dropped.
pub struct Server {
    _runtime: tokio::runtime::Runtime,
    _workers: Vec<Worker>,
    hall: Arc<Hall>,
    pub instrument: Instrument,
    address: SocketAddr,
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
        let hall = Arc::new(Hall {
            gate: Gate::new(address.ip())?,
            keys: instrument.input.clone(),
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
        let (mut ring, sound) = resident::ring(broadcast::RATE_HZ as usize);
        let player = instrument.start(broadcast::RATE_HZ)?;
        let mut workers = vec![
            timer::start(player, broadcast::PCM_FRAMES as u32, move |frames| {
                frames.iter().for_each(|&frame| _ = ring.push(frame))
            }),
            broadcast::start(sound, hall.audio.clone())?,
        ];
        workers.extend(explorer.map(|explorer| explorer.start(Arc::clone(&hall))));
        let address = listener.local_addr().map_err(failure)?;
        runtime.spawn(http::serve(listener, Arc::clone(&hall)));
        Ok(Self { _runtime: runtime, _workers: workers, turned: Vec::new(), hall, instrument, address })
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
                self.instrument.turn(port.clone(), *value);
            }
            self.hall.post(&News::Inlets { inlets: &lock(&self.hall.inlets) });
            self.turned = wanted;
        }
        self.instrument.poll();
    }
}
