//! The nodes that make notes and choose among them.

use graph_compiler::EventKind::{Off, On, Update};
use graph_compiler::transport::TransportChange;
use graph_compiler::*;

use crate::support::*;

/// A sixteenth at 120 BPM, in frames.
const STEP: usize = 6000;

fn key_of(hz: f32) -> i32 {
    (69.0 + 12.0 * (hz / 440.0).log2()).round() as i32
}

fn keyed(trace: &Trace) -> Vec<(usize, EventKind, i32)> {
    trace.events.iter().map(|(frame, event)| (*frame, event.kind, key_of(event.hz))).collect()
}

fn onset_keys(trace: &Trace) -> Vec<i32> {
    trace.events.iter().filter(|(_, event)| event.is_onset()).map(|(_, event)| key_of(event.hz)).collect()
}

/// An `x` for each of the first sixteenths that has an onset.
fn rhythm(settings: &str, port: &str, steps: usize) -> String {
    let input = if settings.starts_with("Chance") { "in" } else { "clock" };
    let sketch = format!(r#"c = Clock "sync": "1/16"; it = {settings}; c.out -> it.{input}"#);
    let events = probe(&sketch, port, &[], steps as f64 / 8.0).events;
    (0..steps)
        .map(|step| if events.iter().any(|(frame, _)| *frame == step * STEP) { 'x' } else { '.' })
        .collect()
}

#[test]
fn a_pattern_plays_lengths_velocities_and_ties() {
    let notes = r#"[[0, 60, 2, 0.5], [2, 62, 1, 1, 1, "Tie"], [3, 62, 1, "Tie"], [4, 65], [9, 70]]"#;
    let trace =
        probe(&format!(r#"p = Pattern "steps": 6, "gate": 0.25, "notes": {notes}"#), "p.out", &[], 0.8);
    let wanted = [
        (0, On, 60),
        (STEP * 5 / 4, Off, 60),
        (2 * STEP, On, 62),
        (4 * STEP, On, 65),
        (4 * STEP, Off, 62),
        (STEP * 17 / 4, Off, 65),
        (6 * STEP, On, 60),
    ];
    assert_eq!(keyed(&trace), wanted);
    let first = trace.events[0].1;
    assert_eq!(
        (first.velocity, first.duration_s, first.key, first.channel),
        (0.5, Some(0.15625), Some(60), Some(9))
    );
}

#[test]
fn swing_delays_every_second_step_and_loses_none_while_it_moves() {
    let pattern = r#"p = Pattern "steps": 1, "notes": [[0, 36]], "swing": 0.25"#;
    assert_eq!(onsets_s(&probe(pattern, "p.out", &[], 0.49)), [0.0, 0.15625, 0.25, 0.40625]);
    let shaken = format!("{pattern}; n = Noise; n.out -> p.swing | function: Add");
    assert_eq!(onsets_s(&probe(&shaken, "p.out", &[], 59.99)).len(), 480);
}

#[test]
fn a_chance_is_met_as_often_as_it_says_for_any_seed() {
    for seed in 0..5 {
        let sketch = format!(
            r#"seed: {seed}; tempo: 960; p = Pattern "steps": 1, "notes": [[0, 36, 1, 1, 0.3], [0, 38, 1, 1, 0.5]]
            c = Chance "probability": 0.2; p.out -> c.in"#
        );
        let keys = onset_keys(&probe(&sketch, "p.out", &[], 30.0));
        let share = |key| keys.iter().filter(|&&own| own == key).count() as f64 / 1920.0;
        assert_near(share(36), 0.3, 0.04);
        assert_near(share(38), 0.5, 0.04);
        let [passed, others] = ["c.out", "c.others"].map(|port| probe(&sketch, port, &[], 30.0));
        assert_near(onset_keys(&passed).len() as f64 / keys.len() as f64, 0.2, 0.04);
        assert_eq!((passed.events.len() + others.events.len()), 2 * keys.len());
    }
}

#[test]
fn stopping_or_rewinding_releases_a_patterns_notes() {
    let changes = [(0.3, TransportChange::Locate(0.0)), (0.7, TransportChange::Play(false))];
    let pattern = patch(r#"p = Pattern "notes": [[1, 60, 12]]"#);
    let mut rig = Rig::at_rate(
        &pattern,
        &["p.out"],
        &changes.map(|(time_s, change)| (time_s, Cue::Transport(change))),
        RATE,
    );
    rig.left(1.0);
    assert_eq!(
        keyed(&rig.host.traces[0]),
        [(STEP, On, 60), (frames(0.3), Off, 60), (frames(0.425), On, 60), (frames(0.7), Off, 60)]
    );
}

#[test]
fn a_bad_note_is_named() {
    for (note, cause) in [
        ("[0]", "[step, key]"),
        ("[0.5, 3]", "whole number"),
        ("[0, 128]", "0 to 127"),
        ("[0, 1, 0]", "above 0"),
        ("[0, 1, 1, 2]", "velocity"),
    ] {
        let found = complaints(&patch(&format!(r#"p = Pattern "notes": [[1, 60], {note}]"#))).concat();
        assert!(found.contains(&format!("in {note}, expected")) && found.contains(cause), "{found}");
    }
}

#[test]
fn dividers_and_euclidean_rhythms_are_the_known_ones() {
    assert_eq!(rhythm(r#"Divider "every": 3, "offset": 1"#, "it.out", 8), ".x..x..x");
    assert_eq!(rhythm(r#"Divider "every": 3, "offset": 1"#, "it.others", 8), "x.xx.xx.");
    // The tresillo, and the cinquillo and the bossa nova as rotations.
    assert_eq!(rhythm("Euclid", "it.out", 16), "x..x..x.x..x..x.");
    assert_eq!(rhythm(r#"Euclid "hits": 5, "rotation": 6"#, "it.out", 8), "x.xx.xx.");
    assert_eq!(rhythm(r#"Euclid "hits": 5, "steps": 16, "rotation": 6"#, "it.out", 16), "x..x..x...x..x..");
    assert_eq!(
        [0, 9].map(|hits| rhythm(&format!(r#"Euclid "hits": {hits}"#), "it.out", 4)),
        ["....", "xxxx"]
    );
    assert_eq!(rhythm(r#"Euclid; r = Clock "sync": "1/4"; r.out -> it.reset"#, "it.out", 8), "x..xx..x");
    assert_eq!(
        probe("e = Euclid", "e.rhythm", &[], 0.01).arrays[0],
        [1.0, 0.0, 0.0, 1.0, 0.0, 0.0, 1.0, 0.0]
    );
}

#[test]
fn an_arpeggio_climbs_the_held_notes_on_the_grid() {
    let chord = [329.63, 261.63, 392.0].map(|hz| note(hz, 0.2, 1.2));
    let orders = [
        (r#""order": "Up", "octaves": 2"#, [60, 64, 67, 72, 76, 79, 60, 64]),
        (r#""order": "Down""#, [67, 64, 60, 67, 64, 60, 67, 64]),
        (r#""order": "UpDown""#, [60, 64, 67, 64, 60, 64, 67, 64]),
        (r#""order": "AsPlayed""#, [64, 60, 67, 64, 60, 67, 64, 60]),
    ];
    for (settings, keys) in orders {
        let trace = probe(
            &format!("n = NoteIn; a = Arpeggiator {settings}; n.notes -> a.notes"),
            "a.out",
            &chord,
            2.0,
        );
        let wanted = keys
            .iter()
            .zip(2..)
            .flat_map(|(&key, step)| [(step * STEP, On, key), (step * STEP + STEP / 2, Off, key)]);
        assert_eq!(keyed(&trace), Vec::from_iter(wanted));
    }
}

#[test]
fn a_note_maker_follows_its_gate_its_trigger_and_its_pitch() {
    let gated = r#"g = Lfo "shape": "Square", "sync": "1/2"; c = Clock "tempo": 200; s = StepSequencer "root": 440
        m = NoteMaker; c.out -> s.clock; s.pitch -> m.pitch; g.out -> m.gate"#;
    assert_eq!(
        keyed(&probe(gated, "m.out", &[], 1.1)),
        [(0, On, 69), (frames(0.3), Update, 72), (frames(0.5), Off, 72), (frames(1.0), On, 81)]
    );
    let triggered = probe(r#"c = Clock; m = NoteMaker "length": 0.2; c.out -> m.trigger"#, "m.out", &[], 0.6);
    assert_eq!(keyed(&triggered), [(0, On, 57), (frames(0.2), Off, 57), (frames(0.5), On, 57)]);
}

#[test]
fn a_quantizer_takes_the_nearest_step_of_a_named_or_a_scala_scale() {
    let chromatic = Vec::from_iter(
        (0..12).map(|step| note(220.0 * (step as f32 / 12.0).exp2(), 0.01 * f64::from(step), 0.5)),
    );
    let sketch = r#"n = NoteIn; q = Quantizer "scale": "MinorPentatonic", "root": "A"; n.notes -> q.notes; n.pitch -> q.pitch"#;
    let wanted = [57, 57, 60, 60, 60, 62, 62, 64, 64, 67, 67, 67];
    assert_eq!(onset_keys(&probe(sketch, "q.notes_out", &chromatic, 0.2)), wanted);
    let pitch = probe(sketch, "q.pitch_out", &chromatic, 0.2);
    assert_eq!(std::array::from_fn(|step| key_of(pitch.at(0.01 * step as f64))), wanted);

    // This scale repeats at a twelfth.
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, "\n2\n5/3\n3/1\n").unwrap();
    for (hz, wanted) in [(700.0, 440.0 * 5.0 / 3.0), (1200.0, 1320.0), (240.0, 440.0 * 5.0 / 9.0)] {
        let sketch = format!(r#"q = Quantizer "pitch": {hz}, "root": "A", "file": {:?}"#, file.path());
        assert_near(probe(&sketch, "q.pitch_out", &[], 0.01).at(0.0), wanted, 1e-3);
    }
}

#[test]
fn an_interrupted_glide_goes_on_from_where_it_is() {
    let notes = [note(100.0, 0.0, 0.1), note(400.0, 0.1, 0.2), note(50.0, 0.2, 1.0)];
    let lagged = 400.0 - 300.0 * (-0.5f64).exp();
    for (mode, interrupted, later) in [
        ("Line", 250.0, 150.0),
        ("Pitch", 200.0, 100.0),
        ("Lag", lagged, 50.0 + (lagged - 50.0) * (-0.5f64).exp()),
        ("Rate", 100.5, 100.0),
    ] {
        let sketch =
            format!(r#"n = NoteIn; s = Slew "mode": "{mode}", "rise": 0.2, "fall": 0.2; n.pitch -> s.in"#);
        let glide = probe(&sketch, "s.out", &notes, 0.5);
        assert_near(glide.at(0.2), interrupted, 0.05);
        assert_near(glide.at(0.3), later, 0.05);
        assert!(largest_step(&glide.samples) < 0.04, "{mode}");
    }
    let eased = |resume: bool| {
        let sketch = format!(
            r#"n = NoteIn "length": 0.2; e = EasingApplicator "resume": {resume}
            n.previous_pitch -> e.start_value; n.pitch -> e.end_value; n.progress -> e.progress"#
        );
        probe(&sketch, "e.eased_value", &notes, 0.5)
    };
    assert!(largest_step(&eased(false).samples) > 100.0 && largest_step(&eased(true).samples) < 0.04);
    assert_near(eased(true).at(0.3), 150.0, 0.05);
}

#[test]
fn a_switch_selects_without_a_click_and_crossfades() {
    let values = r#""a": 1, "b": 100, "c": 10, "d": 4"#;
    let selected = probe(
        &format!(r#"b = Burst "value": 2.2; s = Switch {values}, "fade": 0.001; b.out -> s.select"#),
        "s.out",
        &[],
        0.2,
    );
    assert_eq!([0.05, 0.1012, 0.15].map(|time_s| selected.at(time_s)), [1.0, 10.0, 1.0]);
    assert_near(largest_step(&selected.samples), 9.0 / 48.0, 1e-4);
    assert_eq!(
        probe(&format!(r#"s = Switch {values}, "mode": "Crossfade", "select": 2.25"#), "s.out", &[], 0.01)
            .at(0.0),
        8.5
    );
}

#[test]
fn logic_has_its_truth_tables() {
    for (operation, table) in [
        ("And", "0001"),
        ("Or", "0111"),
        ("Xor", "0110"),
        ("Not", "1100"),
        ("Less", "0100"),
        ("Equal", "1001"),
    ] {
        let result = |(a, b)| {
            probe(&format!(r#"m = Math "operation": "{operation}", "a": {a}, "b": {b}"#), "m.out", &[], 0.01)
                .at(0.0)
                .to_string()
        };
        assert_eq!([(0, 0), (0, 1), (1, 0), (1, 1)].map(result).concat(), table, "{operation}");
    }
}
