//! A JACK server of the test's own, with no sound card.

use std::cell::RefCell;
use std::collections::HashMap;
use std::path::Path;
use std::process::{Command, Output, Stdio};
use std::time::Duration;

use crate::Running;
use crate::support::{Bounded, Sandbox, left_channel, wait_until};

/// JACK has eight places for servers on a machine, and a killed server keeps its place until one of the same
/// name starts. With a new name for each run, JACK would stop working after eight.
const NAME: &str = "reedbed-test";

pub struct Jack {
    server: Running,
    /// The output port of each Reedbed that has been asked about, by process id.
    outputs: RefCell<HashMap<u32, String>>,
}

impl Jack {
    pub fn start(sample_rate_hz: u32) -> Self {
        // Synchronous, so that a busy machine delays a period and does not drop it.
        let arguments = format!("-n {NAME} -r -S -t 5000 -d dummy -r {sample_rate_hz} -p 1024");
        let mut command = Command::new("jackd");
        command.args(arguments.split(' ')).env("JACK_NO_AUDIO_RESERVATION", "1").stdout(Stdio::null());
        let mut jack = Self { server: Running::start(&mut command), outputs: RefCell::default() };
        wait_until("JACK has started", || {
            assert_eq!(jack.server.0.try_wait().unwrap(), None, "jackd has ended");
            jack.listing(&[]).contains("system:playback_1")
        });
        jack
    }

    pub fn tool(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        self.point(&mut command);
        command.stdout(Stdio::null());
        command
    }

    /// Has a command use this server.
    pub fn point<'a>(&self, command: &'a mut Command) -> &'a mut Command {
        command.env("JACK_DEFAULT_SERVER", NAME).env("JACK_NO_START_SERVER", "1")
    }

    /// Has the test's own MIDI ports use this server.
    #[cfg(feature = "jack-midi")]
    #[expect(unsafe_code)]
    pub fn serve_this_process(&self) {
        // SAFETY: tests take turns, and this one has no JACK client yet, so no C code is reading the environment.
        unsafe { std::env::set_var("JACK_DEFAULT_SERVER", NAME) };
    }

    pub fn listing(&self, flags: &[&str]) -> String {
        self.ask("jack_lsp", flags)
            .map(|output| String::from_utf8(output.stdout).unwrap())
            .unwrap_or_default()
    }

    /// Callers ask until they get an answer, so a tool that hangs is given up on.
    fn ask(&self, program: &str, arguments: &[&str]) -> Option<Output> {
        self.tool(program).args(arguments).output_within(Duration::from_secs(15))
    }

    /// Waits for a port whose name contains `part`.
    #[cfg(feature = "jack-midi")]
    pub fn port(&self, part: &str) -> String {
        let mut found = None;
        wait_until(&format!("the port {part} appears"), || {
            found = self.listing(&[]).lines().find(|name| name.contains(part)).map(String::from);
            found.is_some()
        });
        found.unwrap()
    }

    /// The left output of a running Reedbed, once it is active. JACK does not say whose a port is, so ask about
    /// each Reedbed before starting the next.
    pub fn output_of(&self, reedbed: &Running) -> String {
        let mut outputs = self.outputs.borrow_mut();
        outputs.retain(|&id, _| id != reedbed.0.id() && Path::new(&format!("/proc/{id}")).exists());
        let mut found = None;
        wait_until("it is connected", || {
            let is_new =
                |port: &&str| port.starts_with("Reedbed_out") && !outputs.values().any(|known| known == port);
            found = self
                .listing(&["-c", "system:playback_1"])
                .lines()
                .map(str::trim)
                .find(is_new)
                .map(String::from);
            found.is_some()
        });
        outputs.entry(reedbed.0.id()).or_insert(found.unwrap()).clone()
    }

    pub fn connect(&self, from: &str, to: &str) {
        wait_until("they connect", || {
            self.ask("jack_connect", &[from, to]).is_some_and(|output| output.status.success())
        });
    }

    pub fn start_recording(&self, sandbox: &Sandbox, port: &str, seconds: u32) -> Running {
        let flags = format!("-d {seconds} -b 32 -B 1048576");
        Running::start(
            self.tool("jack_rec").arg("-f").arg(sandbox.path("heard.wav")).args(flags.split(' ')).arg(port),
        )
    }

    pub fn record(&self, sandbox: &Sandbox, port: &str, seconds: u32) -> Vec<f32> {
        self.start_recording(sandbox, port, seconds).exit_code();
        left_channel(&sandbox.path("heard.wav"))
    }
}
