//! Several threads give the samples of one, and are used only when they should be.

use std::collections::HashSet;
use std::thread::ThreadId;
use std::time::Duration;

use fastrand::Rng;
use graph_compiler::*;

use crate::naive::nested_patch;
use crate::support::random::{random_edit, random_patch};
use crate::support::*;

/// Plays `patches` in turn, on `threads` in turn, and gives all that can be seen of it.
fn play(patches: &[Patch], probes: &[&str], threads: &[usize]) -> impl PartialEq + use<> {
    let mut rng = Rng::with_seed(1);
    let notes = Vec::from_iter((0..50).map(|_| {
        let start_s = rng.f64() * 0.12;
        note(100.0 + 900.0 * rng.f32(), start_s, start_s + rng.f64() * 0.08)
    }));
    let (mut rig, mut frames, mut faulty) = (Rig::new(&patches[0], probes, &notes), Vec::new(), Vec::new());
    for (patch, &threads) in patches.iter().cycle().zip(threads.iter().cycle()).take(6) {
        rig.controller.use_threads(Threads::Exactly(threads));
        rig.edit(patch);
        frames.extend(rig.stereo(0.032));
        faulty.push(HashSet::<String>::from_iter(rig.controller.faulty_nodes().map(Into::into)));
    }
    (frames, faulty, rig.host.active_voices, format!("{:?}", rig.host.traces))
}

fn assert_same_on_any_threads(patches: &[Patch], probes: &[&str]) {
    let wanted = play(patches, probes, &[1]);
    for threads in [&[2][..], &[3, 1, 5, 2]] {
        assert!(play(patches, probes, threads) == wanted, "{threads:?}\n{}", patches[0].to_ron(&REGISTRY));
    }
}

#[test]
fn random_patches_sound_the_same_on_any_number_of_threads_while_they_are_edited() {
    for seed in 0..150 {
        let rng = &mut Rng::with_seed(seed);
        let mut patches = vec![match seed % 3 {
            0 => random_patch(rng, 3 + seed as usize % 20),
            _ => nested_patch(rng, seed as u8 % 2, false),
        }];
        for _ in 0..5 {
            let mut edited = patches[patches.len() - 1].clone();
            random_edit(rng, &mut edited);
            patches.extend(Compiler::new(&REGISTRY).compile(&edited).is_ok().then_some(edited));
        }
        assert_same_on_any_threads(&patches, &[">out.left"]);
    }
}

#[test]
fn so_do_strips_in_a_large_mix_and_their_probes() {
    for count in [5, 40, 90] {
        let strips = |count| crate::lanes::strips(&mut Rng::with_seed(2), 0..count, "left");
        let shared = "all = Lfo; echo = Delay \"time\": 0.004; osc0.out -> echo.in; echo.out -> out.right
            all.out -> osc1.width; all.out -> osc2.width; all.out -> osc3.width; echo.out -> osc4.pitch | function: Add
            bad = Filter \"q\": 50; osc3.out -> bad.in | weight: 3e38; bad.out -> out.right; osc4.out -> osc0.pitch | function: Add";
        let patches = [count, count + 3].map(|count| patch(&(strips(count) + shared)));
        assert_same_on_any_threads(&patches, &["osc4.out", "lfo1.bipolar", ">osc2.pitch", "echo.out"]);
    }
}

#[test]
fn so_do_many_voices_with_loops_and_notes_of_their_own() {
    let sketch = r#"voices: 40; note = NoteIn; gate = GateProcessor; osc = Oscillator "shape": "Saw"; low = Filter; level = Gain
        string = Delay "time": 0.003; hiss = Formula "text": "out = 0.1 * noise() + 0.5 * delay(out, 7)"; chord = Chord; out = Output
        note.pitch -> osc.pitch; note.notes -> gate.gate; note.notes -> chord.notes; osc.out -> low.in; hiss.out -> low.in
        low.out -> string.in; string.out -> string.in | weight: 0.3, tight: true; string.out -> level.in
        level.out -> low.in | weight: 0.2; gate.envelope_out -> level.gain; level.out -> out.left"#;
    assert_same_on_any_threads(&[patch(sketch)], &["chord.out", "gate.attack_trigger", "low.out"]);
}

mod witness {
    use graph_compiler::node::*;

    declare! {
        /// Notes which threads run it, and takes its time.
        Witness in "Test";
        inputs {
            /// Which list it adds to.
            list: Control = knob(0.0),
            /// How long it takes.
            microseconds: Control = knob(0.0),
        }
        outputs {
            /// Silence.
            out: Signal,
        }
    }

    #[derive(Default)]
    pub struct Witness;

    impl Node for Witness {
        fn process(&mut self, _: &Block, inputs: Inputs, _: Outputs, _: &Options) {
            super::witness(inputs.list[0] as usize, inputs.microseconds[0] as u64);
        }
    }
}

#[allow(clippy::disallowed_types)]
static SEEN: std::sync::Mutex<Vec<(usize, ThreadId)>> = std::sync::Mutex::new(Vec::new());

#[allow(clippy::disallowed_methods)]
fn witness(list: usize, microseconds: u64) {
    SEEN.lock().unwrap().push((list, std::thread::current().id()));
    if microseconds > 0 {
        std::thread::sleep(Duration::from_micros(microseconds));
    }
}

/// How many threads run two branches, or two voices, that each take this long.
fn threads_used(list: usize, has_voices: bool, microseconds: u32, threads: Threads) -> usize {
    let (mut registry, node) =
        (Registry::new(), format!(r#"Witness "list": {list}, "microseconds": {microseconds}"#));
    registry.add::<witness::Witness>();
    let others = if has_voices { "voices: 2".into() } else { format!("b = {node}; b.out -> out.left") };
    let patch = patch(&format!("{others}; a = {node}; out = Output; a.out -> out.left"));
    let (mut engine, mut controller) = Engine::new(Compiler::new(&registry).compile(&patch).unwrap(), RATE);
    let mut score = Score::new([1, 2].map(|id| (0, Event::new(EventKind::On, id, 220.0, 1.0))));
    controller.use_threads(threads);
    for _ in 0..40 {
        controller.poll();
        engine.render(&mut [[0.0; 2]; 8 * BLOCK_FRAMES], &mut score);
    }
    let seen = SEEN.lock().unwrap();
    HashSet::<_>::from_iter(seen.iter().filter(|(own, _)| *own == list).map(|&(_, thread)| thread)).len()
}

#[test]
fn other_threads_are_used_when_asked_for_or_needed_and_not_otherwise() {
    let has_two_cores = std::thread::available_parallelism().unwrap().get() > 1;
    for (first, has_voices) in [(0, false), (4, true)] {
        assert_eq!(threads_used(first, has_voices, 200, Threads::Exactly(2)), 2);
        assert_eq!(threads_used(first + 1, has_voices, 800, Threads::Exactly(1)), 1);
        assert_eq!(threads_used(first + 2, has_voices, 800, Threads::AsNeeded) > 1, has_two_cores);
        assert_eq!(threads_used(first + 3, has_voices, 0, Threads::AsNeeded), 1);
    }
}
