//! The built-in patches do what their descriptions say.

use crate::support::*;

/// `RECORD=1` tidies their files.
#[test]
fn each_is_described_tidy_free_of_warnings_and_at_a_usable_level() {
    let (sandbox, registry) = (Sandbox::new(), reedbed::registry());
    for (name, patch) in registry.patches() {
        let path = format!("{}/patches/{name}.ron", env!("CARGO_MANIFEST_DIR"));
        if std::env::var_os("RECORD").is_some() {
            std::fs::write(&path, patch.to_ron(&registry)).unwrap();
        }
        let file = std::fs::read_to_string(path).unwrap();
        assert_eq!(patch.to_ron(&registry), file, "{name} is not as a save would write it");
        assert!(!patch.description.is_empty() && patch.nodes.values().all(|node| node.at.is_some()));
        assert_eq!(sandbox.run(&format!("check {name}")).stderr, "");
        let takes_notes = patch.nodes.values().any(|node| node.kind == "NoteIn");
        for notes in ["", "--note A3", "--note C3 --note E3 --note G3 --note C4"]
            .into_iter()
            .take(if takes_notes { 3 } else { 1 })
        {
            let level = peak(&sandbox.render(&format!("{name} {notes}")));
            assert!((0.1..=1.0).contains(&level), "{name} {notes} peaks at {level}");
        }
    }
}

#[test]
fn ba_bas_formants_rise_into_the_vowel() {
    let sandbox = Sandbox::new();
    // Pulses 20 ms apart, from 10 ms on, each of which rings the formants as they are at that moment.
    let phases = format!("[{}]", ["0.75,0.25"; 32].join(","));
    let pulses = format!(
        "--set harmonics.phase_mode=Custom --set harmonics.custom_phases={phases} --set rolloff.rolloff=0.1"
    );
    let sound = sandbox.render(&format!("ba-ba --note 50Hz:0:0.3 {pulses} --set breath.blend=0 --set throat.direct_mix=0 --probe f1.current_value=f1.csv"));
    let formants = |pulse_s: f64, split_hz: u32| {
        let ringing = between(&sound, pulse_s - 0.004, pulse_s + 0.012);
        (strongest_hz(ringing, 100..split_hz), strongest_hz(ringing, split_hz..1600))
    };
    let (early, middle, vowel) = (formants(0.01, 700), formants(0.03, 900), formants(0.21, 950));
    assert!(
        early.0 < 320 && (520..660).contains(&middle.0) && vowel.0.abs_diff(700) < 25,
        "{early:?} {middle:?} {vowel:?}"
    );
    assert!(
        early.1 < 1000 && (1080..1200).contains(&middle.1) && vowel.1.abs_diff(1220) < 25,
        "{early:?} {middle:?} {vowel:?}"
    );
    assert!((column(&sandbox.read("f1.csv"), 1)[6] - 199.0).abs() < 2.0);
}

#[test]
fn full_expression_glides_and_turns_to_breath_on_release() {
    let sandbox = Sandbox::new();
    let sound = sandbox
        .render("full-expression --note A2:0:0.5 --note A3:0.5:0.5 --probe glide.eased_value=pitch.csv");
    let pitch = column(&sandbox.read("pitch.csv"), 1);
    assert!(pitch[370] == 110.0 && (150.0..180.0).contains(&pitch[422]) && pitch[500] == 220.0);
    let breathiness = |start_s: f64| {
        let stretch = between(&sound, start_s, start_s + 0.1);
        (1800..1900).step_by(5).map(|hz| amplitude_at(stretch, hz.into())).sum::<f64>()
            / amplitude_at(stretch, 220.0)
    };
    assert!(breathiness(1.1) > 3.0 * breathiness(0.85));
    let kinds = reedbed::registry().kinds().to_vec();
    let text = include_str!("../../patches/full-expression.ron");
    assert!(kinds.iter().filter(|kind| kind.family == "Calamus").all(|kind| text.contains(kind.name)));
}

#[test]
fn standing_waves_has_1400_harmonics() {
    let sandbox = Sandbox::new();
    sandbox.render("standing-waves --seconds 0.05 --probe rolloff.spectrum_out=spectrum.csv");
    let hz = column(&sandbox.read("spectrum.csv"), 1);
    assert!(hz.len() == 1400 && (hz[1399] / 21_000.0 - 1.0).abs() < 0.003);
}

#[test]
#[ignore = "needs REEDBED_TEST_FILES"]
fn the_example_and_benchmark_patches_play_unchanged() {
    for name in ["minimal", "additive", "choir", "modular"] {
        let path = outside_file(&format!("patches/{name}.ron"));
        let sandbox = Sandbox::new();
        sandbox.write("patch.ron", std::fs::read(path).unwrap());
        assert_eq!(sandbox.run("check patch.ron").stderr, "");
        assert!((0.005..=1.0).contains(&peak(&sandbox.render("patch.ron --seconds 0.5"))), "{name}");
    }
}

#[test]
fn mirror7_runs_at_eight_a_second_and_the_input_replaces_the_drone() {
    let sandbox = Sandbox::new();
    sandbox.render("mirror7 --seconds 60 --probe scheduler.grains=grains.csv");
    assert!((430..550).contains(&column(&sandbox.read("grains.csv"), 0).len()));
    sandbox.render("mirror7-synced --seconds 2 --probe scheduler.grains=grains.csv");
    assert!(
        column(&sandbox.read("grains.csv"), 0).into_iter().eq((0..16u8).map(|count| f32::from(count) / 8.0))
    );
    sandbox.run("render minimal --note 3000Hz:0:2 -o tone.wav");
    let grains = sandbox.render("granular-input --input tone.wav");
    assert!(
        grains.len() < 3 * 48_000 && strongest_hz(between(&grains, 0.5, 0.7), 100..3200).abs_diff(3000) < 20
    );
}

#[test]
fn each_layer_of_roots_can_be_switched_off() {
    let sandbox = Sandbox::new();
    let without = |layers: &[&str]| {
        let settings: String = layers.iter().map(|layer| format!(" --set {layer}.value=0")).collect();
        sandbox.render(&format!("roots --seconds 3{settings}"))
    };
    let (all, alone) = (
        without(&[]),
        [["melody", "voice"], ["base", "voice"], ["base", "melody"]].map(|others| without(&others)),
    );
    assert!(
        alone.iter().all(|layer| peak(layer) > 0.03) && peak(&without(&["base", "melody", "voice"])) == 0.0
    );
    assert!(
        (0..all.len())
            .all(|frame| (all[frame] - alone.iter().map(|layer| layer[frame]).sum::<f32>()).abs() < 1e-6)
    );
    assert_eq!(peak(&sandbox.render("roots --seconds 1 --set polynomial.speed=0")), 0.0);
}

#[test]
fn points_from_a_spreadsheet_are_those_of_a_clean_file() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "own.ron",
        r#"Patch(format: 1, nodes: {"p": (kind: "PointsFile", set: {"file": "points.csv"})})"#,
    );
    let read = |text: &str| {
        sandbox.write("points.csv", text);
        let outcome = sandbox.run("render own.ron -o out.wav --seconds 1 --probe p.x=x.csv");
        if outcome.status == Some(0) { sandbox.read("x.csv") } else { outcome.stderr }
    };
    let clean = read("0,1.5,2\n0.5,-3,4\n");
    assert!(clean.contains(",-0.75\n"));
    assert_eq!(read("\u{feff}Messung;;\r\n\r\nZeit;x;y\r\n0;1,5;2\r\n;;\r\n0,5;-3;4\r\n"), clean);
    assert!(read("t,x,y\n0,1,2\n\n1,two,3\n").contains("points.csv: row 4, column 2"));
}
