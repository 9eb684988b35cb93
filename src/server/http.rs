//! The routes, and the page's files.

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use axum::extract::{Request, State};
use axum::http::{HeaderValue, StatusCode, header};
use axum::middleware::{Next, from_fn_with_state};
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use tokio::net::{TcpListener, TcpSocket};
use tokio::sync::Semaphore;

use super::sockets;
use super::state::ServerState;

/// Connections that have become WebSockets do not count.
const MOST_CONNECTIONS: usize = 128;
const LONGEST_REQUEST: Duration = Duration::from_secs(5);
const LONGEST_CONNECTION: Duration = Duration::from_secs(30);
const LONGEST_HEAD_BYTES: usize = 16 << 10;
/// A third of a second of PCM, so that a stalled listener is noticed soon.
const SEND_BUFFER_BYTES: u32 = 64 << 10;

macro_rules! files {
    ($($name:literal),*) => { [$((concat!("/", $name), include_str!(concat!("../../web/page/", $name)))),*] };
}

const PAGE: &str = include_str!("../../web/page/index.html");
const FILES: &[(&str, &str)] = &files![
    "style.css",
    "icon.svg",
    "main.js",
    "chord.js",
    "controls.js",
    "displays.js",
    "dom.js",
    "keyboard.js",
    "player.js",
    "playout.js",
    "preview.js",
    "ring.js",
    "socket.js",
    "worker.js",
    "worklet.js"
];

/// The first two headers let the page use shared memory.
const HEADERS: [(&str, &str); 7] = [
    ("cross-origin-opener-policy", "same-origin"),
    ("cross-origin-embedder-policy", "require-corp"),
    ("cross-origin-resource-policy", "same-origin"),
    (
        "content-security-policy",
        "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    ),
    ("referrer-policy", "no-referrer"),
    ("x-content-type-options", "nosniff"),
    ("cache-control", "no-store"),
];

pub fn listen(address: SocketAddr) -> std::io::Result<TcpListener> {
    let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
    // On Windows this would let another program take the port over.
    socket.set_reuseaddr(cfg!(unix))?;
    socket.set_send_buffer_size(SEND_BUFFER_BYTES)?;
    socket.bind(address)?;
    socket.listen(MOST_CONNECTIONS as u32)
}

pub async fn serve(listener: TcpListener, state: Arc<ServerState>) {
    let (service, permits) =
        (TowerToHyperService::new(routes(state)), Arc::new(Semaphore::new(MOST_CONNECTIONS)));
    while let Ok(permit) = Arc::clone(&permits).acquire_owned().await {
        let Ok((stream, _)) = listener.accept().await else {
            tokio::time::sleep(Duration::from_millis(100)).await;
            continue;
        };
        // A failure only delays small packets.
        let _ = stream.set_nodelay(true);
        let mut http = hyper::server::conn::http1::Builder::new();
        http.timer(TokioTimer::new()).header_read_timeout(LONGEST_REQUEST).max_buf_size(LONGEST_HEAD_BYTES);
        let connection = http.serve_connection(TokioIo::new(stream), service.clone()).with_upgrades();
        tokio::spawn(async move {
            drop(tokio::time::timeout(LONGEST_CONNECTION, connection).await);
            drop(permit);
        });
    }
}

fn routes(state: Arc<ServerState>) -> Router {
    let file = |name: &str, text: &'static str| {
        let media_type = match name.rsplit('.').next() {
            Some("js") => "text/javascript; charset=utf-8",
            Some("css") => "text/css; charset=utf-8",
            Some("svg") => "image/svg+xml",
            _ => "text/html; charset=utf-8",
        };
        get(move || async move { ([(header::CONTENT_TYPE, media_type)], text) })
    };
    let router = Router::new()
        .route("/", file("", PAGE))
        .route("/audio", get(sockets::audio))
        .route("/meta", get(sockets::meta));
    let router = FILES.iter().fold(router, |router, (path, text)| router.route(path, file(path, text)));
    router.layer(from_fn_with_state(Arc::clone(&state), guard)).with_state(state)
}

/// The page's scripts and style are the same for everyone, and a browser asks for them with no token.
async fn guard(State(state): State<Arc<ServerState>>, request: Request, next: Next) -> Response {
    let is_public = FILES.iter().any(|(path, _)| *path == request.uri().path());
    let token = if is_public { Ok(()) } else { state.access.check_token(request.uri().query()) };
    let mut response = match state.access.check_source(request.headers()).and(token) {
        Ok(()) => next.run(request).await,
        Err(refusal) => (StatusCode::FORBIDDEN, refusal).into_response(),
    };
    HEADERS
        .into_iter()
        .for_each(|(name, value)| drop(response.headers_mut().insert(name, HeaderValue::from_static(value))));
    response
}
