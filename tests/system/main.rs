//! The real binary against real servers: JACK's dummy driver, PulseAudio, PipeWire, ALSA's file plug-in and Xvfb.
//! `./dev test` installs them. `SCREENSHOTS=folder` keeps pictures of the window, by ImageMagick's `import`.
#![cfg(target_os = "linux")]

#[cfg(feature = "jack-midi")]
mod controller;
mod jack;
mod pulse;
mod sound;
mod sound_server;
#[path = "../support/mod.rs"]
mod support;
mod window;

use std::fs::File;
use std::process::{Child, Command, Stdio};

/// These tests run in real time and share a JACK server's name, so they take turns, even between checkouts.
fn take_turn() -> File {
    let path = std::env::temp_dir().join("reedbed-system-tests.lock");
    // Another user's file can be read, which is enough for a lock.
    let turn = File::create(&path).or_else(|_| File::open(&path)).unwrap();
    turn.lock().unwrap();
    turn
}

/// A process that is asked to end when dropped.
struct Running(Child);

impl Running {
    fn start(command: &mut Command) -> Self {
        Self(
            command
                .stdin(Stdio::null())
                .spawn()
                .unwrap_or_else(|cause| panic!("{command:?}: {cause}; run ./dev test")),
        )
    }

    fn signal(&self, name: &str) {
        Command::new("sh").args(["-c", &format!("kill -{name} {}", self.0.id())]).status().unwrap();
    }

    fn exit_code(&mut self) -> Option<i32> {
        support::wait_until("it exits", || self.0.try_wait().unwrap().is_some());
        self.0.wait().unwrap().code()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        if matches!(self.0.try_wait(), Ok(None)) {
            self.signal("TERM");
            let has_ended = (0..300).any(|_| {
                std::thread::sleep(std::time::Duration::from_millis(10));
                !matches!(self.0.try_wait(), Ok(None))
            });
            if !has_ended {
                drop((self.0.kill(), self.0.wait()));
            }
        }
    }
}
