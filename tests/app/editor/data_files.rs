//! A data file is read and parsed when it changes, and not for each probe or edit.

use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::mpsc::{Receiver, channel};
use std::thread::ThreadId;
use std::time::{Duration, SystemTime};

use graph_compiler::node::*;
use graph_compiler::{Compiler, Engine, FileSource, Patch, PortRef, Registry, Score, Side};

use crate::support::Sandbox;
use crate::support::editor_harness::EditorHarness;

/// In one step, since the loader may look at any moment.
fn write_dated(sandbox: &Sandbox, name: &str, text: &str, time: SystemTime) {
    let file = std::fs::File::options().write(true).open(sandbox.write("draft", text));
    file.unwrap().set_modified(time).unwrap();
    std::fs::rename(sandbox.path("draft"), sandbox.path(name)).unwrap();
}

#[test]
fn probes_and_edits_leave_a_file_unread_until_it_changes() {
    let (sandbox, hour) = (Sandbox::new(), Duration::from_secs(3600));
    let long_ago = SystemTime::now() - 2 * hour;
    write_dated(&sandbox, "a.csv", "0,1,2", long_ago);
    let text = r#"Patch(format: 1, nodes: {"points": (kind: "PointsFile", set: {"file": "a.csv"})})"#;
    let mut harness =
        EditorHarness::new(&Patch::load(&sandbox.write("a.ron", text)).unwrap(), &sandbox.path("own"));
    // Only reading it could tell this from the first.
    write_dated(&sandbox, "a.csv", "0,1,?", long_ago);
    harness.click("node points");
    harness.click("Repeat");
    harness.point_at("output points.y");
    harness.until("the probe shows", |harness| harness.sees("probe points.y"));
    assert!(!harness.sees("cannot read"));
    write_dated(&sandbox, "a.csv", "0,1,?", long_ago + hour);
    harness.until("the change is noticed", |harness| harness.sees("cannot read"));
}

/// One sounit, which takes until it is let through.
struct SlowDisk {
    window: ThreadId,
    permission: Mutex<Receiver<()>>,
}

impl FileSource for SlowDisk {
    fn read(&self, _: &Path) -> std::io::Result<Vec<u8>> {
        assert_ne!(std::thread::current().id(), self.window);
        let _ = self.permission.lock().unwrap().recv();
        Ok(r#"Patch(format: 1, nodes: {"depth": (kind: "Inlet")})"#.into())
    }

    fn find(&self, path: &Path) -> Option<PathBuf> {
        assert_ne!(std::thread::current().id(), self.window);
        Some(path.into())
    }
}

#[test]
fn the_editor_works_on_while_another_thread_reads_a_slow_file() {
    let (sandbox, mut registry, (hold, permission)) = (Sandbox::new(), reedbed::registry(), channel());
    registry.set_file_source(SlowDisk { window: std::thread::current().id(), permission: permission.into() });
    let text = r#"Patch(format: 1, nodes: {"far": (kind: "Sounit", set: {"patch": "far.ron"}), "tone": (kind: "Oscillator")})"#;
    let mut harness =
        EditorHarness::with_slow_files(registry, &Patch::parse(text).unwrap(), &sandbox.path("own"));
    harness.set("tone.pitch", "330");
    assert!(harness.text().contains("330") && harness.sees("Loading files"));
    assert!(!harness.sees("input far.depth") && !harness.sees("cannot read"));
    drop(hold);
    harness
        .until("its port shows", |harness| harness.sees("input far.depth") && !harness.sees("Loading files"));
}

static PARSES: AtomicU32 = AtomicU32::new(0);

struct Level(f32);

impl FileContents for Level {
    const EXTENSION: &'static str = "txt";

    fn parse(text: &str) -> Result<Self, String> {
        PARSES.fetch_add(1, Ordering::Relaxed);
        text.parse().map(Self).map_err(|_| "it is no number".into())
    }

    fn shared(&self) -> Option<Self> {
        Some(Self(self.0))
    }
}

declare! {
    /// Gives the number in a file.
    LevelFile in "Test";
    inputs {}
    outputs {
        /// The number.
        out: Control,
    }
    options {
        /// The file.
        file: FileOption<Level> = FileOption::NONE,
    }
}

#[derive(Default)]
struct LevelFile;

impl Node for LevelFile {
    fn process(&mut self, _: &Block, _: Inputs, outputs: Outputs, options: &Options) {
        outputs.out.set(options.file.contents.as_ref().map_or(0.0, |level| level.0));
    }
}

#[test]
fn each_version_of_a_file_is_parsed_once_though_it_has_the_time_and_length_of_the_last() {
    let (sandbox, mut registry) = (Sandbox::new(), Registry::new());
    registry.add::<LevelFile>();
    let text = r#"Patch(format: 1, nodes: {"level": (kind: "LevelFile", set: {"file": "a.txt"}), "out": (kind: "Output")},
        cables: [(from: "level.out", to: "out.left")])"#;
    let patch = Patch::load(&sandbox.write("a.ron", text)).unwrap();
    let now = SystemTime::now();
    for (text, wanted) in [("0.5", Some(0.5)), ("???", None), ("0.7", Some(0.7))] {
        write_dated(&sandbox, "a.txt", text, now);
        for key in 0..3 {
            let compiled = Compiler::new(&registry)
                .probe(key, Side::Output, PortRef::new("level", "out"))
                .compile(&patch);
            let heard = compiled.ok().map(|program| {
                let mut frames = [[0.0; 2]; 1024];
                Engine::new(program, 48_000).0.render(&mut frames, &mut Score::default());
                frames[1023][0]
            });
            assert_eq!(heard, wanted);
        }
        assert_eq!(PARSES.swap(0, Ordering::Relaxed), 1);
    }
}
