//! The cost of rendering, loading and editing.

mod workloads;

use divan::Bencher;
use graph_compiler::{
    Cable, Compiler, Controller, Engine, Event, EventKind, Patch, PatchNode, PortRef, Score, Side,
};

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

/// The ecosystem with this many agents, after it has had five seconds to settle.
fn ecosystem(agents: u16) -> (Engine, Controller) {
    let mut patch = patch("ecosystem");
    patch.nodes["population"].set.insert("count".into(), f32::from(agents).into());
    let (mut engine, controller) =
        Engine::new(Compiler::new(&reedbed::registry()).compile(&patch).unwrap(), RATE);
    engine.render(&mut vec![[0.0; 2]; 5 * RATE as usize], &mut Score::default());
    (engine, controller)
}

#[divan::bench(args = [12, 512, 1024], sample_count = 10)]
fn ecosystem_second(bencher: Bencher, agents: u16) {
    let ((mut engine, _controller), mut frames) = (ecosystem(agents), vec![[0.0; 2]; RATE as usize]);
    bencher.bench_local(|| engine.render(&mut frames, &mut Score::default()));
}

/// The slowest is what counts here.
#[divan::bench(sample_count = 7500, sample_size = 1)]
fn ecosystem_block(bencher: Bencher) {
    let (mut engine, _controller) = ecosystem(512);
    bencher.bench_local(|| engine.render(&mut [[0.0; 2]; 64], &mut Score::default()));
}

/// One hop of 512 frames, from a sawtooth to its consonance field.
#[divan::bench(sample_count = 1000, sample_size = 1)]
fn landscape_hop(bencher: Bencher) {
    let mut patch = patch("ecosystem");
    patch.nodes["body"] = PatchNode::new("Oscillator");
    patch.nodes["body"].set.insert("shape".into(), "Saw".into());
    patch.cables.retain(|cable| !["body", "out", "nsgt"].contains(&&*cable.to.node));
    patch.cables.push(Cable::new(PortRef::new("body", "out"), PortRef::new("nsgt", "in")));
    let registry = reedbed::registry();
    let compiler = Compiler::new(&registry).probe(0, Side::Output, PortRef::new("consonance", "field"));
    let (mut engine, _controller) = Engine::new(compiler.compile(&patch).unwrap(), RATE);
    engine.render(&mut vec![[0.0; 2]; RATE as usize], &mut Score::default());
    bencher.bench_local(|| engine.render(&mut [[0.0; 2]; 512], &mut Score::default()));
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
