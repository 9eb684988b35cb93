//! One client's two sockets. Whatever goes wrong on one ends that one alone.

use std::collections::HashSet;
use std::sync::Arc;
use std::time::{Duration, Instant};

use axum::extract::ws::{CloseFrame, Message, Utf8Bytes, WebSocket, close_code};
use axum::extract::{RawQuery, State, WebSocketUpgrade};
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use tokio::time::timeout;

use super::gate::parameter;
use super::protocol::{News, Request};
use super::shared::Hall;
use crate::worker::lock;

const LONGEST_MESSAGE_BYTES: usize = 1024;
const MESSAGES_PER_S: f64 = 200.0;
const LONGEST_BURST: f64 = 400.0;
const MOST_HELD_KEYS: usize = 32;
/// How long a message may wait for a client to make room for it.
const PATIENCE: Duration = Duration::from_secs(1);
const PING_INTERVAL: Duration = Duration::from_secs(1);
/// A player whose cable is pulled says nothing, and its notes must still end.
const LONGEST_SILENCE: Duration = Duration::from_secs(5);

/// Why a socket is closed. With no reason, it has gone already.
type Ending = Option<&'static str>;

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
    State(hall): State<Arc<Hall>>,
    RawQuery(query): RawQuery,
    upgrade: WebSocketUpgrade,
) -> Response {
    let channel = match parameter(query.as_deref(), "codec") {
        None | Some("pcm") => hall.audio.pcm.clone(),
        Some("opus") => hall.audio.opus.clone(),
        Some(_) => return (StatusCode::BAD_REQUEST, "The codec is pcm or opus.").into_response(),
    };
    let Ok(place) = Arc::clone(&hall.listeners).try_acquire_owned() else { return full() };
    limited(upgrade).on_upgrade(async move |socket| {
        let (mut line, mut packets) = (Line::new(socket), channel.subscribe());
        let ending = loop {
            let step = tokio::select! {
                packet = packets.recv() => match packet {
                    Ok(packet) => line.send(Message::Binary(packet)).await,
                    Err(_) => Err(Some("too slow")),
                },
                heard = line.hear() => heard.and_then(|text| text.map_or(Ok(()), |_| Err(Some("this socket only sends")))),
            };
            if let Err(ending) = step {
                break ending;
            }
        };
        line.close(ending).await;
        drop(place);
    })
}

pub async fn meta(State(hall): State<Arc<Hall>>, upgrade: WebSocketUpgrade) -> Response {
    let Some(number) = lock(&hall.free_players).pop() else { return full() };
    let mut player = Player { hall, number, held: HashSet::new() };
    limited(upgrade).on_upgrade(async move |socket| {
        let mut line = Line::new(socket);
        let Err(ending) = player.converse(&mut line).await;
        drop(player);
        line.close(ending).await;
    })
}

struct Line {
    socket: WebSocket,
    /// The messages that it may still send at once, as of when it was last heard.
    allowance: f64,
    heard_at: Instant,
}

impl Line {
    fn new(socket: WebSocket) -> Self {
        Self { socket, allowance: LONGEST_BURST, heard_at: Instant::now() }
    }

    async fn send(&mut self, message: Message) -> Result<(), Ending> {
        timeout(PATIENCE, self.socket.send(message)).await.ok().and_then(Result::ok).ok_or(None)
    }

    /// Nothing for a ping or a pong.
    async fn hear(&mut self) -> Result<Option<Utf8Bytes>, Ending> {
        let message =
            self.socket.recv().await.ok_or(None)?.map_err(|_| Some("message too long or broken"))?;
        let waited = std::mem::replace(&mut self.heard_at, Instant::now()).elapsed();
        self.allowance = (self.allowance + waited.as_secs_f64() * MESSAGES_PER_S).min(LONGEST_BURST) - 1.0;
        match message {
            _ if self.allowance < 0.0 => Err(Some("too many messages")),
            Message::Text(text) => Ok(Some(text)),
            Message::Ping(_) | Message::Pong(_) => Ok(None),
            Message::Binary(_) => Err(Some("messages are text")),
            Message::Close(_) => Err(None),
        }
    }

    async fn close(mut self, ending: Ending) {
        let frame = ending.map(|reason| CloseFrame { code: close_code::POLICY, reason: reason.into() });
        if self.send(Message::Close(frame)).await.is_err() {
            // If the client closed first, this sends the answer.
            let _ = timeout(PATIENCE, self.socket.recv()).await;
        }
    }
}

struct Player {
    hall: Arc<Hall>,
    number: u16,
    held: HashSet<u8>,
}

impl Player {
    async fn converse(&mut self, line: &mut Line) -> Result<std::convert::Infallible, Ending> {
        let (mut board, mut sent) = (self.hall.board.subscribe(), <[Utf8Bytes; News::TYPES]>::default());
        let mut pings = tokio::time::interval(PING_INTERVAL);
        board.mark_changed();
        loop {
            tokio::select! {
                heard = line.hear() => {
                    if let Some(answer) = heard?.map(|text| self.obey(&text)).transpose()?.flatten() {
                        line.send(Message::Text(answer)).await?;
                    }
                }
                _ = board.changed() => {
                    let posted = board.borrow_and_update().clone();
                    for (text, _) in posted.iter().zip(&sent).filter(|(text, sent)| text != sent) {
                        line.send(Message::Text(text.clone())).await?;
                    }
                    sent = posted;
                }
                _ = pings.tick() => {
                    if line.heard_at.elapsed() > LONGEST_SILENCE {
                        return Err(Some("no answer"));
                    }
                    line.send(Message::Ping(Default::default())).await?;
                }
            }
        }
    }

    /// Gives the answer, if there is one.
    fn obey(&mut self, text: &str) -> Result<Option<Utf8Bytes>, Ending> {
        match Request::parse(text).ok_or(Some("not a note, set or ping message"))? {
            Request::Note { key, velocity } => {
                // A key that is struck again ends its last note, so that one key is one note.
                if self.held.remove(&key) {
                    self.hall.keys.receive(self.number, &[0x80, key, 0]);
                }
                if velocity > 0.0 && self.held.len() < MOST_HELD_KEYS {
                    self.held.insert(key);
                    self.hall.keys.receive(self.number, &[0x90, key, (velocity * 127.0).ceil() as u8]);
                }
            }
            Request::Set { inlet, value } => {
                let mut inlets = lock(&self.hall.inlets);
                inlets.iter_mut().find(|own| own.name == inlet).ok_or(Some("no such Inlet"))?.set(value);
            }
            Request::Ping { time } => {
                return Ok(Some(serde_json::json!({"type": "pong", "time": time}).to_string().into()));
            }
        }
        Ok(None)
    }
}

impl Drop for Player {
    fn drop(&mut self) {
        self.hall.keys.forget(self.number);
        lock(&self.hall.free_players).push(self.number);
    }
}
