//! The transport, and all that follows it.

use graph_compiler::transport::Metre;
use graph_compiler::transport::TransportChange::{self, *};
use graph_compiler::*;

use crate::support::*;

fn rig(sketch: &str, probes: &[&str], changes: &[(f64, TransportChange)]) -> Rig {
    let cues: Vec<_> = changes.iter().map(|&(time_s, change)| (time_s, Cue::Transport(change))).collect();
    Rig::at_rate(&patch(sketch), probes, &cues, RATE)
}

fn trace(sketch: &str, port: &str, changes: &[(f64, TransportChange)], seconds: f64) -> Trace {
    let mut rig = rig(sketch, &[port], changes);
    rig.left(seconds);
    rig.host.traces.remove(0)
}

#[track_caller]
fn assert_times(trace: &Trace, wanted_s: &[f64]) {
    let found = onsets_s(trace);
    assert_eq!(found.len(), wanted_s.len(), "{found:?}");
    found
        .iter()
        .zip(wanted_s)
        .for_each(|(&found, &wanted)| assert_near(found, wanted, 1.0 / f64::from(RATE)));
}

#[test]
fn the_beat_follows_tempo_changes_stops_and_jumps_on_their_frames() {
    let changes = [
        (1.0, Tempo(Some(60.0))),
        (2.0001, Play(false)),
        (2.5, Play(true)),
        (3.0, Locate(8.0)),
        (3.5, Tempo(None)),
    ];
    let beat = trace("tempo: 90; t = Transport", "t.beat", &changes, 4.0);
    for (time_s, wanted) in
        [(0.0, 0.0), (1.0, 1.5), (2.0, 2.5), (2.4, 2.5001), (2.9, 2.9001), (3.0, 8.0), (3.9, 9.1)]
    {
        assert_near(beat.at(time_s), wanted, 2e-5);
    }
    assert_times(
        &trace("tempo: 90; t = Transport", "t.beats", &changes, 4.0),
        &[0.0, 2.0 / 3.0, 1.5, 2.9999, 3.0, 3.5 + 1.0 / 3.0],
    );
}

#[test]
fn bars_follow_the_metre_and_its_changes() {
    let changes = [(3.0, Metre(Metre::new(7, 8).unwrap()))];
    assert_times(
        &trace("metre: (3, 4); t = Transport", "t.bars", &changes, 7.0),
        &[0.0, 1.5, 3.0, 4.75, 6.5],
    );
    assert_near(trace("metre: (3, 4); t = Transport", "t.bar", &changes, 7.0).at(6.5), 4.0, 1e-6);
}

#[test]
fn each_note_value_is_as_long_as_its_name_says() {
    let clock = REGISTRY.kind("Clock").unwrap().inputs().iter().find(|input| input.name == "sync").unwrap();
    for name in &clock.knob.choices[1..] {
        let (above, below) = name.trim_end_matches(" dotted").split_once('/').unwrap();
        let whole_notes = above.parse::<f64>().unwrap() / below.parse::<f64>().unwrap()
            * if name.ends_with("dotted") { 1.5 } else { 1.0 };
        let ticks = trace(
            &format!(r#"tempo: 960; c = Clock "sync": "{name}""#),
            "c.out",
            &[],
            2.5 * whole_notes / 4.0,
        );
        assert_times(&ticks, &[0.0, 1.0, 2.0].map(|count| count * whole_notes / 4.0));
    }
    let pattern = REGISTRY.kind("Pattern").unwrap().inputs()[0].knob;
    assert_eq!(pattern.choices[pattern.default as usize], "1/16");
}

#[test]
fn a_three_four_bar_against_five_steps_is_exact_after_an_hour() {
    let sketch = r#"tempo: 133; metre: (3, 4); t = Transport; p = Pattern "steps": 5, "notes": [[0, 36]]"#;
    // The arithmetic is the same at any rate, and a low one is quick.
    let rate: u64 = 2000;
    let mut rig = Rig::at_rate(&patch(sketch), &["t.bars", "p.out"], &[] as &[(f64, Cue)], rate as u32);
    rig.left(3600.0);
    for (trace, sixteenths) in rig.host.traces.iter().zip([12, 5]) {
        let found = trace.events.iter().filter(|(_, event)| event.is_onset()).map(|(frame, _)| *frame as u64);
        let wanted =
            (0..).map(|count| count * sixteenths * 15 * rate / 133).take_while(|&frame| frame < 3600 * rate);
        assert!(found.eq(wanted), "every {sixteenths} sixteenths");
    }
}

#[test]
fn whatever_is_added_while_it_plays_is_where_it_would_have_been() {
    let clock = r#"c = Clock "sync": "1/16", "swing": 0.2; o = Output"#;
    let added = [
        r#"it = StepSequencer "steps": [1, 2, 3, 4, 5]; c.out -> it.clock; it.value -> o.left"#,
        r#"e = Euclid "rotation": 1; it = StepSequencer; c.out -> e.clock; e.out -> it.clock; it.value -> o.left"#,
        r#"d = Divider "every": 3; it = StepSequencer "order": "Random"; c.out -> d.clock; d.out -> it.clock; it.value -> o.left"#,
        r#"d = Chance "probability": 0.8; it = StepSequencer; c.out -> d.in; d.out -> it.clock; it.value -> o.left"#,
        r#"it = Pattern "steps": 3, "notes": [[0, 1], [1, 2, 1, 1, 0.5], [2, 3]]; it.pitch -> o.left"#,
        r#"it = Lfo "sync": "1/3", "shape": "Saw"; it.out -> o.left"#,
        r#"it = Lfo "sync": "1/8 dotted", "shape": "Random"; it.out -> o.left"#,
    ];
    for added in added {
        let (whole, mut late) = (format!("{clock}; {added}"), rig(clock, &[], &[]));
        let mut live = late.left(0.7713);
        late.edit(&patch(&whole));
        live.extend(late.left(3.0 - 0.7713));
        let rendered = render(&whole, &[], 3.0);
        assert!(
            live[frames(1.5)..] == rendered[frames(1.5)..] && largest_step(&live[frames(1.5)..]) > 0.0,
            "{added}"
        );
    }
}

#[test]
fn a_synced_lfo_is_at_its_phase_of_the_beat_and_holds_while_stopped() {
    let changes = [(1.0, Play(false)), (1.5, Locate(100_000.0)), (2.0, Play(true))];
    let wave = trace(r#"tempo: 100; l = Lfo "sync": "1/8 dotted", "phase": 0.1"#, "l.bipolar", &changes, 3.0);
    for (time_s, beat) in [(0.3, 0.5), (0.9, 1.5), (1.4, 5.0 / 3.0), (1.9, 100_000.0), (2.6, 100_001.0)] {
        assert_near(wave.at(time_s), (std::f64::consts::TAU * (beat / 0.75 + 0.1)).sin(), 2e-5);
    }
}

#[test]
fn a_synced_delay_is_its_note_value_long_or_halved_to_fit() {
    for (value, wanted_s) in [("1/8 dotted", 0.45), ("1/3", 0.8), ("2/1", 1.2)] {
        let sketch = format!(
            r#"tempo: 100; b = Burst; d = Delay "sync": "{value}", "mix": 1, "feedback": 0; b.out -> d.in"#
        );
        let first = trace(&sketch, "d.out", &[], 2.0).samples.iter().position(|&sample| sample > 0.5);
        assert_eq!(first, Some(frames(0.1 + wanted_s)), "{value}");
    }
}

#[test]
fn synced_grains_fall_on_the_beat_once_each() {
    let sketch = r#"tempo: 131; t = Tempo "sync": "1/8"; s = GrainScheduler; t.rate -> s.rate; t.synced -> s.timing; t.restart -> s.restart"#;
    let wanted = Vec::from_iter((0..44).map(|count| f64::from(count) * 30.0 / 131.0));
    assert_times(&trace(sketch, "s.grains", &[(10.0, Play(false))], 12.0), &wanted);
}

#[test]
fn it_follows_a_jittery_clock_at_another_tempo_and_loses_no_step() {
    for seed in 0..5 {
        let (mut rng, pulse_s) = (fastrand::Rng::with_seed(seed), 60.0 / 126.0 / 24.0);
        let mut changes = vec![(0.0, Tempo(Some(124.0)))];
        changes.extend(
            (1..3000).map(|pulse| {
                (f64::from(pulse) * pulse_s + 0.002 * rng.f64(), Follow(f64::from(pulse) / 24.0))
            }),
        );
        let ticks = onsets_s(&trace(r#"c = Clock "sync": "1/16""#, "c.out", &changes, 59.0));
        assert_eq!(ticks.len(), 496);
        ticks
            .iter()
            .zip(0..)
            .for_each(|(&time_s, step)| assert_near(time_s, f64::from(6 * step) * pulse_s, 0.006));
    }
}

#[test]
fn a_tempo_or_metre_that_cannot_be_is_an_error_and_a_good_one_is_saved() {
    for bad in ["tempo: 0", "tempo: \"fast\"", "metre: (3, 5)", "metre: (0, 4)", "metre: 3"] {
        let error = Patch::parse(&format!("(format: 1, nodes: {{}}, {bad})")).unwrap_err();
        assert!(
            error[0].message.starts_with(&format!("expected a {}", &bad[..5])) && error[0].location.is_some(),
            "{error}"
        );
    }
    let saved = patch("tempo: 97.5; metre: (6, 8)").to_ron(&REGISTRY);
    assert!(saved.contains("    tempo: 97.5,\n    metre: (6, 8),\n"), "{saved}");
}
