//! Rhythms, agents, bodies and scripts.

use std::f64::consts::TAU;

use graph_compiler::EventKind::{Off, On};
use graph_compiler::*;

use crate::support::*;

fn onsets_s(trace: &Trace) -> Vec<f64> {
    trace
        .events
        .iter()
        .filter(|(_, event)| event.is_onset())
        .map(|(frame, _)| *frame as f64 / f64::from(RATE))
        .collect()
}

/// 1 if all the times fall at one phase of `hz`, and near 0 if they are scattered.
fn coherence(times_s: &[f64], hz: f64) -> f64 {
    let sum = |part: fn(f64) -> f64| times_s.iter().map(|time_s| part(TAU * hz * time_s)).sum::<f64>();
    sum(f64::cos).hypot(sum(f64::sin)) / times_s.len() as f64
}

#[test]
fn rhythms_ring_down_without_vitality_and_persist_with_it() {
    for (band, hz) in [("delta", 1.0), ("theta", 6.0), ("alpha", 10.0), ("beta", 20.0)] {
        let swing = |vitality: f32| {
            let sketch = format!(
                r#"note = NoteIn; env = Adsr; tone = Oscillator; amp = Gain; hear = DorsalStream; r = NeuralRhythms "vitality": {vitality}
                note.notes -> env.gate; tone.out -> amp.in; env.out -> amp.gain; amp.out -> hear.in; hear.drive -> r.drive"#
            );
            probe(&sketch, &format!("r.{band}"), &[note(1.0, 0.1, 0.11)], 16.0).samples
        };
        let (passive, alive) = (swing(0.0), swing(0.1));
        assert!(peak(&passive[..frames(1.0)]) > 0.01 && peak(&passive[frames(14.0)..]) < 1e-4, "{band}");
        assert_near(amplitude_at(&alive[frames(12.0)..], hz, RATE), 0.1, 2e-3);
    }
}

#[test]
fn a_kuramoto_oscillator_locks_to_a_leader_within_its_coupling() {
    let beats = |coupling: f32| {
        let sketch = format!(
            r#"r = NeuralRhythms; k = KuramotoOscillator "rate": 7, "coupling": {coupling}; r.rhythms -> k.leader"#
        );
        onsets_s(&probe(&sketch, "k.beats", &[], 11.0)).iter().filter(|time_s| **time_s > 1.05).count()
    };
    // Adler's equation: it slips by the root of 1 − 0.6² cycles a second.
    assert!(beats(1.2).abs_diff(60) <= 1 && beats(0.6).abs_diff(68) <= 1 && beats(0.0).abs_diff(70) <= 1);
}

#[test]
fn entrained_agents_lock_with_coupling_and_not_without() {
    let locking = |coupling: f32| {
        let sketch = format!(
            r#"r = NeuralRhythms; p = Population "count": 24, "phonation": "Clock", "density": 1, "metabolism": 0, "coupling": {coupling}; r.rhythms -> p.rhythms"#
        );
        let times_s = onsets_s(&probe(&sketch, "p.notes", &[], 8.0));
        coherence(&times_s[times_s.len() / 2..], 6.0)
    };
    assert!(locking(1.0) > 0.9 && locking(0.0) < 0.25, "{} {}", locking(1.0), locking(0.0));
}

#[test]
fn sociality_makes_onsets_cluster() {
    let unevenness = |sociality: f32| {
        let sketch = format!(
            r#"p = Population "count": 60, "sync": 0, "metabolism": 0, "action_cost": 0, "sociality": {sociality}"#
        );
        let mut counts = [0.0; 200];
        onsets_s(&probe(&sketch, "p.notes", &[], 20.0))
            .iter()
            .for_each(|time_s| counts[(time_s * 10.0) as usize] += 1.0);
        rms(&counts[50..]) / mean(&counts[50..]) - 1.0
    };
    assert!(unevenness(1.0) > 3.0 * unevenness(0.0), "{} {}", unevenness(1.0), unevenness(0.0));
}

#[test]
fn each_phonation_has_its_own_rate_and_length() {
    let notes = |phonation: &str| {
        let trace = probe(
            &format!(
                r#"p = Population "count": 1, "metabolism": 0, "legato": 0, "sync": 0, "phonation": "{phonation}""#
            ),
            "p.notes",
            &[],
            20.0,
        );
        (
            onsets_s(&trace).len(),
            trace.events.iter().find(|(_, event)| event.kind == Off).map(|(frame, _)| *frame),
        )
    };
    let [interval, clock, field, hold, none] = ["Interval", "Clock", "Field", "Hold", "None"].map(notes);
    assert_eq!((hold, none), ((1, None), (0, None)));
    assert!(
        interval.0.abs_diff(45) <= 5 && clock.0.abs_diff(40) <= 1 && field.1 < interval.1,
        "{interval:?} {clock:?} {field:?}"
    );
}

#[test]
fn births_keep_up_the_count_and_every_note_ends() {
    let sketch = |count: u32, most: u32| {
        patch(&format!(
            r#"p = Population "count": {count}, "lifecycle": "Decay", "half_life": 0.03 | limits: {{"count": (0, {most})}}"#
        ))
    };
    let mut rig = Rig::new(&sketch(1024, 1024), &["p.agents", "p.notes"], &[]);
    rig.left(1.0);
    let agents = rig.host.traces[0].spectra.last().unwrap();
    assert!(agents.len() > 900 && agents.iter().all(|agent| agent.note > 1024), "{}", agents.len());
    rig.edit(&sketch(0, 10));
    rig.left(0.2);
    let count = |kind| rig.host.traces[1].events.iter().filter(|(_, event)| event.kind == kind).count();
    assert_eq!((count(On), rig.host.traces[0].points().len()), (count(Off), 0));
}

#[test]
fn a_pitch_controller_hops_to_a_peak_in_silence() {
    let sketch = r#"h = HarmonicGenerator "pitch": 300, "num_harmonics": 1; p = PitchController "range": 1, "novelty_bias": 0; h.spectrum -> p.field"#;
    let [pitch, gate] = ["p.pitch", "p.gate"].map(|port| probe(sketch, port, &[], 5.0).samples);
    let hop = pitch.iter().position(|hz| (hz - 220.0).abs() > 0.01).unwrap();
    assert!(gate[hop] < 0.15 && gate[frames(4.9)] > 0.99);
    assert_near(pitch[frames(4.9)], 300.0, 0.01);
}

fn sing(body: &str) -> Vec<f32> {
    let notes = [Note { velocity: 0.5, ..note(200.0, 0.0, 9.0) }];
    render(
        &format!(
            "note = NoteIn; body = {body}; out = Output; note.notes -> body.notes; body.out -> out.left"
        ),
        &notes,
        3.0,
    )
    .split_off(frames(2.0))
}

#[test]
fn held_notes_sustain_and_the_timbre_follows_the_genotype() {
    assert_near(amplitude_at(&sing("SineBody"), 200.0, RATE), 0.5, 1e-3);
    let share = |settings: &str, hz: f64| {
        let sound = sing(&format!("HarmonicBody {settings}"));
        assert_near(rms(&sound), 0.5 / 2f64.sqrt(), 0.01);
        amplitude_at(&sound, hz, RATE) / amplitude_at(&sound, 200.0, RATE)
    };
    assert_near(share(r#""brightness": 0"#, 800.0), 4f64.powf(-2.5), 1e-3);
    assert_near(share(r#""brightness": 1"#, 800.0), 4f64.powf(-0.75), 1e-3);
    assert_near(share(r#""comb": 1"#, 400.0), 0.0, 1e-3);
    assert_near(share(r#""stiffness": 0.01"#, 648.0), 3f64.powf(-1.45), 1e-3);
    assert_near(share(r#""mode": "Metallic""#, 200.0 * 2f64.powf(1.4)), 2f64.powf(-1.45), 1e-3);
    assert_near(share(r#""unison": 1"#, 204.0), 1.0, 1e-2);
}

#[test]
fn the_limiter_holds_its_ceiling_without_clipping_and_passes_quiet_sound_2_ms_late() {
    let limited = |level: f32| {
        render(
            &format!(
                r#"tone = Oscillator "pitch": 1000; l = Limiter; out = Output; l.left_out -> out.left; tone.out -> l.left | weight: {level}"#
            ),
            &[],
            1.0,
        )
    };
    let loud = limited(10.0);
    assert!(peak(&loud) <= 0.980_001 && floor_db(&loud[frames(0.5)..], 1000.0, 20_000.0, RATE) < -80.0);
    assert!(amplitude_at(&loud[frames(0.5)..], 3000.0, RATE) < 1e-3);
    let plain = render(
        r#"tone = Oscillator "pitch": 1000; out = Output; tone.out -> out.left | weight: 0.9"#,
        &[],
        1.0,
    );
    assert!(limited(0.9)[96..] == plain[..frames(1.0) - 96]);
}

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

#[test]
fn a_body_keeps_its_notes_when_its_limits_change() {
    let sketch = |most: u32| {
        patch(&format!(
            r#"note = NoteIn; out = Output; note.notes -> body.notes; body.out -> out.left
        body = HarmonicBody | limits: {{"partials": (1, {most})}}"#
        ))
    };
    let (mut rig, notes) = (Rig::new(&sketch(16), &[], &[note(200.0, 0.0, 9.0)]), [note(200.0, 0.0, 9.0)]);
    rig.left(0.1);
    rig.edit(&sketch(40));
    assert!(rig.left(0.1) == Rig::new(&sketch(16), &[], &notes).left(0.2)[frames(0.1)..]);
}

#[test]
fn any_sounit_can_be_a_body() {
    let outer = r#"p = Population "count": 2, "mode": "Lock", "spawn": "Linear", "freq": 400, "range": 2, "phonation": "Hold", "sustain": 1, "metabolism": 0
        s = Sounit "patch": "voice"; out = Output; p.notes -> s.notes; s.left -> out.left"#;
    let voice = "voices: 4; note = NoteIn; tone = Oscillator; out = Output; note.pitch -> tone.pitch; tone.out -> out.left; note.velocity -> out.left | function: Multiply";
    let sound = Rig::new(&patch_with(outer, &[("voice", voice)]), &[], &[]).left(1.0);
    [200.0, 800.0]
        .into_iter()
        .for_each(|hz| assert_near(amplitude_at(&sound[frames(0.5)..], hz, RATE), 0.18, 0.004));
}
