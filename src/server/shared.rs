//! What the sockets, the explorer and the control thread share.

use std::sync::{Arc, Mutex};

use crate::instrument::inlets::Inlet;
use axum::extract::ws::Utf8Bytes;
use graph_compiler::PortRef;
use tokio::sync::{Semaphore, watch};

use super::broadcast::Channels;
use super::gate::Gate;
use super::protocol::News;
use crate::instrument::midi::LiveInput;
use crate::worker::lock;

/// Of each of the two sockets.
pub(super) const MOST_CLIENTS: usize = 32;

/// What the sockets share.
pub(super) struct Hall {
    pub gate: Gate,
    pub keys: LiveInput,
    pub inlets: Mutex<Vec<Inlet>>,
    pub audio: Channels,
    /// The latest message of each type. A client that is slow misses the ones between.
    pub board: watch::Sender<[Utf8Bytes; News::TYPES]>,
    pub listeners: Arc<Semaphore>,
    /// Each player has a number, by which its notes are released when it goes.
    pub free_players: Mutex<Vec<u16>>,
}

impl Hall {
    pub fn post(&self, news: &News) {
        let text = news.text();
        self.board
            .send_if_modified(|board| std::mem::replace(&mut board[news.place()], text.clone()) != text);
    }

    pub fn inlet_values(&self) -> Vec<(PortRef, f32)> {
        lock(&self.inlets).iter().map(|inlet| (PortRef::new(&inlet.name, "value"), inlet.value)).collect()
    }
}
