//! The law that the audio thread is never the first to use a page of memory.
//!
//! It has a program of its own, because the allocator of the other tests writes to all zeroed memory itself.
#![cfg(all(target_os = "linux", target_env = "gnu"))]

#[allow(dead_code, unused_imports)]
#[path = "it/support/mod.rs"]
mod support;

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::process::Command;

use graph_compiler::*;

use crate::support::bench::{bench, dial_moves, modes};
use crate::support::random::running_kinds;
use crate::support::*;

/// Has the C library take each allocation of a page or more from the system, and give it back when it is freed.
const FRESH_PAGES: (&str, &str) =
    ("GLIBC_TUNABLES", "glibc.malloc.mmap_threshold=4096:glibc.malloc.top_pad=0");

/// How many times this thread faults in `work`.
fn faults_in(work: impl FnOnce()) -> u64 {
    let (file, mut texts) = (File::open("/proc/thread-self/stat").unwrap(), [[b' '; 1024]; 2]);
    file.read_at(&mut texts[0], 0).unwrap();
    work();
    file.read_at(&mut texts[1], 0).unwrap();
    let [before, after] = texts.map(|text| {
        // The minor faults are the eighth field after the thread's name.
        let text = String::from_utf8_lossy(&text);
        text.rsplit(')').next().unwrap().split_whitespace().nth(7).unwrap().parse::<u64>().unwrap()
    });
    after - before
}

/// While a tune, a cluster of 200 notes and every controller are played, on a plan that has replaced another.
fn faults_of(patch: &Patch) -> u64 {
    let outputs = REGISTRY.kind(&patch.nodes["it"].kind).unwrap().outputs();
    let compiler = (0..).zip(outputs).fold(Compiler::new(&REGISTRY), |compiler, (key, port)| {
        compiler.probe(key, Side::Output, PortRef::new("it", &*port.name))
    });
    let (mut engine, mut controller) = Engine::new(Program::default(), RATE);
    controller.update(compiler.compile(patch).unwrap());

    let cluster = (0..200u8).map(|index| note(100.0 + 7.0 * f32::from(index), 0.2, 0.22));
    let notes: Vec<_> = [note(110.0, 0.0, 0.1), note(330.0, 0.05, 0.3)].into_iter().chain(cluster).collect();
    let controllers =
        (0..120).map(|number| Dial::Controller { channel: Some(0), source: ControllerId::Cc(number) });
    let cues = (note_events(&notes).into_iter().map(|(seconds, event)| (seconds, Cue::Note(event))))
        .chain(controllers.map(|dial| (0.1, Cue::Move(dial, 0.5))))
        .chain(dial_moves());
    let mut score = Score::new(cues.map(|(seconds, cue)| (frames(seconds) as u64, cue)));
    let faults =
        faults_in(|| (0..300).for_each(|_| engine.render(&mut [[0.0; 2]; BLOCK_FRAMES], &mut score)));
    // What was freed could be handed out again, already touched.
    std::mem::forget((engine, controller));
    faults
}

#[test]
fn no_node_is_given_memory_that_has_not_been_touched() {
    if std::env::var(FRESH_PAGES.0).as_deref() != Ok(FRESH_PAGES.1) {
        let mut alone = Command::new(std::env::current_exe().unwrap());
        let output = alone.env(FRESH_PAGES.0, FRESH_PAGES.1).output().unwrap();
        let report = String::from_utf8_lossy(&output.stdout);
        return assert!(output.status.success() && report.contains(" 1 passed"), "{report}");
    }
    let mut untouched = vec![0u8; 1 << 20];
    assert!(faults_in(|| std::hint::black_box(&mut untouched).fill(1)) > 0, "faults are not counted here");

    let mut faulty = Vec::new();
    for kind in running_kinds() {
        let mut voiced = bench(kind);
        voiced.voices = Some(2);
        for patch in modes(kind).into_iter().chain([voiced]) {
            // The first try also brings in the code and the stack.
            if (0..3).all(|_| faults_of(&patch) > 0) {
                faulty.push(format!(
                    "{} faults in {:?} voices of {:?}",
                    faults_of(&patch),
                    patch.voices,
                    patch.nodes["it"]
                ));
            }
        }
    }
    assert!(faulty.is_empty(), "{}", faulty.join("\n"));
}
