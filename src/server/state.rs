//! What the sockets, the explorer and the control thread share.

use std::sync::{Arc, Mutex};

use axum::extract::ws::Utf8Bytes;
use tokio::sync::{Semaphore, watch};

use super::access::AccessControl;
use super::broadcast::Channels;
use super::panel::ServedPanel;
use super::protocol::Update;
use crate::instrument::midi::LiveInput;

/// The limit for `/audio`, and for `/meta`.
pub(super) const MOST_CLIENTS: usize = 32;

pub(super) struct ServerState {
    pub access: AccessControl,
    pub input: LiveInput,
    pub panel: Mutex<ServedPanel>,
    pub audio: Channels,
    /// The latest update of each type. A slow client misses the updates in between.
    pub updates: watch::Sender<[Utf8Bytes; Update::TYPES]>,
    pub audio_permits: Arc<Semaphore>,
    /// Each `/meta` client takes a MIDI source number, by which its notes are released when it leaves.
    pub free_midi_sources: Mutex<Vec<u16>>,
}

impl ServerState {
    pub fn publish(&self, update: &Update) {
        let text = update.text();
        self.updates.send_if_modified(|updates| {
            std::mem::replace(&mut updates[update.index()], text.clone()) != text
        });
    }
}
