//! Several engines in one process, as in a plugin host: on any threads, with quotas and files of their own.

use std::collections::HashMap;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Barrier};

use assert_no_alloc::{assert_no_alloc, violation_count};
use graph_compiler::*;

use crate::support::*;

fn compile(registry: &Registry, patch: &Patch) -> Result<Program, String> {
    Compiler::new(registry).compile(patch).map_err(|errors| errors.to_string())
}

/// The last left sample of 20 ms, by when any fade is over.
fn level(engine: &mut Engine) -> f32 {
    let mut frames = [[0.0; 2]; 960];
    engine.render(&mut frames, &mut Score::default());
    frames[959][0]
}

#[test]
fn threads_that_have_never_rendered_take_new_plans_without_allocating() {
    const INSTANCES: usize = 24;
    const ROUNDS: usize = 8;
    // Each round has a node of its own, and so a new plan.
    let program = |round: usize| {
        let sketch =
            format!(r#"c{round} = Constant "value": {round}; out = Output; c{round}.out -> out.left"#);
        compile(&REGISTRY, &patch(&sketch)).unwrap()
    };
    // No thread ends early, so none leaves its record to a later one.
    let all_done = &Barrier::new(INSTANCES * ROUNDS + 1);
    let outcomes = std::thread::scope(|scope| {
        let mut instances: Vec<_> = (0..INSTANCES).map(|_| Engine::new(program(0), RATE)).collect();
        let mut outcomes = Vec::new();
        for round in 1..=ROUNDS {
            let start = |(mut engine, mut controller): (Engine, Controller)| {
                let (update, (sender, results)) =
                    (controller.update(program(round)), std::sync::mpsc::channel());
                scope.spawn(move || {
                    // Other tests may be using up or renewing the records at this moment, which puts the change off.
                    let is_heard = (0..20_000).any(|_| {
                        std::thread::yield_now();
                        assert_no_alloc(|| level(&mut engine)) == round as f32
                    });
                    sender.send((engine, (update, is_heard, violation_count()))).unwrap();
                    all_done.wait();
                });
                (results, controller)
            };
            let running: Vec<_> = instances.drain(..).map(start).collect();
            for (results, mut controller) in running {
                let (engine, outcome) = loop {
                    controller.poll();
                    if let Ok(result) = results.recv_timeout(std::time::Duration::from_millis(1)) {
                        break result;
                    }
                };
                outcomes.push(outcome);
                instances.push((engine, controller));
            }
        }
        all_done.wait();
        outcomes
    });
    assert_eq!(outcomes, [(Update::Plan, true, 0); INSTANCES * ROUNDS]);
}

#[test]
fn each_instrument_has_its_own_quotas() {
    let many = patch("voices: 5000; noise = Noise; out = Output; noise.out -> out.left");
    let accepts =
        |voices| Quotas::default().with(Quota::Voices, voices).apply(|| compile(&REGISTRY, &many).is_ok());
    Quotas::default().with(Quota::Voices, 5000).apply(|| {
        assert!(!accepts(4999) && compile(&REGISTRY, &many).is_ok());
        assert_eq!(std::thread::spawn(|| Quota::Voices.get()).join().unwrap(), 4096);
    });
    assert!(accepts(5000) && compile(&REGISTRY, &many).is_err());
}

#[test]
fn a_program_is_built_under_the_quotas_that_it_was_compiled_under() {
    let sketch = r#"c = Conductor "script": "fn f(n) { n } for n in 0..9000 { f(n) } set_roughness_k(0.25)"; out = Output; c.roughness_k -> out.left"#;
    let (program, too_few) =
        (compile(&REGISTRY, &patch(sketch)).unwrap(), Quotas::default().with(Quota::ScriptOperations, 0));
    assert!(
        too_few.apply(|| compile(&REGISTRY, &patch(sketch))).unwrap_err().contains("over 10000 operations")
    );
    assert_eq!(too_few.apply(|| level(&mut Engine::new(program, RATE).0)), 0.25);
}

struct Memory {
    files: HashMap<PathBuf, &'static str>,
    reads: Arc<AtomicUsize>,
}

impl FileSource for Memory {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        self.reads.fetch_add(1, Ordering::Relaxed);
        Ok(self.files.get(path).ok_or(io::ErrorKind::NotFound)?.as_bytes().into())
    }

    fn find(&self, path: &Path) -> Option<PathBuf> {
        self.files.contains_key(path).then(|| path.into())
    }

    fn version(&self, _: &Path) -> Option<u64> {
        Some(1)
    }
}

/// A patch that uses a sounit twice, which names a scale beside it. Also gives the count of reads.
fn from_memory() -> (Registry, Patch, Arc<AtomicUsize>) {
    let sounit = r#"Patch(format: 1, voices: 4, nodes: {"note": (kind: "NoteIn"), "out": (kind: "Output"),
        "tuning": (kind: "Tuning", set: {"scale": "fifths.scl"})},
        cables: [(from: "note.notes", to: "tuning.notes"), (from: "tuning.pitch", to: "out.left")])"#;
    let files = [("parts/tuned.ron".into(), sounit), ("parts/fifths.scl".into(), "Fifths\n1\n3/2\n")].into();
    let (mut registry, reads) = (reedbed_nodes::registry(), Arc::<AtomicUsize>::default());
    registry.set_file_source(Memory { files, reads: Arc::clone(&reads) });
    let sketch = r#"n = NoteIn; a = Sounit "patch": "parts/tuned.ron"; b = Sounit "patch": "parts/tuned.ron"; out = Output
        n.notes -> a.notes; n.notes -> b.notes; a.left -> out.left"#;
    (registry, patch(sketch), reads)
}

#[test]
fn a_host_supplies_sounits_and_scales_from_memory_and_each_is_read_once() {
    let (registry, patch, reads) = from_memory();
    compile(&registry, &patch).unwrap();
    let mut note = Event::new(EventKind::On, 1, 1.0, 1.0);
    (note.key, note.channel) = (Some(61), Some(0));
    let mut frames = [[0.0; 2]; 960];
    Engine::new(compile(&registry, &patch).unwrap(), RATE)
        .0
        .render(&mut frames, &mut Score::new([(0, note)]));
    // A fifth above middle C.
    assert_near(frames[959][0], 261.6256 * 1.5, 0.01);
    assert_eq!(reads.load(Ordering::Relaxed), 2);
}

#[test]
fn with_a_loader_compiling_reads_nothing() {
    let (registry, patch, reads) = from_memory();
    registry.files().defer_to_loader(|| {});
    for loaded in 0..2 {
        assert!(compile(&registry, &patch).unwrap_err().contains("still loading"));
        assert_eq!(reads.load(Ordering::Relaxed), loaded);
        assert!(registry.files().is_loading());
        registry.files().refresh();
        assert!(registry.files().take_change());
    }
    registry.files().refresh();
    assert!(compile(&registry, &patch).is_ok() && !registry.files().has_changed());
}
