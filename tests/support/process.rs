//! Runs other programs with a time limit, so that one that hangs fails its test and does not hold up the rest.

use std::io::{Read, Seek};
use std::process::{Command, Output, Stdio};
use std::time::{Duration, Instant};

pub trait Bounded {
    /// Like `output`, but kills the program and gives `None` once `limit` has passed.
    fn output_within(&mut self, limit: Duration) -> Option<Output>;

    /// Like `output`, for a program that must end.
    fn finish(&mut self) -> Output;
}

impl Bounded for Command {
    fn output_within(&mut self, limit: Duration) -> Option<Output> {
        // A pipe would fill while nobody reads it.
        let files = [(); 2].map(|_| tempfile::tempfile().unwrap());
        let [stdout, stderr] = files.each_ref().map(|file| file.try_clone().unwrap());
        let spawned = self.stdin(Stdio::null()).stdout(stdout).stderr(stderr).spawn();
        let (mut child, start) =
            (spawned.unwrap_or_else(|cause| panic!("{self:?}: {cause}")), Instant::now());
        while child.try_wait().unwrap().is_none() {
            if start.elapsed() > limit {
                drop((child.kill(), child.wait()));
                eprintln!("{self:?} was stopped after {limit:?}");
                return None;
            }
            std::thread::sleep(Duration::from_millis(2));
        }
        let [stdout, stderr] = files.map(|mut file| {
            let mut bytes = Vec::new();
            file.rewind().and_then(|_| file.read_to_end(&mut bytes)).unwrap();
            bytes
        });
        Some(Output { status: child.wait().unwrap(), stdout, stderr })
    }

    fn finish(&mut self) -> Output {
        self.output_within(Duration::from_secs(300)).expect("the program ends")
    }
}
