//! The cost of rendering, loading and editing.

mod workloads;

use divan::Bencher;
use graph_compiler::node::Choice;
use graph_compiler::{
    Cable, Compiler, Controller, ControllerId, Cue, Dial, Engine, Event, EventKind, Function, Mapping,
    Partial, Patch, PatchNode, PortRef, Score, Side,
};
use reedbed_nodes::consonance::{Model, Sonority};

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
#[divan::bench(args = ["minimal", "voice", "ba-ba", "full-expression", "standing-waves", "string", "feedback-fm"], sample_count = 10)]
fn render_a_second(bencher: Bencher, name: &str) {
    let notes = (0..8).map(|id| (0, Event::new(EventKind::On, id, 110.0 + 20.0 * id as f32, 1.0)));
    time_a_second(bencher, &patch(name), notes);
}

fn time_a_second(bencher: Bencher, patch: &Patch, notes: impl IntoIterator<Item = (u64, Event)>) {
    let (mut engine, _controller) =
        Engine::new(Compiler::new(&reedbed::registry()).compile(patch).unwrap(), RATE);
    let (mut score, mut frames) = (Score::new(notes), vec![[0.0; 2]; RATE as usize]);
    bencher.bench_local(|| engine.render(&mut frames, &mut score));
}

/// A second of 1,001 nodes whose shapes, modes and cables differ, in strips of different lengths.
#[divan::bench(sample_count = 10)]
fn uneven_strips(bencher: Bencher) {
    let mut patch = workloads::modular(250);
    for strip in 0..250 {
        let shape = ["Sine", "Saw", "Square", "Triangle", "Pulse"][strip % 5];
        patch.nodes[&format!("saw{strip}")].set.insert("shape".into(), shape.into());
        let mode = ["Lowpass", "Highpass", "Bandpass", "Notch"][strip % 4];
        patch.nodes[&format!("filter{strip}")].set.insert("mode".into(), mode.into());
        let [sweep, sound] = patch.cables.get_disjoint_mut([4 * strip, 4 * strip + 1]).unwrap();
        match strip % 7 {
            1 => (sweep.function, sweep.weight) = (Some(Function::Octaves), 1.0),
            2 => sound.to = PortRef::new(format!("gain{strip}"), "in"),
            3 => patch.cables[4 * strip + 2].to = PortRef::new(format!("filter{}", strip + 1), "in"),
            _ => {}
        }
    }
    time_a_second(bencher, &patch, []);
}

/// A second of 250 strips, with the LFOs on the sawtooths' pitch, or with every gain at 0.
#[divan::bench(args = ["vibrato", "muted"], sample_count = 10)]
fn altered_strips(bencher: Bencher, change: &str) {
    let mut patch = workloads::modular(250);
    for strip in 0..250 {
        if change == "vibrato" {
            let sweep = &mut patch.cables[4 * strip];
            (sweep.to, sweep.weight) = (PortRef::new(format!("saw{strip}"), "pitch"), 2.0);
        } else {
            patch.nodes[&format!("gain{strip}")].set.insert("gain".into(), 0.0.into());
        }
    }
    time_a_second(bencher, &patch, []);
}

/// A second of 250 strips, while a controller sweeps one of their gains with this many messages.
#[divan::bench(args = [0, 500], sample_count = 10)]
fn turned_strips(bencher: Bencher, messages: u32) {
    let (mut patch, source) = (workloads::modular(250), ControllerId::Cc(1));
    let mut mapping = Mapping::new(source, PortRef::new("gain0", "gain"));
    (mapping.range, mapping.takeover) = (Some((0.002, 0.006)), false);
    patch.mappings.push(mapping);
    let program = Compiler::new(&reedbed::registry()).compile(&patch).unwrap();
    let dial = Dial::Controller { channel: Some(0), source };
    let sweep = (0..messages)
        .map(|count| (u64::from(count * RATE / messages), Cue::Move(dial, (count % 128) as f32 / 127.0)));
    let start =
        || (Engine::new(program.clone(), RATE), Score::new(sweep.clone()), vec![[0.0; 2]; RATE as usize]);
    bencher.with_inputs(start).bench_local_refs(|((engine, _), score, frames)| engine.render(frames, score));
}

#[divan::bench(args = [250, 2500], sample_count = 5)]
fn render_strips(bencher: Bencher, strips: usize) {
    time_a_second(bencher, &workloads::modular(strips), []);
}

/// A second of 32 low-passes, each a `Filter` or a biquad in a `Formula`. In series each runs alone, and in parallel they
/// run in lanes.
#[divan::bench(args = [("Filter", true), ("Formula", true), ("Filter", false), ("Formula", false)], sample_count = 20)]
fn low_passes(bencher: Bencher, (kind, is_series): (&str, bool)) {
    const BIQUAD: &str = "w = tau * b / sr; alpha = sin(w) / (2 * c); scale = 1 / (1 + alpha)
        b0 = sin(w / 2)^2 * scale; a1 = -2 * cos(w) * scale; a2 = (1 - alpha) * scale
        out = b0 * a + 2 * b0 * x1 + b0 * x2 - a1 * y1 - a2 * y2
        x2 = x1; x1 = a; y2 = y1; y1 = out";
    let text = r#"(format: 1, nodes: {"0": (kind: "Noise"), "out": (kind: "Output")})"#;
    let (mut patch, mut node, mut input) = (Patch::parse(text).unwrap(), PatchNode::new(kind), "in");
    if kind == "Formula" {
        node.set.extend([
            ("text".into(), BIQUAD.into()),
            ("b".into(), 1000.0.into()),
            ("c".into(), 0.7.into()),
        ]);
        input = "a";
    }
    for number in 1..=32 {
        let port = |number: u32, port| PortRef::new(number.to_string(), port);
        patch.nodes.insert(number.to_string(), node.clone());
        patch
            .cables
            .push(Cable::new(port(if is_series { number - 1 } else { 0 }, "out"), port(number, input)));
        if !is_series || number == 32 {
            patch.cables.push(Cable::new(port(number, "out"), PortRef::new("out", "left")));
        }
    }
    time_a_second(bencher, &patch, []);
}

/// From a patch to an engine that is ready to play.
#[divan::bench(args = [250, 2500], sample_count = 10)]
fn compile_strips(bencher: Bencher, strips: usize) {
    let (registry, patch) = (reedbed::registry(), workloads::modular(strips));
    bencher.bench_local(|| Engine::new(Compiler::new(&registry).compile(&patch).unwrap(), RATE));
}

/// A filter and a reverb, fed with noise throughout, dying away, or never fed. The filter's tail reaches the denormal
/// numbers at once, and the reverb's outlasts the benchmark.
#[divan::bench(args = ["sounding", "tail", "silent"], sample_count = 20)]
fn decay(bencher: Bencher, state: &str) {
    let text = r#"(format: 1, nodes: {"n": (kind: "NoteIn"), "e": (kind: "Adsr"), "s": (kind: "Noise"), "f": (kind: "Filter"),
        "r": (kind: "Reverb", set: {"rt60": 20}), "o": (kind: "Output")}, cables: [(from: "n.notes", to: "e.gate"), (from: "e.out", to: "s.level"),
        (from: "s.out", to: "f.in"), (from: "f.out", to: "r.left"), (from: "r.left_out", to: "o.left")])"#;
    let on = Event::new(EventKind::On, 1, 220.0, 1.0);
    let release = (state == "tail").then_some((4800, on.with_kind(EventKind::Off)));
    let events = (state != "silent").then_some((0, on)).into_iter().chain(release);
    time_a_second(bencher, &Patch::parse(text).unwrap(), events);
}

/// A second with no note.
#[divan::bench(args = ["voice", "ba-ba", "full-expression"], sample_count = 10)]
fn idle(bencher: Bencher, name: &str) {
    time_a_second(bencher, &patch(name), []);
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
    patch.nodes["harmonicity"].set.retain(|name, _| name == "sigma_cents");
    patch.nodes["body"] = PatchNode::new("Oscillator");
    patch.nodes["body"].set.insert("shape".into(), "Saw".into());
    patch.cables.retain(|cable| !["body", "limiter", "out", "nsgt"].contains(&&*cable.to.node));
    patch.cables.push(Cable::new(PortRef::new("body", "out"), PortRef::new("nsgt", "in")));
    let registry = reedbed::registry();
    let compiler = Compiler::new(&registry).probe(0, Side::Output, PortRef::new("consonance", "field"));
    let (mut engine, _controller) = Engine::new(compiler.compile(&patch).unwrap(), RATE);
    engine.render(&mut vec![[0.0; 2]; RATE as usize], &mut Score::default());
    bencher.bench_local(|| engine.render(&mut [[0.0; 2]; 512], &mut Score::default()));
}

/// A second of 24 held notes, with their partials.
#[divan::bench(sample_count = 20, args = [
    "SubtractiveVoice", "FmVoice", "AdditiveVoice", "WavetableVoice", "PluckedVoice", "ModalVoice", "WaveshapingVoice",
    "Rhodes", "AnalogPad", "Strings",
])]
fn two_dozen_voices(bencher: Bencher, name: &str) {
    let voice = if name.ends_with("Voice") {
        format!("{name:?}")
    } else {
        format!(r#""Timbre", set: {{"preset": {name:?}}}"#)
    };
    let text = format!(
        r#"(format: 1, nodes: {{"n": (kind: "NoteIn"), "v": (kind: {voice}), "o": (kind: "Output")}},
        cables: [(from: "n.notes", to: "v.notes"), (from: "v.left", to: "o.left"), (from: "v.right", to: "o.right")])"#
    );
    let program = Compiler::new(&reedbed::registry()).compile(&Patch::parse(&text).unwrap()).unwrap();
    let note = |id: u32| (0, Event::new(EventKind::On, id, 130.8 * (id as f32 / 12.0).exp2(), 1.0));
    let start =
        || (Engine::new(program.clone(), RATE), Score::new((0..24).map(note)), vec![[0.0; 2]; RATE as usize]);
    bencher.with_inputs(start).bench_local_refs(|((engine, _), score, frames)| engine.render(frames, score));
}

/// Six notes of 16 harmonics, from sorting them to their sum.
#[divan::bench(args = Model::ALL)]
fn roughness_of_96_partials(bencher: Bencher, model: &Model) {
    let partials = [261.6, 329.6, 392.0, 493.9, 587.3, 740.0].into_iter().flat_map(|fundamental_hz| {
        (1..=16u8).map(f32::from).map(move |n| Partial {
            hz: fundamental_hz * n,
            amplitude: n.recip(),
            fundamental_hz,
            ..Partial::default()
        })
    });
    let (partials, mut sonority) = (partials.collect::<Vec<_>>(), Sonority::with_room(96));
    bencher.bench_local(|| {
        sonority.hear(partials.iter().copied(), false);
        sonority.roughness(*model)
    });
}

/// The 24 blocks of one whole curve of a sawtooth, with 1,351 points.
#[divan::bench(args = Model::NAMES)]
fn dissonance_curve(bencher: Bencher, model: &str) {
    let text = format!(
        r#"(format: 1, nodes: {{"h": (kind: "HarmonicGenerator"), "c": (kind: "DissonanceCurve", set: {{"model": {model:?}}})}},
        cables: [(from: "h.spectrum", to: "c.spectrum_in")])"#
    );
    let registry = reedbed::registry();
    let compiler = Compiler::new(&registry).probe(0, Side::Output, PortRef::new("c", "minima"));
    let (mut engine, _controller) =
        Engine::new(compiler.compile(&Patch::parse(&text).unwrap()).unwrap(), RATE);
    bencher.bench_local(|| engine.render(&mut [[0.0; 2]; 24 * 64], &mut Score::default()));
}

/// A second in which 32 grains sound throughout, each with its own reflections.
#[divan::bench(sample_count = 20)]
fn full_grain_cloud(bencher: Bencher) {
    let mut patch = patch("mirror7");
    for (node, knob, value) in
        [("tempo", "manual_rate", 240.0), ("length", "base_length", 1.0), ("cloud", "reflections", 1.0)]
    {
        patch.nodes[node].set.insert(knob.into(), value.into());
    }
    let (mut engine, _controller) =
        Engine::new(Compiler::new(&reedbed::registry()).compile(&patch).unwrap(), RATE);
    let mut frames = vec![[0.0; 2]; RATE as usize];
    engine.render(&mut frames, &mut Score::default());
    bencher.bench_local(|| engine.render(&mut frames, &mut Score::default()));
}

/// Noise through one node that has a stereo file of 5 s.
fn with_sound(node: &str, cables: &str) -> (Engine, Controller) {
    let file = tempfile::NamedTempFile::with_suffix(".wav").unwrap();
    let spec = hound::WavSpec {
        channels: 2,
        sample_rate: 44_100,
        bits_per_sample: 16,
        sample_format: hound::SampleFormat::Int,
    };
    let (mut writer, mut rng) = (hound::WavWriter::create(&file, spec).unwrap(), fastrand::Rng::with_seed(1));
    (0..10 * 44_100).for_each(|_| writer.write_sample(rng.i16(..)).unwrap());
    writer.finalize().unwrap();
    let text = format!(
        r#"(format: 1, nodes: {{"noise": (kind: "Noise"), "note": (kind: "NoteIn"), "out": (kind: "Output"),
        "it": ({node} "file": {:?}}})}}, cables: [{cables}])"#,
        file.path()
    );
    Engine::new(Compiler::new(&reedbed::registry()).compile(&Patch::parse(&text).unwrap()).unwrap(), RATE)
}

/// One block of a stereo convolution.
#[divan::bench(args = 0..16, sample_count = 200, sample_size = 1)]
fn convolver_block(bencher: Bencher, turn: usize) {
    let cables = r#"(from: "noise.out", to: "it.left"), (from: "it.left_out", to: "out.left")"#;
    let (mut engine, _controller) = with_sound(r#"kind: "Convolver", set: {"#, cables);
    // The work repeats every 16 blocks, so each of them is timed apart.
    engine.render(&mut vec![[0.0; 2]; 64 * (16 * 250 + turn + 1)], &mut Score::default());
    let engine = std::cell::RefCell::new(engine);
    let render = |blocks: usize| {
        engine.borrow_mut().render(&mut [[0.0; 2]; 1024][..64 * blocks], &mut Score::default())
    };
    bencher.with_inputs(|| render(15)).bench_local_values(|()| render(1));
}

/// A second of sixteen notes, or of their 32 grains.
#[divan::bench(args = ["Sampler", "Granulator"], sample_count = 10)]
fn sixteen_samples(bencher: Bencher, kind: &str) {
    let (input, mode) = if kind == "Sampler" { ("notes", r#""mode": "Loop","#) } else { ("grains", "") };
    let cables = format!(r#"(from: "note.notes", to: "it.{input}"), (from: "it.left", to: "out.left")"#);
    let (mut engine, _controller) = with_sound(&format!(r#"kind: "{kind}", set: {{{mode}"#), &cables);
    let mut score =
        Score::new((0..16).map(|id| (0, Event::new(EventKind::On, id, 130.0 + 25.0 * id as f32, 1.0))));
    let mut frames = vec![[0.0; 2]; RATE as usize];
    bencher.bench_local(|| engine.render(&mut frames, &mut score));
}

/// The `roots` patch at degree 30.
fn thirty_roots() -> (Engine, Controller) {
    let mut patch = patch("roots");
    patch.nodes["polynomial"].set.insert("degree".into(), 30.0.into());
    Engine::new(Compiler::new(&reedbed::registry()).compile(&patch).unwrap(), RATE)
}

#[divan::bench(sample_count = 20)]
fn thirty_roots_second(bencher: Bencher) {
    let ((mut engine, _controller), mut frames) = (thirty_roots(), vec![[0.0; 2]; RATE as usize]);
    bencher.bench_local(|| engine.render(&mut frames, &mut Score::default()));
}

/// The slowest is what counts here. The first has no roots to start from.
#[divan::bench(sample_count = 7500, sample_size = 1)]
fn thirty_roots_block(bencher: Bencher) {
    let (mut engine, _controller) = thirty_roots();
    bencher.bench_local(|| engine.render(&mut [[0.0; 2]; 64], &mut Score::default()));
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
