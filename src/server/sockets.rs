//! One client's two sockets. An error on a socket closes only that socket.

use std::collections::HashSet;
use std::sync::Arc;
use std::time::{Duration, Instant};

use axum::extract::ws::{CloseFrame, Message, Utf8Bytes, WebSocket, close_code};
use axum::extract::{RawQuery, State, WebSocketUpgrade};
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use tokio::time::timeout;

use super::access::parameter;
use super::protocol::{Request, Update};
use super::state::ServerState;
use crate::worker::lock;

const LONGEST_MESSAGE_BYTES: usize = 1024;
const MESSAGES_PER_S: f64 = 200.0;
const LONGEST_BURST: f64 = 400.0;
const MOST_HELD_KEYS: usize = 32;
/// How long a message may wait for a client to make room for it.
const SEND_TIMEOUT: Duration = Duration::from_secs(1);
const PING_INTERVAL: Duration = Duration::from_secs(1);
/// A client that loses its network sends nothing, and its notes must still end.
const LONGEST_SILENCE: Duration = Duration::from_secs(5);

/// Why the server closes a socket. `None` if the client has gone already.
type CloseReason = Option<&'static str>;

fn limited(upgrade: WebSocketUpgrade) -> WebSocketUpgrade {
    upgrade
        .max_message_size(LONGEST_MESSAGE_BYTES)
        .max_frame_size(LONGEST_MESSAGE_BYTES)
        .read_buffer_size(4 * LONGEST_MESSAGE_BYTES)
}

fn full() -> Response {
    (StatusCode::SERVICE_UNAVAILABLE, "The server has as many clients as it takes.").into_response()
}

pub async fn audio(
    State(state): State<Arc<ServerState>>,
    RawQuery(query): RawQuery,
    upgrade: WebSocketUpgrade,
) -> Response {
    let channel = match parameter(query.as_deref(), "codec") {
        None | Some("pcm") => state.audio.pcm.clone(),
        Some("opus") => state.audio.opus.clone(),
        Some(_) => return (StatusCode::BAD_REQUEST, "The codec is pcm or opus.").into_response(),
    };
    let Ok(permit) = Arc::clone(&state.audio_permits).try_acquire_owned() else { return full() };
    limited(upgrade).on_upgrade(async move |socket| {
        let (mut connection, mut packets) = (Connection::new(socket), channel.subscribe());
        let reason = loop {
            let step = tokio::select! {
                packet = packets.recv() => match packet {
                    Ok(packet) => connection.send(Message::Binary(packet)).await,
                    Err(_) => Err(Some("too slow")),
                },
                received = connection.receive() => match received {
                    Ok(Some(_)) => Err(Some("this socket only sends")),
                    other => other.map(drop),
                },
            };
            if let Err(reason) = step {
                break reason;
            }
        };
        connection.close(reason).await;
        drop(permit);
    })
}

pub async fn meta(State(state): State<Arc<ServerState>>, upgrade: WebSocketUpgrade) -> Response {
    let Some(midi_source) = lock(&state.free_midi_sources).pop() else { return full() };
    let mut client = MetaClient { state, midi_source, held: HashSet::new() };
    limited(upgrade).on_upgrade(async move |socket| {
        let mut connection = Connection::new(socket);
        let Err(reason) = client.run(&mut connection).await;
        drop(client);
        connection.close(reason).await;
    })
}

struct Connection {
    socket: WebSocket,
    /// A token bucket: how many messages the client could send at once, as of `received_at`.
    allowance: f64,
    received_at: Instant,
}

impl Connection {
    fn new(socket: WebSocket) -> Self {
        Self { socket, allowance: LONGEST_BURST, received_at: Instant::now() }
    }

    async fn send(&mut self, message: Message) -> Result<(), CloseReason> {
        timeout(SEND_TIMEOUT, self.socket.send(message)).await.ok().and_then(Result::ok).ok_or(None)
    }

    /// Gives `None` for a ping or a pong.
    async fn receive(&mut self) -> Result<Option<Utf8Bytes>, CloseReason> {
        let message =
            self.socket.recv().await.ok_or(None)?.map_err(|_| Some("message too long or broken"))?;
        let waited = std::mem::replace(&mut self.received_at, Instant::now()).elapsed();
        self.allowance = (self.allowance + waited.as_secs_f64() * MESSAGES_PER_S).min(LONGEST_BURST) - 1.0;
        match message {
            _ if self.allowance < 0.0 => Err(Some("too many messages")),
            Message::Text(text) => Ok(Some(text)),
            Message::Ping(_) | Message::Pong(_) => Ok(None),
            Message::Binary(_) => Err(Some("messages are text")),
            Message::Close(_) => Err(None),
        }
    }

    async fn close(mut self, reason: CloseReason) {
        let frame = reason.map(|reason| CloseFrame { code: close_code::POLICY, reason: reason.into() });
        if self.send(Message::Close(frame)).await.is_err() {
            // If the client closed first, this sends the answer.
            let _ = timeout(SEND_TIMEOUT, self.socket.recv()).await;
        }
    }
}

struct MetaClient {
    state: Arc<ServerState>,
    midi_source: u16,
    held: HashSet<u8>,
}

impl MetaClient {
    async fn run(&mut self, connection: &mut Connection) -> Result<std::convert::Infallible, CloseReason> {
        let (mut updates, mut sent) =
            (self.state.updates.subscribe(), <[Utf8Bytes; Update::TYPES]>::default());
        let mut pings = tokio::time::interval(PING_INTERVAL);
        updates.mark_changed();
        loop {
            tokio::select! {
                received = connection.receive() => {
                    if let Some(answer) = received?.map(|text| self.handle_request(&text)).transpose()?.flatten() {
                        connection.send(Message::Text(answer)).await?;
                    }
                }
                _ = updates.changed() => {
                    let latest = updates.borrow_and_update().clone();
                    for (text, _) in latest.iter().zip(&sent).filter(|(text, sent)| text != sent) {
                        connection.send(Message::Text(text.clone())).await?;
                    }
                    sent = latest;
                }
                _ = pings.tick() => {
                    if connection.received_at.elapsed() > LONGEST_SILENCE {
                        return Err(Some("no answer"));
                    }
                    connection.send(Message::Ping(Default::default())).await?;
                }
            }
        }
    }

    /// Gives the answer, if there is one.
    fn handle_request(&mut self, text: &str) -> Result<Option<Utf8Bytes>, CloseReason> {
        match Request::parse(text).ok_or(Some("not a note, set, preset or ping message"))? {
            Request::Note { key, velocity } => {
                // A key that is struck again ends its last note, so that one key is one note.
                if self.held.remove(&key) {
                    self.state.input.receive(self.midi_source, &[0x80, key, 0]);
                }
                if velocity > 0.0 && self.held.len() < MOST_HELD_KEYS {
                    self.held.insert(key);
                    self.state.input.receive(self.midi_source, &[0x90, key, (velocity * 127.0).ceil() as u8]);
                }
            }
            Request::Set { inlet, value } => {
                lock(&self.state.panel).set(&inlet, value).ok_or(Some("no such Inlet or control"))?
            }
            Request::Preset { name } => {
                lock(&self.state.panel).recall(&name).ok_or(Some("no such preset"))?
            }
            Request::Ping { time } => {
                return Ok(Some(serde_json::json!({"type": "pong", "time": time}).to_string().into()));
            }
        }
        Ok(None)
    }
}

impl Drop for MetaClient {
    fn drop(&mut self) {
        self.state.input.forget(self.midi_source);
        lock(&self.state.free_midi_sources).push(self.midi_source);
    }
}
