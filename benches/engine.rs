//! The cost of rendering, loading and editing.

mod workloads;

use divan::Bencher;
use graph_compiler::{Compiler, Engine, Event, EventKind, Patch, Score};

const RATE: u32 = 48_000;

fn main() {
    divan::main();
}

fn patch(name: &str) -> Patch {
    let built_in =
        reedbed::registry().patches().find(|(own, _)| *own == name).map(|(_, patch)| patch.clone());
    built_in.unwrap_or_else(|| workloads::modular(250))
}

/// One second of sound, with eight notes held.
#[divan::bench(args = ["minimal", "voice", "ba-ba", "full-expression", "standing-waves", "modular"], sample_count = 10)]
fn render_a_second(bencher: Bencher, name: &str) {
    let (mut engine, _controller) =
        Engine::new(Compiler::new(&reedbed::registry()).compile(&patch(name)).unwrap(), RATE);
    let mut score =
        Score::new((0..8).map(|id| (0, Event::new(EventKind::On, id, 110.0 + 20.0 * id as f32, 1.0))));
    let mut frames = vec![[0.0; 2]; RATE as usize];
    bencher.bench_local(|| engine.render(&mut frames, &mut score));
}

/// From a patch with a cable more or less to its published plan.
#[divan::bench(args = ["ba-ba", "modular"], sample_size = 1)]
fn edit(bencher: Bencher, name: &str) {
    let (registry, whole) = (reedbed::registry(), patch(name));
    let mut cut = whole.clone();
    cut.cables.remove(0);
    let compiler = Compiler::new(&registry);
    let (mut engine, mut controller) = Engine::new(compiler.compile(&whole).unwrap(), RATE);
    let mut versions = [&cut, &whole].into_iter().cycle();
    let next = || {
        engine.render(&mut [[0.0; 2]; 512], &mut Score::default());
        versions.next().unwrap()
    };
    bencher.with_inputs(next).bench_local_values(|patch| controller.update(compiler.compile(patch).unwrap()));
}

#[divan::bench(args = [250, 2500], sample_count = 10)]
fn load_strips(bencher: Bencher, strips: usize) {
    let text = workloads::modular(strips).to_ron(&reedbed::registry());
    bencher.bench_local(|| Patch::parse(&text).unwrap());
}
