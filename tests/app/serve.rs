//! `reedbed serve`, from the sockets' side. The page has its own tests, in `web/`.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{Ipv4Addr, TcpStream};
use std::process::{Child, Stdio};
use std::time::{Duration, Instant};

use serde_json::{Value, json};
use tungstenite::{Error, Message, WebSocket};

use crate::support::{RATE, Sandbox, amplitude_at, peak};

const PATIENCE: Duration = Duration::from_secs(60);
type Socket = WebSocket<TcpStream>;

struct Server {
    child: Child,
    link: String,
    port: u16,
    _sandbox: Sandbox,
}

impl Server {
    fn start(arguments: &str) -> Self {
        let sandbox = Sandbox::new();
        let mut command = sandbox.command(&format!("serve --port 0 {arguments}"));
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        let link = BufReader::new(child.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        let port = link.rsplit(':').next().unwrap().split('/').next().unwrap().parse().unwrap();
        Self { child, link, port, _sandbox: sandbox }
    }

    fn connect(&self) -> TcpStream {
        let stream = TcpStream::connect((Ipv4Addr::LOCALHOST, self.port)).unwrap();
        stream.set_read_timeout(Some(PATIENCE)).unwrap();
        stream
    }

    fn host(&self) -> String {
        format!("Host: 127.0.0.1:{}", self.port)
    }

    /// The status, and the whole answer.
    fn get(&self, path: &str, headers: &str) -> (u16, String) {
        let (mut stream, mut answer) = (self.connect(), String::new());
        write!(stream, "GET {path} HTTP/1.1\r\nConnection: close\r\n{headers}\r\n\r\n").unwrap();
        stream.read_to_string(&mut answer).unwrap();
        (answer[9..12].parse().unwrap(), answer)
    }

    /// The error is the status of the refusal.
    fn open_from(&self, path: &str, origin: Option<&str>) -> Result<Socket, u16> {
        let address = format!("ws://127.0.0.1:{}{path}", self.port).parse().unwrap();
        let request =
            origin.into_iter().fold(tungstenite::ClientRequestBuilder::new(address), |request, origin| {
                request.with_header("Origin", origin)
            });
        match tungstenite::client(request, self.connect()) {
            Ok((socket, _)) => Ok(socket),
            Err(tungstenite::HandshakeError::Failure(Error::Http(refusal))) => Err(refusal.status().as_u16()),
            Err(other) => panic!("{other}"),
        }
    }

    fn open(&self, path: &str) -> Socket {
        self.open_from(path, None).unwrap()
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.child.kill().unwrap();
        self.child.wait().unwrap();
    }
}

fn say(socket: &mut Socket, message: Value) {
    socket.send(Message::text(message.to_string())).unwrap();
}

fn press(socket: &mut Socket, key: u8) {
    say(socket, json!({"type": "note", "key": key, "velocity": 0.8}));
}

fn until<T>(mut found: impl FnMut() -> Option<T>) -> T {
    let deadline = Instant::now() + PATIENCE;
    loop {
        assert!(Instant::now() < deadline, "it never happened");
        if let Some(found) = found() {
            return found;
        }
    }
}

fn news(socket: &mut Socket, kind: &str, is_wanted: impl Fn(&Value) -> bool) -> Value {
    until(|| {
        let Message::Text(text) = socket.read().unwrap() else { return None };
        serde_json::from_str(&text).ok().filter(|news: &Value| news["type"] == kind && is_wanted(news))
    })
}

fn closing_reason(socket: &mut Socket) -> String {
    until(|| match socket.read().unwrap() {
        Message::Close(frame) => Some(frame.unwrap().reason.to_string()),
        _ => None,
    })
}

/// The number of a PCM packet's first frame, and its left channel.
fn packet(socket: &mut Socket) -> (u64, Vec<f32>) {
    let bytes = socket.read().unwrap().into_data();
    let (first, sound) = bytes.split_first_chunk().unwrap();
    (
        u64::from_le_bytes(*first),
        sound.chunks(4).map(|frame| f32::from(i16::from_le_bytes([frame[0], frame[1]])) / 32_768.0).collect(),
    )
}

fn quarter_second(socket: &mut Socket) -> Vec<f32> {
    std::iter::repeat_with(|| packet(socket).1).flatten().take(RATE / 4).collect()
}

#[test]
fn by_default_it_is_on_loopback_and_isolates_its_page() {
    let server = Server::start("minimal");
    assert_eq!(server.link, format!("http://127.0.0.1:{}/", server.port));
    let (status, answer) = server.get("/", &server.host());
    assert_eq!(status, 200);
    for part in
        ["opener-policy: same-origin", "embedder-policy: require-corp", "default-src 'self'", "<canvas"]
    {
        assert!(answer.contains(part), "{part}");
    }
    for path in ["/Cargo.toml", "/../Cargo.toml", "/%2e%2e/Cargo.toml"] {
        assert_eq!(server.get(path, &server.host()).0, 404);
    }
    let second = Sandbox::new().run(&format!("serve minimal --port {}", server.port));
    assert!(
        second.status == Some(1)
            && second.stderr.contains(&format!("cannot listen on 127.0.0.1:{}", server.port))
    );
}

#[test]
fn other_hosts_and_origins_are_refused() {
    let server = Server::start("minimal");
    assert_eq!(server.get("/", &format!("Host: localhost:{}", server.port)).0, 200);
    for host in ["other.example", "localhost.other.example", "192.0.2.1", "studio.local", "a@localhost", ""] {
        assert_eq!(server.get("/", &format!("Host: {host}")).0, 403, "{host}");
    }
    for path in ["/meta", "/audio"] {
        assert!(server.open_from(path, Some(server.link.trim_end_matches('/'))).is_ok());
        for origin in ["http://other.example", "http://127.0.0.1:1", "null"] {
            assert_eq!(server.open_from(path, Some(origin)).err(), Some(403), "{origin}");
        }
    }
}

#[test]
fn any_other_address_needs_the_token() {
    let [server, other] = [(); 2].map(|()| Server::start("minimal --bind 0.0.0.0"));
    let [token, others] = [&server, &other].map(|server| server.link.split_once("token=").unwrap().1);
    assert_eq!(token.len(), 32);
    for (given, is_let_in) in [(token, true), (others, false), (&token[..31], false), ("", false)] {
        assert_eq!(
            server.get(&format!("/?token={given}"), &server.host()).0,
            if is_let_in { 200 } else { 403 }
        );
        for path in ["/meta", "/audio"] {
            assert_eq!(server.open_from(&format!("{path}?token={given}"), None).is_ok(), is_let_in);
        }
    }
    assert_eq!(server.open_from("/meta", None).err(), Some(403));
    assert_eq!(server.get(&format!("/?token={token}"), "Host: other.example").0, 403);
}

#[test]
fn a_client_can_only_play_notes_and_set_inlets() {
    let server = Server::start("chordspace");
    for (path, message, reason) in [
        ("/meta", Message::text(r#"{"type":"load","path":"a.ron"}"#), "not a note"),
        ("/meta", Message::text(r#"{"type":"note","key":200,"velocity":1}"#), "not a note"),
        ("/meta", Message::text(r#"{"type":"set","inlet":"air","value":1e39}"#), "not a note"),
        ("/meta", Message::text(r#"{"type":"set","inlet":"out","value":1}"#), "no such Inlet"),
        ("/meta", Message::text(format!(r#"{{"type":"ping",{}"time":1}}"#, " ".repeat(1024))), "too long"),
        ("/meta", Message::binary(vec![0x90, 60, 100]), "text"),
        ("/audio", Message::text("{}"), "only sends"),
    ] {
        let mut socket = server.open(path);
        socket.send(message).unwrap();
        assert!(closing_reason(&mut socket).contains(reason), "{reason}");
    }
    let mut socket = server.open("/meta");
    say(&mut socket, json!({"type": "set", "inlet": "air", "value": 1e30}));
    news(&mut socket, "inlets", |news| {
        news["inlets"].as_array().unwrap().iter().any(|inlet| inlet["name"] == "air" && inlet["value"] == 1.0)
    });
}

#[test]
fn a_client_is_told_of_the_panel_and_hears_its_controls_and_presets() {
    let folder = Sandbox::new();
    let patch = folder.write(
        "level.ron",
        r#"(format: 1, nodes: {"one": (kind: "Constant", set: {"value": 1}), "amp": (kind: "Gain", set: {"gain": 0.125}), "out": (kind: "Output")},
        cables: [(from: "one.out", to: "amp.in"), (from: "amp.out", to: "out.left")],
        panel: [(name: "level", to: "amp.gain", group: "Out", range: (0, 0.5))], presets: {"Soft": {}, "Loud": {"level": 0.25}})"#,
    );
    let server = Server::start(patch.to_str().unwrap());
    let (mut sound, mut socket) = (server.open("/audio"), server.open("/meta"));
    news(&mut socket, "patch", |news| news["presets"] == json!(["Soft", "Loud"]));
    news(&mut socket, "inlets", |news| {
        news["preset"] == "Soft" && news["inlets"][0]["limits"] == json!([0.0, 0.5])
    });
    for (message, level) in [
        (json!({"type": "set", "inlet": "level", "value": 3}), 0.5),
        (json!({"type": "preset", "name": "Loud"}), 0.25),
    ] {
        say(&mut socket, message);
        until(|| (peak(&quarter_second(&mut sound)) == level).then_some(()));
    }
    say(&mut socket, json!({"type": "preset", "name": "Louder"}));
    assert!(closing_reason(&mut socket).contains("no such preset"));
}

#[test]
fn an_inlet_is_heard_though_the_patch_has_a_warning() {
    let folder = Sandbox::new();
    let patch = folder.write(
        "level.ron",
        r#"(format: 1, nodes: {"level": (kind: "Inlet"), "far": (kind: "Pan", set: {"pan": 9}),
        "out": (kind: "Output")}, cables: [(from: "level.out", to: "out.left")])"#,
    );
    let server = Server::start(patch.to_str().unwrap());
    let (mut sound, mut socket) = (server.open("/audio"), server.open("/meta"));
    say(&mut socket, json!({"type": "set", "inlet": "level", "value": 0.5}));
    until(|| (peak(&quarter_second(&mut sound)) == 0.5).then_some(()));
}

#[test]
fn the_rate_of_messages_and_the_number_of_clients_are_limited() {
    let server = Server::start("minimal");
    let mut hasty = server.open("/meta");
    let ping = Message::text(r#"{"type":"ping","time":1}"#);
    (0..2000).for_each(|_| drop(hasty.write(ping.clone())));
    drop(hasty.flush());
    let messages = std::iter::from_fn(|| hasty.read().ok()).take(2000);
    assert!(messages.filter(|message| message.to_string().contains("pong")).count() < 1500);

    for path in ["/audio", "/meta"] {
        let server = Server::start("minimal");
        let mut clients: Vec<_> = (0..32).map(|_| server.open(path)).collect();
        assert_eq!(server.open_from(path, None).err(), Some(503));
        clients.pop();
        until(|| server.open_from(path, None).ok());
    }
}

#[test]
fn a_client_holds_32_keys_at_most() {
    let server = Server::start("chordspace");
    let mut socket = server.open("/meta");
    (41..=72).chain([40]).for_each(|key| press(&mut socket, key));
    say(&mut socket, json!({"type": "note", "key": 50, "velocity": 0}));
    let is_last = |keys: &Vec<Value>| keys.contains(&json!(51)) && !keys.contains(&json!(50));
    let chord = news(&mut socket, "chord_consonance", |news| news["keys"].as_array().is_some_and(is_last));
    assert_eq!(chord["keys"], json!(Vec::from_iter((41..=72).filter(|&key| key != 50))));
}

#[test]
fn requests_are_limited_in_length_time_and_number() {
    let server = Server::start("minimal");
    let (mut long, mut answer) = (server.connect(), String::new());
    // It may hang up before all is sent, or before its answer is read.
    drop(write!(long, "GET / HTTP/1.1\r\n{}\r\nPadding: {}\r\n\r\n", server.host(), "a".repeat(100_000)));
    drop(long.read_to_string(&mut answer));
    assert!(answer.is_empty() || answer.starts_with("HTTP/1.1 431"), "{answer}");

    let mut idle: Vec<_> = (0..128).map(|_| server.connect()).collect();
    assert_eq!(server.get("/", &server.host()).0, 200);
    // That one had to wait until the server gave up on another.
    let mut has_been_closed = idle.iter_mut().map(|stream| {
        stream.set_nonblocking(true).unwrap();
        stream.read(&mut [0]).is_ok()
    });
    assert!(has_been_closed.any(|is_closed| is_closed));
}

#[test]
fn the_notes_of_a_client_end_when_it_leaves_or_stops_answering() {
    let server = Server::start("drawbars");
    let (mut sound, mut leaver, mut sleeper) =
        (server.open("/audio"), server.open("/meta"), server.open("/meta"));
    press(&mut leaver, 69);
    press(&mut sleeper, 60);
    let mut hear =
        |is_so: &dyn Fn(&[f32]) -> bool| until(|| is_so(&quarter_second(&mut sound)).then_some(()));
    hear(&|samples| amplitude_at(samples, 440.0) > 0.01 && amplitude_at(samples, 261.63) > 0.01);
    leaver.close(None).unwrap();
    assert!(std::iter::from_fn(|| leaver.read().ok()).any(|message| message.is_close()));
    hear(&|samples| amplitude_at(samples, 440.0) < 0.002 && amplitude_at(samples, 261.63) > 0.01);
    hear(&|samples| peak(samples) < 0.001);
}

#[test]
fn sixteen_listen_without_a_gap_while_one_stalls_and_is_dropped() {
    let server = Server::start("minimal");
    let mut stalled = server.open("/audio");
    let mut listeners: Vec<_> = (0..16).map(|_| (server.open("/audio"), None)).collect();
    until(|| {
        for (socket, next) in &mut listeners {
            let (first, samples) = packet(socket);
            assert_eq!(next.replace(first + samples.len() as u64).unwrap_or(first), first);
        }
        (listeners[0].1 > Some(8 * RATE as u64)).then_some(())
    });
    let frames =
        std::iter::from_fn(|| stalled.read().ok()).map(|message| message.len() / 4).take(3000).sum::<usize>();
    assert!(frames < 6 * RATE, "{frames}");
}

#[test]
fn the_chord_is_judged_as_the_command_line_judges_it() {
    let folder = Sandbox::new();
    let patch = folder.write("bare.ron", r#"(format: 1,
        nodes: {"timbre": (kind: "Inlet"), "n": (kind: "NoteIn"), "v": (kind: "Timbre"), "d": (kind: "Dissonance"), "o": (kind: "Output")},
        cables: [(from: "timbre.out", to: "v.preset"), (from: "n.notes", to: "v.notes"), (from: "v.partials", to: "d.spectrum_in")])"#);
    let server = Server::start(patch.to_str().unwrap());
    let mut socket = server.open("/meta");
    let inlets = news(&mut socket, "inlets", |_| true);
    let saw =
        inlets["inlets"][0]["choices"].as_array().unwrap().iter().position(|name| name == "Saw").unwrap();
    say(&mut socket, json!({"type": "set", "inlet": "timbre", "value": saw}));
    [60, 64, 67].into_iter().for_each(|key| press(&mut socket, key));
    let chord = news(&mut socket, "chord_consonance", |news| news["keys"] == json!([60, 64, 67]));
    let expected: Value =
        serde_json::from_str(&Sandbox::new().run("chord --timbre Saw --json C4 E4 G4").stdout).unwrap();
    let [served, printed] = [&chord, &expected].map(|report| report["consonance"].as_f64().unwrap());
    assert!((served - printed).abs() < 0.005, "{served} {printed}");
    assert_eq!(chord["intervals"].as_array().unwrap().len(), 3);
    let profile = news(&mut server.open("/meta"), "timbre_profile", |_| true);
    assert!(profile["minima"].as_array().unwrap().contains(&json!(702)), "{}", profile["minima"]);
}
