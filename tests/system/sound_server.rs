//! A PulseAudio or PipeWire server of the test's own, with no sound card.

use std::io::Read;
use std::process::{Command, Stdio};

use crate::Running;
use crate::support::{Bounded, RATE, Sandbox, wait_until};

pub struct SoundServer {
    /// The first is the one that clients talk to.
    processes: Vec<Running>,
    folder: tempfile::TempDir,
}

impl SoundServer {
    pub fn pulseaudio() -> Self {
        Self::start(&["pulseaudio -n --exit-idle-time=-1 --realtime=no --use-pid-file=no \
            -L module-native-protocol-unix -L module-suspend-on-idle"])
    }

    /// WirePlumber is given only the part that links streams, so it looks for no hardware.
    pub fn pipewire() -> Self {
        Self::start(&["pipewire", "wireplumber -c policy.conf", "pipewire-pulse"])
    }

    fn start(commands: &[&str]) -> Self {
        let mut server = Self { processes: Vec::new(), folder: tempfile::tempdir().unwrap() };
        for command in commands {
            let process = Running::start(server.tool(command).stdout(Stdio::null()).stderr(Stdio::null()));
            server.processes.insert(0, process);
            let sockets = ["pipewire-0", "pulse/native"].map(|name| server.folder.path().join(name));
            wait_until("it has a socket", || sockets.iter().any(|socket| socket.exists()));
        }
        wait_until("it answers", || server.tool("pactl info").finish().status.success());
        server
    }

    fn tool(&self, line: &str) -> Command {
        let mut words = line.split_whitespace();
        let mut command = Command::new(words.next().unwrap());
        command.args(words).env_clear().envs(std::env::var_os("PATH").map(|path| ("PATH", path)));
        command.envs(["DBUS_SESSION_BUS_ADDRESS", "DBUS_SYSTEM_BUS_ADDRESS"].map(|bus| (bus, "disabled:")));
        command.envs(["HOME", "XDG_RUNTIME_DIR"].map(|name| (name, self.folder.path())));
        if line.starts_with("pa") {
            // Or a client that found no server might start one.
            command
                .env("PULSE_SERVER", format!("unix:{}", self.folder.path().join("pulse/native").display()));
        }
        command
    }

    pub fn process(&self) -> &Running {
        &self.processes[0]
    }

    pub fn pactl(&self, arguments: &str) -> String {
        let output = self.tool(&format!("pactl {arguments}")).finish();
        assert!(output.status.success(), "pactl {arguments}: {}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }

    /// Plugs in a device whose sound can be heard at `NAME.monitor`. Returns the command that unplugs it.
    pub fn add_sink(&self, name: &str) -> String {
        let module = self.pactl(&format!(
            "load-module module-null-sink sink_name={name} rate={RATE} format=float32le norewinds=1"
        ));
        wait_until("the sink is there", || self.pactl("list short sinks").contains(name));
        format!("unload-module {module}")
    }

    /// `reedbed play ARGUMENTS`, with its messages in the file `log`.
    pub fn play(&self, sandbox: &Sandbox, log: &str, arguments: &str) -> Running {
        let mut command = sandbox.command(&format!("play --host pulse {arguments}"));
        let log = std::fs::File::create(sandbox.path(log)).unwrap();
        Running::start(command.env("XDG_RUNTIME_DIR", self.folder.path()).stderr(log))
    }

    /// The left channel of a sink, for half a second.
    pub fn record(&self, sink: &str) -> Vec<f32> {
        let line = format!("parec -d {sink}.monitor --format=float32le --rate={RATE} --latency-msec=50");
        let (mut recorder, mut bytes) =
            (Running::start(self.tool(&line).stdout(Stdio::piped())), vec![0; 4 * RATE]);
        recorder.0.stdout.as_mut().unwrap().read_exact(&mut bytes).unwrap();
        bytes.as_chunks().0.iter().step_by(2).map(|&sample| f32::from_le_bytes(sample)).collect()
    }
}
