//! Cables that are one frame late, and the loops through them.

use std::f64::consts::TAU;

use graph_compiler::node::Choice;
use graph_compiler::*;

use crate::support::random::{add_cable, change_setting, random_edit, running_kinds};
use crate::support::*;

/// `y = 0.5·(x + 0.9·y)`, where `x` is `source.out`.
const ONE_POLE: &str = r#"source = Oscillator "shape": "Saw", "pitch": 331; sum = Gain "gain": 0.5; out = Output
    source.out -> sum.in; sum.out -> out.left; sum.out -> sum.in | weight: 0.9, tight: true"#;

fn saw(seconds: f64) -> Vec<f32> {
    probe(ONE_POLE, "source.out", &[], seconds).samples
}

/// Runs `step`, from the input and the last output to the next.
fn recurrence(input: &[f32], mut step: impl FnMut(f64, f64) -> f64) -> Vec<f32> {
    let outputs = input.iter().scan(0.0, |last, &x| {
        *last = step(x.into(), *last);
        Some(*last as f32)
    });
    outputs.collect()
}

fn one_pole(input: &[f32]) -> Vec<f32> {
    recurrence(input, |x, y| 0.5 * (x + 0.9 * y))
}

#[track_caller]
fn assert_same(found: &[f32], wanted: &[f32], tolerance: f32) {
    assert!(found.len() == wanted.len() && peak(wanted) > 0.01);
    let stray = (0..found.len()).find(|&frame| (found[frame] - wanted[frame]).abs() > tolerance);
    assert_eq!(stray.map(|frame| (frame, found[frame], wanted[frame])), None);
}

#[test]
fn a_patched_one_pole_equals_its_recurrence_at_any_callback_size() {
    let sound = render(ONE_POLE, &[], 0.1);
    assert_same(&sound, &one_pole(&saw(0.1)), 1e-6);
    for size in [1, 37, 1200] {
        let mut rig = Rig::new(&patch(ONE_POLE), &[], &[]);
        let pieces = std::iter::repeat_with(|| rig.frames(size)).flatten();
        assert!(pieces.zip(&sound).all(|([left, _], wanted)| left == *wanted), "{size}");
    }
}

#[test]
fn a_feedback_fm_pair_equals_its_equations() {
    let sketch = r#"a = Oscillator "pitch": 300; b = Oscillator "pitch": 470; out = Output; b.out -> out.left
        a.out -> b.pitch | function: Add, weight: 250
        b.out -> a.pitch | function: Add, weight: 200, tight: true"#;
    let mut turns = [0.0; 2];
    let wanted = recurrence(&[0.0; 2400], |_, last| {
        let [a, b] = turns.map(|turns: f64| (TAU * turns).sin());
        turns = [turns[0] + (300.0 + 200.0 * last) / 48_000.0, turns[1] + (470.0 + 250.0 * a) / 48_000.0];
        b
    });
    assert_same(&render(sketch, &[], 0.05), &wanted, 1e-3);
}

#[test]
fn the_built_in_string_is_within_2_cents_up_to_4_khz() {
    let string = Patch::parse(include_str!("../../../patches/string.ron")).unwrap();
    for rate in [44_100, 48_000, 96_000] {
        for hz in (0..=24).map(|step| 4000.0 * 0.5f64.powf(f64::from(step * step) / 96.0)) {
            let seconds = (60.0 / hz).max(0.1);
            let sound =
                Rig::at_rate(&string, &[], &note_events(&[note(hz as f32, 0.0, 9.0)]), rate).left(seconds);
            let near = peaks(&sound, rate).into_iter().filter(|peak| (peak.0 / hz - 1.0).abs() < 0.3);
            let (found, amplitude) = near.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap();
            let cents = 1200.0 * (found / hz).log2();
            assert!(cents.abs() < 2.0 && amplitude > 0.01, "{hz} Hz at {rate}: {cents} cents, {amplitude}");
        }
    }
}

#[test]
fn every_connection_function_works_in_a_loop() {
    for &function in Function::ALL {
        // The Formula's `b` is a Control, with a range of 200,000.
        let weight = if function == Function::Modulate { 2e-6 } else { 0.4 };
        let sketch = format!(
            r#"source = Oscillator "shape": "Saw", "pitch": 331; f = Formula "text": "out = a + b / 2", "b": 0.3
            out = Output; source.out -> f.a; f.out -> out.left
            f.out -> f.b | function: {function}, weight: {weight}, tight: true"#
        );
        let wanted = recurrence(&saw(0.02), |x, y| {
            let b = match function {
                Function::Passthrough => y,
                Function::Add => 0.3 + 0.4 * y,
                Function::Subtract => 0.3 - 0.4 * y,
                Function::Multiply => 0.3 * 0.4 * y,
                Function::Replace => 0.3 * 0.6 + 0.4 * y,
                Function::Modulate => 0.3 + 0.4 * (y - 0.5),
                _ => 0.3 * (0.4 * y).exp2(),
            };
            x + b / 2.0
        });
        assert_same(&render(&sketch, &[], 0.02), &wanted, 1e-5);
    }
}

#[test]
fn a_control_in_a_loop_stays_within_its_limits() {
    let sketch = r#"count = Constant "value": 1 | limits: {"value": (0, 100)}
        count.out -> count.value | function: Add, tight: true"#;
    let wanted: Vec<_> = (1..=192u8).map(|frame| f32::from(frame.min(100))).collect();
    assert_eq!(probe(sketch, "count.out", &[], 0.004).samples, wanted);
}

#[test]
fn outside_a_loop_each_tight_cable_is_one_frame_late() {
    let sketch = r#"source = Oscillator "shape": "Saw", "pitch": 331; amp = Gain; out = Output
        source.out -> amp.in | tight: true; amp.out -> out.left | tight: true"#;
    assert_eq!(render(sketch, &[], 0.1), [&[0.0; 2], &saw(0.1)[..frames(0.1) - 2]].concat());
}

#[test]
fn each_voice_has_its_own_loop_from_its_first_frame_even_when_stolen() {
    let voice = |feedback: &str, voices: usize| {
        format!(
            r#"voices: {voices}; note = NoteIn; tone = Oscillator; out = Output; note.pitch -> tone.pitch
            tone.out -> f.a; f.out -> out.left; {feedback}"#
        )
    };
    // Between them they start on every frame of a block.
    let notes: Vec<_> = (0..64u16)
        .map(|index| (f32::from(index), f64::from(index * 65) / 48_000.0))
        .map(|(index, start_s)| note(100.0 + 31.0 * index, start_s, start_s + 0.05))
        .collect();
    for voices in [1, 3, 40] {
        let written = voice(r#"f = Formula "text": "out = a + 0.9 * out""#, voices);
        let patched = voice(r#"f = Formula "text": "out = a + 0.9 * b"; f.out -> f.b | tight: true"#, voices);
        assert_same(&render(&patched, &notes, 0.2), &render(&written, &notes, 0.2), 1e-3);
        let written = voice(r#"f = Formula "text": "out = z\nz = a""#, voices);
        let patched = voice(r#"f = Formula "text": "out = b"; tone.out -> f.b | tight: true"#, voices);
        assert_same(&render(&patched, &notes, 0.2), &render(&written, &notes, 0.2), 1e-5);
    }
}

#[test]
fn sounits_and_bypassed_nodes_add_no_delay_to_a_loop() {
    let outer = ONE_POLE.replace(
        "sum.out -> sum.in |",
        r#"part = Sounit "patch": "part"; skipped = Reverb | bypass: true
        sum.out -> part.in; part.back -> skipped.left; skipped.left_out -> sum.in |"#,
    );
    let inner = r#"in = Inlet "type": "Signal"; amp = Gain; back = Outlet "type": "Signal"; in.out -> amp.in; amp.out -> back.in"#;
    let tight_inside = (outer.replace(", tight: true", ""), format!("{inner} | tight: true"));
    for (outer, inner) in [(outer.clone(), inner.to_owned()), tight_inside] {
        let sound = Rig::new(&patch_with(&outer, &[("part", &inner)]), &[], &[]).left(0.1);
        assert_same(&sound, &one_pole(&saw(0.1)), 1e-6);
    }
}

#[test]
fn a_loop_with_no_tight_cable_keeps_its_block_beside_one_that_has() {
    let sketch = format!("{ONE_POLE}; amp = Gain; sum.out -> amp.in; amp.out -> sum.in | weight: -0.3");
    let mut history = vec![0.0; 63];
    let wanted = recurrence(&saw(0.1), |x, y| {
        history.push(y);
        0.5 * (x + 0.9 * y - 0.3 * history[history.len() - 64])
    });
    assert_same(&render(&sketch, &[], 0.1), &wanted, 1e-6);
}

#[test]
fn probes_see_every_frame_of_a_loops_inputs_and_outputs() {
    let mut rig = Rig::new(&patch(ONE_POLE), &["sum.out", ">sum.in", ">sum.gain"], &[]);
    let (sound, traces) = (rig.left(0.1), &rig.host.traces);
    assert_eq!(traces[0].samples, sound);
    assert_eq!(traces[1].samples, Vec::from_iter(sound.iter().map(|sample| 2.0 * sample)));
    assert_eq!(traces[2].samples, vec![0.5; sound.len()]);
}

#[test]
fn a_large_mix_can_be_part_of_a_loop() {
    let mut sketch = ONE_POLE.replace("weight: 0.9", "weight: 0.1");
    for index in 0..40 {
        let [first, second] = if index % 2 == 0 { ["true", "false"] } else { ["false", "true"] };
        sketch += &format!(
            "; g{index} = Gain; sum.out -> g{index}.in | tight: {first}; g{index}.out -> sum.in | weight: 0.02, tight: {second}"
        );
    }
    assert_same(&render(&sketch, &[], 0.1), &one_pole(&saw(0.1)), 1e-5);
}

#[test]
fn a_muted_loop_runs_on() {
    let sketch = |weight| {
        patch(&format!(
            r#"count = Constant "value": 1; out = Output; count.out -> count.value | function: Add, tight: true
            count.out -> out.left | weight: {weight}"#
        ))
    };
    let mut rig = Rig::new(&sketch(0), &[], &[]);
    assert_eq!(peak(&rig.left(0.1)), 0.0);
    rig.edit(&sketch(1));
    assert_eq!(rig.left(0.1).last(), Some(&9600.0));
}

#[test]
fn a_runaway_loop_is_silenced_and_reported_and_the_rest_plays_on() {
    let calm = format!("{ONE_POLE}; source.out -> out.right");
    let wild = calm.replace("weight: 0.9", "weight: 3");
    let mut rig = Rig::new(&patch(&wild), &[], &[]);
    let [left, right] = sides(&rig.stereo(0.1));
    assert!(left.iter().all(|sample| sample.is_finite()) && right == saw(0.1));
    assert_eq!(Vec::from_iter(rig.controller.faulty_nodes()), ["sum"]);
    rig.edit(&patch(&calm));
    assert_same(&rig.left(0.2)[frames(0.1)..], &one_pole(&saw(0.3))[frames(0.2)..], 1e-6);

    let cables_alone = wild.replace(r#""gain": 0.5"#, "| bypass: true");
    let [left, right] = sides(&Rig::new(&patch(&cables_alone), &[], &[]).stereo(0.1));
    assert!(left.iter().all(|sample| sample.is_finite()) && right == saw(0.1));
}

#[test]
fn edits_in_a_loop_do_not_click() {
    let open = r#"tone = Oscillator "pitch": 101; a = Gain "gain": 0.5; b = Filter "cutoff": 5000; out = Output
        tone.out -> a.in; a.out -> out.left; b.out -> out.right"#;
    let (on, back) = ("a.out -> b.in", "b.out -> a.in | weight: 0.8, tight: true");
    let closed = format!("{open}; {on}; {back}");
    let late = back.replace(", tight: true", "");
    let reverb = r#"r = Reverb "mix": 0"#;
    let others = [
        format!("{open}; {on}"),
        format!("{open}; {back}"),
        format!("{open}; {on}; {late}"),
        format!("{open}; {on} | tight: true; {late}"),
        format!("{open}; {on} | tight: true; {back}"),
        format!("{open}; c = Gain; a.out -> c.in; c.out -> b.in; {back}"),
        format!("{open}; {on}; c = SoftClip; b.out -> c.left; {}", back.replace("b.out", "c.left_out")),
        format!("{closed}; a.out -> a.in | weight: -0.5, tight: true"),
        format!("{closed}; b.out -> tone.pitch | function: Add, weight: 9, tight: true"),
        closed.replace("b.out -> a.in", "b.out -> b.in").replace("0.8", "0.4"),
        closed.replace("weight: 0.8", "weight: -0.8"),
        closed.replace("weight: 0.8", "function: Subtract, weight: 0.8"),
        closed.replace("0.5", "0.1").replace("5000", "300"),
        closed.replace("5000", "5000 | bypass: true"),
        // Old and new cables together would put the Reverb in a tight loop.
        format!("{reverb}; {open}; a.out -> r.left; r.left_out -> b.in; {late}"),
        format!("{open}; {reverb}; a.out -> r.left; r.left_out -> b.in; {late}"),
    ];
    for other in &others {
        for (before, after) in [(&closed, other), (other, &closed)] {
            for start_s in [0.1, 0.1025] {
                let mut rig = Rig::new(&patch(before), &[], &[]);
                let mut sound = rig.stereo(start_s).split_off(frames(0.09));
                rig.edit(&patch(after));
                sound.extend(rig.stereo(0.1));
                assert!(!rig.controller.poll(), "the fades have been tidied away");
                // The tone's own steepest step is 0.013, and a fade adds at most 0.008.
                let step = sides(&sound).iter().map(|side| largest_step(side)).fold(0.0, f64::max);
                assert!(step < 0.021, "a step of {step} from\n{before}\nto\n{after}");
            }
        }
    }
}

#[test]
fn random_graphs_with_tight_cables_play_through_random_edits() {
    let (by_frame, others): (Vec<_>, Vec<_>) =
        running_kinds().into_iter().partition(|kind| kind.runs_by_frame());
    let cases = std::env::var("FUZZ_CASES").map_or(60, |cases| cases.parse().unwrap());
    let (mut played, mut refused) = (0, 0);
    for seed in 0..cases {
        let (mut rng, mut now) = (fastrand::Rng::with_seed(seed), patch("out = Output"));
        for index in 0..7 {
            let mut node =
                PatchNode::new(rng.choice(if index < 6 { &by_frame } else { &others }).unwrap().name);
            change_setting(&mut rng, &mut node);
            now.nodes.insert(format!("n{index}"), node);
        }
        (0..24).for_each(|_| _ = add_cable(&mut rng, &mut now));
        let mut rig = Rig::new(&now, &[], &[note(220.0, 0.001, 0.05), note(330.0, 0.03, 0.2)]);
        for _ in 0..30 {
            let mut next = now.clone();
            random_edit(&mut rng, &mut next);
            let toggled = rng.choice(0..next.cables.len());
            toggled.into_iter().for_each(|index| next.cables[index].tight ^= true);
            let mut compiler = Compiler::new(&REGISTRY);
            // Probes keep the nodes running that reach no output.
            for (key, cable) in (0..).zip(&next.cables).filter(|_| rng.bool()) {
                compiler = compiler.probe(key, Side::Input, cable.to.clone());
            }
            let Ok(program) = compiler.compile(&next) else {
                refused += 1;
                continue;
            };
            rig.host.traces = vec![Trace::default(); 99];
            rig.controller.update(program);
            let sound = rig.stereo(f64::from(rng.u8(1..9)) / 1000.0);
            assert!(sound.as_flattened().iter().all(|sample| sample.is_finite()), "seed {seed}");
            (now, played) = (next, played + 1);
        }
    }
    assert!(played > refused && refused > 0, "{played} were played, and {refused} refused");
}

/// The one error: its message, its sounit and item, and the line that it points into.
fn refusal(patch: &Patch) -> (String, Option<String>, Item, String) {
    let saved = Patch::parse(&patch.to_ron(&REGISTRY)).unwrap();
    let errors = Compiler::new(&REGISTRY).compile(&saved).unwrap_err();
    let [error] = &errors.iter().filter(|error| error.severity == Severity::Error).collect::<Vec<_>>()[..]
    else {
        panic!("{errors}")
    };
    let line = error.location.as_ref().and_then(|at| at.text.lines().nth(at.line_and_column().0 - 1));
    (error.message.clone(), error.sounit.clone(), error.item.clone(), line.unwrap_or_default().into())
}

#[test]
fn an_error_names_the_node_and_points_to_the_cable_that_makes_its_loop_tight() {
    let looped = "a = Gain; hall = Reverb; a.out -> a.in | tight: true; a.out -> hall.left
        hall.left_out -> a.in | tight: true; a.out -> a.gain | tight: true";
    let user = r#"part = Sounit "patch": "part""#;
    for (patch, path, entry) in
        [(patch(looped), "hall", None), (patch_with(user, &[("part", looped)]), "part/hall", Some("part"))]
    {
        let (message, sounit, item, line) = refusal(&patch);
        assert_eq!(
            message,
            format!("`{path}` cannot be in a tight loop, since Reverb works a block at a time")
        );
        assert_eq!((sounit.as_deref(), item), (entry, Item::Cable(2)));
        assert!(line.contains("hall.left_out"), "{line}");
    }
    assert!(refusal(&patch_with("a = Gain", &[("unused", looped)])).0.starts_with("`hall` cannot"));

    let voiced = r#"voices: 2; in = Inlet "type": "Signal"; out = Output; in.out -> out.left"#;
    let (message, _, item, _) =
        refusal(&patch_with(&format!("{user}; part.left -> part.in | tight: true"), &[("part", voiced)]));
    assert_eq!((&*message, item), ("`part` cannot be in a tight loop, since it has voices", Item::Cable(0)));

    let notes = patch("note = NoteIn; a = Adsr; note.notes -> a.gate | tight: true");
    assert!(refusal(&notes).0.starts_with("only a Signal or a Control can be tight"));
}
