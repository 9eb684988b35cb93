//! Changing a patch while it plays.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use graph_compiler::*;

use crate::support::random::{random_edit, random_patch};
use crate::support::*;

const TONE: &str =
    r#"tone = Oscillator "pitch": 101; amp = Gain; out = Output; tone.out -> amp.in; amp.out -> out.left"#;
/// The steepest step of that tone.
const TONE_STEP: f64 = std::f64::consts::TAU * 101.0 / 48_000.0;

/// Plays `before`, changes to `after`, and gives the sound from just before the change.
fn across_edit(before: &str, after: &str) -> Vec<f32> {
    let mut rig = Rig::new(&patch(before), &[], &[note(101.0, 0.0, 9.0)]);
    let mut sound = rig.left(0.2213).split_off(frames(0.2));
    rig.edit(&patch(after));
    sound.extend(rig.left(0.3));
    assert!(!rig.controller.poll(), "the fades have been tidied away");
    sound
}

#[test]
fn a_cable_fades_over_about_five_milliseconds() {
    let (apart, joined) = (
        r#"one = Constant "value": 1; out = Output"#,
        r#"one = Constant "value": 1; out = Output; one.out -> out.left"#,
    );
    for (before, after, end) in [(apart, joined, 1.0), (joined, apart, 0.0)] {
        let sound = across_edit(before, after);
        let fading = sound.iter().filter(|&&sample| sample > 0.0 && sample < 1.0).count();
        assert!((frames(0.004)..frames(0.006)).contains(&fading), "{fading} frames");
        assert!(largest_step(&sound) < 1.1 / fading as f64);
        assert_eq!(sound.last(), Some(&end));
    }
    assert_eq!(render(joined, &[], 0.01)[0], 1.0, "the first plan starts unfaded");
}

#[test]
fn no_kind_of_edit_clicks() {
    let additive = r#"h = HarmonicGenerator "pitch": 101, "num_harmonics": 1; s = SpectrumToSignal; out = Output; s.signal_out -> out.left"#;
    let voiced = format!("voices: 2; {TONE}");
    let feedback = "amp.out -> amp.in | weight: 0.2";
    let (a_to_b, b_to_a) = ("amp.out -> b.in | weight: 0.2", "b.out -> amp.in | weight: 0.2");
    let pair = format!("{TONE}; b = Gain; tone.out -> b.in; b.out -> out.left | weight: -0.3");
    let cases = [
        (TONE.to_owned(), "out = Output".to_owned()),
        (TONE.into(), r#"tone = Oscillator "pitch": 101"#.into()),
        (TONE.into(), TONE.replace("tone", "another")),
        (TONE.into(), TONE.replace("Gain", r#"Gain "gain": 0"#)),
        (TONE.into(), TONE.replace("101", "101 | bypass: true")),
        (TONE.into(), format!("{TONE} | function: Subtract")),
        (TONE.into(), format!("{TONE} | weight: -1")),
        (TONE.into(), format!("{TONE}; seed: 5")),
        (TONE.into(), format!("{TONE}; {feedback}")),
        (TONE.into(), voiced.clone()),
        (voiced.clone(), voiced.replace("voices: 2", "voices: 40")),
        (format!("{pair}; {a_to_b}"), format!("{pair}; {b_to_a}")),
        (format!("{pair}; {a_to_b}; {b_to_a}"), format!("{pair}; {b_to_a}")),
        (additive.into(), format!("{additive}; h.spectrum -> s.spectrum_in")),
        (
            format!("{additive}; h.spectrum -> s.spectrum_in"),
            format!(
                "{additive}; r = RolloffProcessor; h.spectrum -> r.spectrum_in; r.spectrum_out -> s.spectrum_in"
            ),
        ),
    ];
    for (one, other) in &cases {
        for (before, after) in [(one, other), (other, one)] {
            let step = largest_step(&across_edit(before, after));
            // A fade over 256 frames adds at most its own slope; a jump would be a hundred times that.
            assert!(step < 1.4 * TONE_STEP + 2.0 / 256.0, "a step of {step} from\n{before}\nto\n{after}");
        }
    }
}

#[test]
fn once_settled_an_edited_patch_sounds_like_a_fresh_one() {
    let pair = format!("{TONE}; b = Gain; tone.out -> b.in; b.out -> out.left");
    let after = format!("{pair}; b.out -> amp.in");
    let edited = across_edit(&format!("{pair}; amp.out -> b.in"), &after);
    assert_eq!(edited[frames(0.2)..], render(&after, &[], 0.5213)[frames(0.4)..]);
}

#[test]
fn unrelated_edits_leave_the_samples_identical() {
    let voice = patch(
        r#"voices: 4; note = NoteIn; gate = GateProcessor; drift = DriftEngine; h = HarmonicGenerator; s = SpectrumToSignal
        noise = NoiseColorFilter; echo = Delay "time": 0.01; out = Output; note.pitch -> h.pitch; drift.drift_out -> h.drift
        h.spectrum -> s.spectrum_in; s.signal_out -> echo.in; noise.noise_out -> echo.in; echo.out -> echo.in | weight: 0.1
        note.notes -> gate.gate; echo.out -> out.left; gate.envelope_out -> out.left | function: Multiply
        silence = Constant; silence.out -> out.right"#,
    );
    let notes: Vec<_> = (0..20)
        .map(|index| note(100.0 + 20.0 * index as f32, 0.1 * f64::from(index), 0.1 * f64::from(index) + 0.25))
        .collect();
    let wanted = Rig::new(&voice, &[], &notes).left(2.0);
    let (mut rig, mut rng, mut found) =
        (Rig::new(&voice, &[], &notes), fastrand::Rng::with_seed(3), Vec::new());
    for _ in 0..200 {
        // They really run: each feeds the right channel.
        let mut edited = voice.clone();
        for index in 0..rng.usize(..4) {
            let kind = rng.choice(["Noise", "Lfo", "Oscillator", "Filter", "Delay"]).unwrap();
            edited.nodes.shift_insert(0, format!("extra{index}"), PatchNode::new(kind));
            edited.cables.insert(
                0,
                Cable::new(PortRef::new(format!("extra{index}"), "out"), PortRef::new("out", "right"))
                    .with(Function::Add, 1e-7),
            );
        }
        rig.edit(&edited);
        found.extend(rig.left(0.01));
    }
    assert!(found == wanted && peak(&found) > 0.1);
}

#[test]
fn renaming_with_the_seed_written_out_keeps_a_nodes_state() {
    let before = "a = Noise; f = Filter; out = Output; a.out -> f.in; f.out -> out.left";
    let after = format!(
        "b = Noise | seed: {}; f = Filter; out = Output; b.out -> f.in; f.out -> out.left",
        Patch::default_seed("a", None)
    );
    assert!(across_edit(before, &after) == across_edit(before, before));
}

#[test]
fn knobs_and_weights_are_messages_and_moves_are_nothing() {
    let mut rig = Rig::new(&patch(TONE), &[], &[]);
    assert_eq!(rig.edit(&patch(&TONE.replace("Gain", "Gain | at: (5, 5)"))), Update::Unchanged);
    assert_eq!(rig.edit(&patch(&TONE.replace("101", "202"))), Update::Values);
    assert_eq!(rig.edit(&patch(&format!("{TONE} | weight: 0.5"))), Update::Values);
    assert!(rig.controller.turn(&PortRef::new("amp", "gain"), 9.0));
    assert!(!rig.controller.turn(&PortRef::new("amp", "loudness"), 1.0));
    let sound = rig.left(0.5);
    assert_near(peak(&sound[frames(0.1)..]), 0.5 * 4.0, 1e-3);
    assert_near(strongest_hz(&sound[frames(0.1)..], RATE), 101.0, 0.01);
}

#[test]
fn a_cut_trigger_cable_releases_its_notes_and_a_new_one_picks_them_up() {
    let both = "note = NoteIn; a = Adsr; b = Adsr; note.notes -> a.gate; note.notes -> b.gate";
    let mut rig = Rig::new(&patch(both), &["a.out", "b.out"], &[note(220.0, 0.0, 1.6)]);
    let mut levels_after = |sketch: &str| {
        rig.edit(&patch(sketch));
        rig.left(0.5);
        [0, 1].map(|index| *rig.host.traces[index].samples.last().unwrap())
    };
    assert_eq!(levels_after(both), [0.7, 0.7]);
    assert_eq!(levels_after("note = NoteIn; a = Adsr; b = Adsr; note.notes -> a.gate"), [0.7, 0.0]);
    assert_eq!(levels_after(&both.replace("note ", "fresh ").replace("note.", "fresh.")), [0.7, 0.7]);
    assert_eq!(levels_after(both), [0.0, 0.0]);
}

#[test]
fn a_nan_is_silenced_and_flagged_while_the_rest_plays_on() {
    let mut rig = Rig::new(
        &patch(&format!(
            r#"{TONE}; bad = Burst "value": 0, "divisor": 0, "rest": 0.25; bad.out -> out.left"#
        )),
        &[],
        &[],
    );
    let (sound, tone) = (rig.left(0.15), render(TONE, &[], 0.15));
    for (frame, (sample, tone)) in sound.iter().zip(tone).enumerate() {
        assert_eq!(*sample, tone + if frame / BLOCK_FRAMES == 75 { 0.0 } else { 0.25 });
    }
    assert_eq!(rig.controller.faulty_nodes().collect::<Vec<_>>(), ["bad"]);
}

#[test]
fn edits_made_while_the_engine_stalls_arrive_when_it_resumes() {
    let level = |index: usize| {
        patch(&format!(r#"c{index} = Constant "value": {index}; out = Output; c{index}.out -> out.left"#))
    };
    let mut rig = Rig::new(&level(0), &[], &[]);
    let updates: Vec<_> = (1..=100).map(|index| rig.edit(&level(index))).collect();
    assert_eq!((updates[0], updates[99]), (Update::Plan, Update::Deferred));
    assert_eq!(rig.left(0.1).last(), Some(&100.0));
}

/// Each side is stalled for a fifth of the edits: the engine by a flag, and the controller by neither
/// editing nor polling while blocks go by.
#[test]
fn ten_thousand_random_edits_neither_allocate_nor_free_on_the_audio_thread() {
    let mut rng = fastrand::Rng::with_seed(4);
    let mut edited = random_patch(&mut rng, 8);
    let mut inner = random_patch(&mut rng, 5);
    inner.nodes.extend(
        patch(r#"depth = Inlet; value = Outlet "type": "Control"; events = Outlet "type": "Trigger""#).nodes,
    );
    edited.sounits.insert("inner".into(), inner);
    edited.nodes.extend(
        patch(r#"one = Sounit "patch": "inner"; two = Sounit "patch": "inner"; note = NoteIn"#).nodes,
    );
    let compile = |patch: &Patch| Compiler::new(&REGISTRY).compile(patch).unwrap();
    let (mut engine, mut controller) = Engine::new(compile(&edited), RATE);
    let (is_done, is_stalled, blocks) = (AtomicBool::new(false), AtomicBool::new(false), AtomicUsize::new(0));

    struct Strummer(u32);
    impl Host for Strummer {
        fn before_block(&mut self, frame: u64, input: &mut BlockInput) {
            if frame.is_multiple_of(7 * BLOCK_FRAMES as u64) {
                self.0 += 1;
                input
                    .notes
                    .push(Event::new(EventKind::On, self.0 + 3, 100.0 + (self.0 % 50) as f32, 0.8).at(9));
                input.notes.push(Event::new(EventKind::Off, self.0, 100.0, 0.8).at(30));
            }
        }
    }

    let (plans, deferred) = std::thread::scope(|scope| {
        let audio = scope.spawn(|| {
            let (mut host, mut frames) = (Strummer(0), [[0.0; 2]; BLOCK_FRAMES]);
            // A thread's first look at the plan is start-up; `tests/first_block.rs` covers it.
            engine.render(&mut frames, &mut host);
            without_allocating(|| {
                while !is_done.load(Ordering::Relaxed) {
                    if !is_stalled.load(Ordering::Relaxed) {
                        engine.render(&mut frames, &mut host);
                        assert!(frames.as_flattened().iter().all(|sample| sample.is_finite()));
                        blocks.fetch_add(1, Ordering::Relaxed);
                    }
                    std::thread::yield_now();
                }
            });
        });
        let wait_for_blocks = |count: usize| {
            let goal = blocks.load(Ordering::Relaxed) + count;
            while blocks.load(Ordering::Relaxed) < goal && !audio.is_finished() {
                std::thread::yield_now();
            }
        };
        let editing = std::panic::AssertUnwindSafe(|| {
            let (mut plans, mut deferred) = (0, 0);
            for edit in 0..10_000 {
                is_stalled.store(edit % 100 >= 80, Ordering::Relaxed);
                let program = loop {
                    let mut changed = edited.clone();
                    random_edit(&mut rng, &mut changed);
                    match Compiler::new(&REGISTRY).compile(&changed) {
                        Ok(program) => {
                            edited = changed;
                            break program;
                        }
                        // Spectra in voices within voices can need too much memory.
                        Err(errors) => assert!(errors.to_string().contains("needs more than"), "{errors}"),
                    }
                };
                controller.use_threads(Threads::Exactly(1 + usize::from(edit % 1000 >= 800)));
                let update = controller.update(program);
                plans += usize::from(update == Update::Plan);
                deferred += usize::from(update == Update::Deferred);
                match edit % 100 {
                    0..20 => wait_for_blocks(8),
                    20..80 if edit % 4 == 0 => wait_for_blocks(1),
                    _ => {}
                }
            }
            (plans, deferred)
        });
        let counts = std::panic::catch_unwind(editing);
        is_done.store(true, Ordering::Relaxed);
        counts.unwrap()
    });
    assert!(plans > 3000 && deferred > 100, "{plans} plans, {deferred} deferred");
}
