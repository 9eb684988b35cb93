//! Tempo from the command line and from MIDI files, and the built-in drums, synthesizers, effects and pieces.

use crate::midi::midi_file;
use crate::support::*;

const TIMED: &str = r#"Patch(format: 1, tempo: 90, nodes: {"t": (kind: "Transport")})"#;

fn onsets_s(sandbox: &Sandbox, port: &str, arguments: &str) -> Vec<f32> {
    sandbox.write("timed.ron", TIMED);
    sandbox.render(&format!("timed.ron --probe t.{port}=ticks.csv {arguments}"));
    column(&sandbox.read("ticks.csv"), 0).iter().map(|time_s| (time_s * 1e3).round() / 1e3).collect()
}

#[test]
fn the_tempo_is_the_flags_or_else_the_files_or_else_the_patchs() {
    let sandbox = Sandbox::new();
    // 3/4, and after a bar of 120 BPM, 60 BPM.
    sandbox.write(
        "map.mid",
        midi_file(&[0, 0xff, 0x58, 4, 3, 2, 24, 8, 0x82, 0x20, 0xff, 0x51, 3, 0x0f, 0x42, 0x40]),
    );
    assert_eq!(onsets_s(&sandbox, "beats", "--seconds 1.5"), [0.0, 0.667, 1.333]);
    assert_eq!(onsets_s(&sandbox, "beats", "--seconds 1.5 --tempo 100"), [0.0, 0.6, 1.2]);
    assert_eq!(onsets_s(&sandbox, "beats", "--seconds 3 --midi map.mid"), [0.0, 0.5, 1.0, 1.5, 2.5]);
    assert_eq!(onsets_s(&sandbox, "bars", "--seconds 8 --midi map.mid"), [0.0, 1.5, 4.5, 7.5]);
    assert_eq!(onsets_s(&sandbox, "bars", "--seconds 4 --midi map.mid --tempo 100"), [0.0, 1.8, 3.6]);
    assert!(
        sandbox.run("render timed.ron -o a.wav --tempo -3").stderr.contains("not a tempo from 1 to 1000")
    );
}

#[test]
fn the_kit_has_each_drum_on_its_general_midi_key() {
    let sandbox = Sandbox::new();
    let hit = |key: u8| sandbox.render(&format!("kit --note {key}:0:0.06 --seconds 1"));
    let length_s = |sound: &[f32]| {
        sound.iter().rposition(|sample| sample.abs() > 0.01 * peak(sound)).unwrap() as f64 / RATE as f64
    };
    for (key, hz) in [(36, 50), (45, 90), (50, 140)] {
        assert!(strongest_hz(between(&hit(key), 0.08, 0.3), 30..200).abs_diff(hz) <= 2, "key {key}");
    }
    assert!(strongest_hz(&hit(38), 100..400).abs_diff(200) < 25 && rms_hz(&hit(38)) > 2000.0);
    assert!((1500.0..5000.0).contains(&rms_hz(&hit(39))) && rms_hz(&hit(42)) > 8000.0);
    assert!(length_s(&hit(42)) < 0.2 && length_s(&hit(46)) > 0.35);
    let choked = sandbox.render("kit --note 46:0:0.06 --note 42:0.1:0.06 --seconds 1");
    assert!(length_s(&choked) < 0.3);
    (35..=51).for_each(|key| assert!(peak(&hit(key)) > 0.05, "key {key}"));
}

#[test]
fn the_bass_glides_only_between_notes_that_overlap() {
    let sandbox = Sandbox::new();
    sandbox.render("bass --note A1:0:0.3 --note A2:0.2:0.2 --note A3:0.6:0.2 --probe slide.out=pitch.csv");
    let pitch = column(&sandbox.read("pitch.csv"), 1);
    let at = |time_s: f32| pitch[(time_s * 750.0) as usize];
    assert!(at(0.003) == 55.0 && (at(0.235) - 77.8).abs() < 1.5 && at(0.28) == 110.0 && at(0.603) == 220.0);
}

#[test]
fn an_interrupted_glide_of_the_singer_does_not_jump() {
    let sandbox = Sandbox::new();
    sandbox.render("full-expression --note A2:0:0.5 --note A3:0.5:1 --note A2:0.56:1 --probe glide.eased_value=pitch.csv");
    let pitch = column(&sandbox.read("pitch.csv"), 1);
    assert!(
        (140.0..190.0).contains(&peak(&pitch)) && pitch.array_windows().all(|[a, b]| (a - b).abs() < 3.0)
    );
}

/// The left of an effect as a sounit, which is fed by one node.
fn effect(sandbox: &Sandbox, name: &str, settings: &str, source: &str, seconds: f64) -> Vec<f32> {
    sandbox.write("effect.ron", format!(r#"Patch(format: 1, nodes: {{"s": ({source}), "o": (kind: "Output"), "saw": (kind: "Oscillator", set: {{"pitch": 100, "shape": "Saw"}}),
        "e": (kind: "Sounit", set: {{"patch": "{name}", {settings}}})}}, cables: [(from: "s.out", to: "e.sound", weight: 0.2), (from: "e.left", to: "o.left"), {}])"#,
        if name == "vocoder" { r#"(from: "saw.out", to: "e.carrier")"# } else { "" }));
    sandbox.render(&format!("effect.ron --seconds {seconds}"))
}

#[test]
fn the_effects_take_only_what_is_patched_in_and_do_what_their_names_say() {
    let (sandbox, tone) = (Sandbox::new(), r#"kind: "Oscillator", set: {"pitch": 1200}"#);
    for name in ["phaser", "flanger", "tape-echo", "vocoder"] {
        assert_eq!(
            peak(&effect(&sandbox, name, "", r#"kind: "Constant", set: {"value": 0}"#, 0.5)),
            0.0,
            "{name}"
        );
    }
    for name in ["phaser", "flanger"] {
        let levels = Vec::from_iter(
            effect(&sandbox, name, r#""feedback": 0"#, tone, 5.0)[4800..]
                .chunks(480)
                .map(|chunk| rms(chunk) as f32),
        );
        assert!(levels.iter().any(|&level| level < 0.1 * peak(&levels)), "no notch of the {name} passes");
    }
    let echoes = effect(&sandbox, "tape-echo", r#""mix": 1, "feedback": 1"#, tone, 30.0);
    assert!(
        echoes.iter().position(|sample| sample.abs() > 0.01).unwrap().abs_diff(18_000) < 40
            && peak(&echoes) < 2.0
    );
    let spoken = &effect(&sandbox, "vocoder", "", tone, 0.5)[4800..];
    assert!([200.0, 6000.0].iter().all(|&hz| amplitude_at(spoken, hz) < 0.2 * amplitude_at(spoken, 1100.0)));
}

#[test]
fn the_pieces_play_on_for_minutes_and_keep_changing() {
    for (name, seed) in [("night-drive", 0), ("tide-pool", 2), ("recorded-bell", 3)] {
        let sound = Sandbox::new().render(&format!("{name} --seconds 150 --rate 16000 --seed {seed}"));
        let stretches = Vec::from_iter(sound.chunks(16_000 * 10));
        assert!(
            peak(&sound) < 1.0 && stretches.iter().all(|stretch| (0.02..0.2).contains(&rms(stretch))),
            "{name}"
        );
        let contour = |stretch: &[f32]| Vec::from_iter(stretch.chunks(800).map(rms));
        assert!(
            stretches[1..]
                .iter()
                .all(|stretch| correlation(&contour(stretch), &contour(stretches[0])) < 0.99),
            "{name}"
        );
    }
}

#[test]
fn the_recorded_bell_is_the_landscape_of_its_agents() {
    let sandbox = Sandbox::new();
    sandbox.render(
        "recorded-bell --seconds 6 --probe tracker.spectrum=heard.csv --probe judge.consonance=score.csv",
    );
    // The recording is of `bells`, which declares its partials.
    sandbox.render("bells --note C4:0:5 --seconds 0.5 --probe bells.partials=declared.csv");
    let declared = column(&sandbox.read("declared.csv"), 1);
    // The strike itself gives a few that do not last.
    let heard = column(&sandbox.read("heard.csv"), 1).split_off(50);
    assert!(
        heard.len() >= 5 && heard.iter().all(|hz| declared.iter().any(|own| (hz / own - 1.0).abs() < 0.002)),
        "{heard:?} {declared:?}"
    );
    assert!((0.01..0.99).contains(column(&sandbox.read("score.csv"), 1).last().unwrap()));
    sandbox.write("deaf.ron", without_cable("recorded-bell", "front_end.spectrum_in"));
    assert!(sandbox.render("deaf.ron --seconds 6") != sandbox.render("recorded-bell --seconds 6"));
}
