//! The slow blocks of every built-in patch, while it is edited and struck with chords of 32 notes.

use std::time::{Duration, Instant};

use graph_compiler::{BLOCK_FRAMES, Compiler, Engine, Event, EventKind, Patch, Registry, Score};

const RATE: u32 = 48_000;
const BLOCKS: usize = 3000;
const BLOCKS_BETWEEN_EDITS: usize = 100;
/// Every run does the same work, so a block's best time leaves out only the machine's interruptions.
const RUNS: usize = 3;

fn main() {
    let registry = reedbed::registry();
    println!("{:18}{:>9}{:>9}{:>9}   µs, of the 1,333 that a block lasts", "", "median", "99.9%", "slowest");
    for (name, patch) in registry.patches() {
        let runs = (0..RUNS).map(|_| time_blocks(&registry, patch));
        let best = runs.reduce(|best, run| best.into_iter().zip(run).map(|(a, b)| a.min(b)).collect());
        let mut times = best.unwrap();
        times.sort();
        let [median, high, slowest] =
            [BLOCKS / 2, BLOCKS - BLOCKS / 1000 - 1, BLOCKS - 1].map(|rank| times[rank].as_micros());
        println!("{name:18}{median:9}{high:9}{slowest:9}");
    }
}

fn time_blocks(registry: &Registry, whole: &Patch) -> Vec<Duration> {
    let mut cut = whole.clone();
    cut.cables.pop();
    let versions = [whole, &cut].map(|patch| Compiler::new(registry).compile(patch).unwrap());
    let notes = (0..4 * 32).flat_map(|id| {
        let (start, on) = (
            u64::from(id / 32 * RATE + 1000),
            Event::new(EventKind::On, id, 65.4 * ((id % 32) as f32 / 8.0).exp2(), 0.8),
        );
        [(start, on), (start + u64::from(RATE) * 3 / 4, on.with_kind(EventKind::Off))]
    });
    let ((mut engine, mut controller), mut score) =
        (Engine::new(versions[0].clone(), RATE), Score::new(notes));
    let time = |block: usize| {
        if block % BLOCKS_BETWEEN_EDITS == 1 {
            controller.update(versions[block / BLOCKS_BETWEEN_EDITS % 2].clone());
        }
        controller.poll();
        let started = Instant::now();
        engine.render(&mut [[0.0; 2]; BLOCK_FRAMES], &mut score);
        started.elapsed()
    };
    (0..BLOCKS).map(time).collect()
}
