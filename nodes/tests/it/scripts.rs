//! The Conductor's scripts.

use graph_compiler::EventKind::{Off, On};
use graph_compiler::*;

use crate::support::*;

fn conductor(script: &str) -> Patch {
    let mut patch = patch("c = Conductor");
    patch.nodes["c"].set.insert("script".into(), script.into());
    patch
}

/// The starts and ends of the sine notes, in tenths of a second, with their whole frequencies.
fn score(script: &str) -> Vec<(u32, EventKind, u32)> {
    let mut rig = Rig::new(
        &conductor(&format!(r#"let held = derive(sine).phonation("hold").adsr(0, 0, 1, 0); {script}"#)),
        &["c.sine_notes"],
        &[],
    );
    rig.left(5.0);
    let events = rig.host.traces[0]
        .timeline()
        .into_iter()
        .map(|(frame, kind, hz)| ((frame as f32 / 4800.0).round() as u32, kind, hz.round() as u32));
    let mut events: Vec<_> = events.collect();
    events.sort_by_key(|&(time, kind, hz)| (time, kind == On, hz));
    events
}

#[test]
fn scopes_release_their_groups_and_parallel_branches_share_a_start() {
    let script = r#"scene("a", || { parallel([|| { create(held, 1).freq(100); wait(1); }, || { wait(0.5); create(held, 1).freq(200); wait(1.5); }]); });
        play(|hz, seconds| { create(held, 1).freq(hz); wait(seconds); }, 300, 1);"#;
    assert_eq!(
        score(script),
        [(0, On, 100), (5, On, 200), (10, Off, 100), (20, Off, 200), (20, On, 300), (30, Off, 300)]
    );
}

#[test]
fn a_live_group_can_be_retuned_and_released() {
    let script = "let g = create(held, 2).place(linear(100, 300)); flush(); wait(1); g.freq(250); wait(1); release(g); wait(1);";
    let update = (10, EventKind::Update, 250);
    assert_eq!(score(script), [(0, On, 100), (0, On, 300), update, update, (20, Off, 250), (20, Off, 250)]);
}

#[test]
fn random_strategies_keep_to_their_range_and_follow_the_scripts_seed() {
    for strategy in ["random_log", "consonance_density"] {
        let born =
            |seed| score(&format!("seed({seed}); create(held, 5).place({strategy}(200, 3000.0)); wait(9);"));
        assert!(born(1) == born(1) && born(1) != born(2) && born(1).len() == 5);
        assert!(born(1).iter().all(|(.., hz)| (200..=3000).contains(hz)));
    }
}

#[test]
fn a_bad_script_is_told_its_line_column_and_cause() {
    for (script, complaint) in [
        ("wait(1);\n  let = 3;", "line 2, column 7"),
        ("scene(\"a\", || {\n  wait(-1);\n});", "line 2, column 3: expected 0 or more"),
        ("sine.brain(\"big\");", "expected one of entrain, seq, drone"),
        (
            "let g = create(sine, 1); flush();\ng.brain(\"seq\");",
            "line 2, column 3: a live group can change only",
        ),
        ("sine.band(3);", "expected one of theta, delta, alpha, beta"),
        ("sine.density(\"much\");", "expected a finite number"),
        ("linear(1, 2).root_only();", "only `consonance` has a `root_only`"),
        ("loop { }", "Does a loop never end?"),
        ("fn f() { play(|| f()) } f();", "line 1"),
        ("loop { create(sine, 1); wait(1); }", "more than 200000 steps"),
        ("import \"other\" as other;", "cannot import files"),
        ("wait(1.0 / 0.0);", "expected a finite number"),
        ("\ncreate(sine, 1);", "line 2: this group never sounds"),
    ] {
        let found = complaints(&conductor(script));
        assert!(found.len() == 1 && found[0].contains(complaint), "{script}: {found:?}");
    }
}

/// Each trait is changed in a script and on a Population, from the same start, and both must sing the same.
#[test]
fn a_script_sets_every_trait_as_a_populations_knob_does() {
    let kind = REGISTRY.kind("Population").unwrap();
    let knobs = kind.inputs().iter().filter(|input| input.port_type == PortType::Control);
    let start: Vec<(&str, Value)> = (knobs.filter(|input| !["rhythms", "count"].contains(&&*input.name)))
        .map(|input| match (&*input.name, input.knob.choices) {
            (name @ "interval", _) => (name, 0.05.into()),
            (name @ "hop_time", _) => (name, 0.02.into()),
            (name, []) => (name, input.knob.default.into()),
            (name, choices) => (name, choices[0].into()),
        })
        .chain([("perceptual", Value::Bool(true))])
        .collect();
    let events = |node: &str, port: &str, set: &[(&str, Value)]| {
        let mut patch = patch(&format!(
            r#"it = {node} | seed: 1; h = HarmonicGenerator "pitch": 150; r = NeuralRhythms
            h.spectrum -> it.field; r.rhythms -> it.rhythms"#
        ));
        patch.nodes["it"].set.extend(set.iter().map(|(name, value)| (name.to_string(), value.clone())));
        let mut rig = Rig::new(&patch, &[port], &[]);
        rig.left(0.9);
        rig.host.traces.remove(0).events
    };
    for (index, (name, _)) in start.iter().enumerate() {
        let mut set = start.clone();
        set[index].1 = match kind.inputs().iter().find(|input| input.name == *name) {
            Some(input) if input.knob.choices.is_empty() => (0.3 * input.knob.default + 0.25).into(),
            Some(input) => input.knob.choices[1].into(),
            None => Value::Bool(false),
        };
        let calls: String = set.iter().map(|(name, value)| format!(".{name}({value})")).collect();
        let script = format!("create(sine{calls}, 12); wait(9);");
        let scripted = events("Conductor", "it.sine_notes", &[("script", script.as_str().into())]);
        assert!(!scripted.is_empty() && scripted == events("Population", "it.notes", &set), "{name}");
    }
}

#[test]
fn a_live_group_takes_new_traits() {
    let script = r#"let g = create(sine.metabolism(0).sync(0).density(0), 10).freq(200); wait(10); g.density(1); wait(10);"#;
    let mut rig = Rig::new(&conductor(script), &["c.sine_notes"], &[]);
    rig.left(20.0);
    let (sparse, dense): (Vec<_>, Vec<_>) =
        onsets_s(&rig.host.traces[0]).into_iter().partition(|&time_s| time_s < 10.0);
    // Ten agents for ten seconds, at half a note a second and at four. Each also sings at birth.
    assert!(
        sparse.len().abs_diff(55) < 8 && dense.len().abs_diff(400) < 30,
        "{} {}",
        sparse.len(),
        dense.len()
    );
}

#[test]
fn a_group_with_rebirth_replaces_its_dead_until_it_is_released() {
    let script = r#"let g = create(held.brain("seq").duration(1).rebirth(true), 2).place(linear(100, 300));
        wait(1.5); release(g); wait(3);"#;
    let lives = [(0, On), (10, Off), (10, On), (15, Off)];
    assert_eq!(score(script), lives.map(|(time, kind)| [(time, kind, 100), (time, kind, 300)]).concat());
}
