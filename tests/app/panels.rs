//! One definition of a control serves the command line, a sounit's ports and MIDI program changes.

use std::sync::Arc;

use graph_compiler::{Compiler, Engine, Patch, PortRef, Score, Update};
use serde_json::{Value, json};

use crate::midi::midi_file;
use crate::support::*;

/// Its output is the number `10·a + b + 100·c`, where a cable adds 0.5 to `b`.
const SUM: &str = r#"nodes: {
    "a": (kind: "Inlet", set: {"value": 1}, limits: {"value": (0, 9)}), "b": (kind: "Constant", set: {"value": 2}),
    "c": (kind: "Constant"), "half": (kind: "Constant", set: {"value": 0.5}), "out": (kind: "Output")},
    cables: [(from: "half.out", to: "b.value", function: Add), (from: "a.out", to: "out.left", weight: 0.01),
        (from: "b.out", to: "out.left", weight: 0.001), (from: "c.out", to: "out.left", weight: 0.1)],
    panel: [(name: "tens", to: "a.value"), (name: "ones", to: "b.value", range: (0, 8), unit: "Hz"),
        (name: "mode", to: "c.value", choices: ["Low", "Middle", "High"])],
    presets: {"First": {"tens": 3}, "Second": {"ones": 7, "mode": "High"}},"#;

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("sum.ron", format!(r#"Patch(format: 1, name: "Sum", tags: ["test"], {SUM})"#));
    sandbox
}

fn number(sample: f32) -> f32 {
    (sample * 1e4).round() / 10.0
}

fn heard(sandbox: &Sandbox, arguments: &str) -> f32 {
    number(*sandbox.render(&format!("{arguments} --seconds 0.1")).last().unwrap())
}

#[test]
fn the_command_line_turns_controls_and_chooses_presets() {
    let sandbox = sandbox();
    for (flags, wanted) in [
        ("", 12.5),
        ("--set tens=4 --set Ones=3", 43.5),
        ("--set mode=middle", 112.5),
        ("--set mode=2 --set b.value=9", 219.5),
        ("--set ones=100", 18.5),
        ("--preset first", 32.5),
        ("--set ones=1 --preset Second", 211.5),
    ] {
        assert_eq!(heard(&sandbox, &format!("sum.ron {flags}")), wanted, "{flags}");
    }
    for (flags, status, message) in [
        ("--set ones=100", 0, "`ones` is 100, outside 0 to 8"),
        ("--set onse=1", 1, "did you mean `ones`?"),
        ("--set mode=1.5", 1, "expected one of `Low`, `Middle`, `High`"),
        ("--set tens=loud", 1, "expected a finite number"),
        ("--preset Frist", 1, "did you mean `First`?"),
    ] {
        let outcome = sandbox.run(&format!("render sum.ron -o out.wav --seconds 0.1 {flags}"));
        assert!(outcome.status == Some(status) && outcome.stderr.contains(message), "{}", outcome.stderr);
    }
    assert!(
        sandbox
            .run("render chordspace -o out.wav --set timbre=3.5")
            .stderr
            .contains("`timbre` cannot be 3.5")
    );
}

#[test]
fn a_patch_is_described_in_json_and_one_with_no_panel_has_its_inlets() {
    let sandbox = sandbox();
    let described = |name: &str| {
        serde_json::from_str::<Value>(&sandbox.run(&format!("patches {name} --json")).stdout).unwrap()
    };
    let fields =
        |entry: &Value| json!(["name", "to", "min", "max", "value", "unit"].map(|field| &entry[field]));
    let sum = described("sum.ron");
    assert_eq!(
        json!([sum["name"], sum["tags"], sum["presets"]]),
        json!(["Sum", ["test"], ["First", "Second"]])
    );
    assert_eq!(fields(&sum["panel"][1]), json!(["ones", "b.value", 0.0, 8.0, 2.0, "Hz"]));
    sandbox.write(
        "bare.ron",
        r#"(format: 1, nodes: {"tone": (kind: "Inlet", set: {"value": 300.1}, limits: {"value": (50, 900)}),
        "sound": (kind: "Inlet", set: {"type": "Signal"}), "f": (kind: "Filter")}, cables: [(from: "tone.out", to: "f.cutoff")])"#,
    );
    let panel = Vec::from_iter(described("bare.ron")["panel"].as_array().unwrap().iter().map(fields));
    assert_eq!(panel, [json!(["tone", "tone.value", 50.0, 900.0, 300.1, "Hz"])]);
    let singer = described("ba-ba");
    assert!(
        singer["panel"]
            .as_array()
            .unwrap()
            .iter()
            .any(|entry| entry["show"].is_string() && entry.get("min").is_none())
    );
    assert!(sandbox.run("patches sum.ron").stdout.contains("Low, of Low, Middle, High"));
}

#[test]
fn controls_are_ports_of_a_sounit_and_the_cables_inside_still_act() {
    let sandbox = sandbox();
    for (set, cable, wanted) in [
        ("", "", 12.5),
        (r#""ones": 4, "tens": 2, "mode": "Middle""#, "", 124.5),
        (r#""a": 5"#, "", 52.5),
        (r#""preset": "First""#, "", 32.5),
        (r#""preset": "Second", "ones": 1"#, "", 211.5),
        ("", r#"(from: "three.out", to: "it.ones")"#, 13.5),
        ("", r#"(from: "three.out", to: "it.tens")"#, 32.5),
        (r#""preset": "Second""#, r#"(from: "three.out", to: "it.ones", function: Subtract)"#, 214.5),
        ("", r#"(from: "three.out", to: "it.ones", function: Add, weight: 10)"#, 18.5),
    ] {
        sandbox.write(
            "outer.ron",
            format!(
                r#"(format: 1, nodes: {{"it": (kind: "Sounit", set: {{"patch": "sum.ron", {set}}}), "out": (kind: "Output"),
                "three": (kind: "Constant", set: {{"value": 3}})}}, cables: [(from: "it.left", to: "out.left"), {cable}])"#
            ),
        );
        assert_eq!(heard(&sandbox, "outer.ron"), wanted, "{set} {cable}");
    }
}

#[test]
fn an_lfo_moves_the_vowel_of_ba_ba_from_outside() {
    let sandbox = Sandbox::new();
    let singer = &reedbed::registry().patches().find(|(name, _)| *name == "ba-ba").unwrap().1.clone();
    let (low, high) = reedbed::registry()
        .controls(singer, singer)
        .iter()
        .find(|own| own.name == "vowel")
        .unwrap()
        .knob
        .range;
    sandbox.write(
        "outer.ron",
        format!(
            r#"(format: 1, nodes: {{"note": (kind: "NoteIn"), "it": (kind: "Sounit", set: {{"vowel": {low}, "patch": "ba-ba"}}),
            "lfo": (kind: "Lfo", set: {{"rate": 0.5, "shape": "Square"}}), "out": (kind: "Output")}},
            cables: [(from: "note.notes", to: "it.notes"), (from: "lfo.out", to: "it.vowel", function: Add, weight: {}),
            (from: "it.left", to: "out.left")])"#,
            high - low
        ),
    );
    let sound = sandbox.render("outer.ron --note C3:0:2");
    // The second formant of "ee" is near the 17th harmonic, and that of "oo" near the 6th.
    let level = |from_s: f64, harmonics: [u8; 3]| {
        harmonics
            .map(|number| amplitude_at(between(&sound, from_s, from_s + 0.05), 130.81 * f64::from(number)))
            .iter()
            .sum::<f64>()
    };
    let [ee, oo] = [0.7, 1.7].map(|from_s| level(from_s, [16, 17, 18]) / level(from_s, [5, 6, 7]));
    assert!(ee > 10.0 * oo, "{ee} {oo}");
}

#[test]
fn a_program_change_glides_to_its_preset_unless_the_command_chose_one() {
    let sandbox = sandbox();
    sandbox.write("song.mid", midi_file(&[48, 0xc3, 1, 48, 0xc0, 9, 48, 0xc0, 0]));
    let sound = sandbox.render("sum.ron --midi song.mid --seconds 1");
    assert_eq!(
        [0.2, 0.4, 0.7, 0.9].map(|at_s| number(between(&sound, at_s, 1.0)[0])),
        [12.5, 217.5, 217.5, 32.5]
    );
    // 205 in 80 ms.
    let steepest = sound.windows(2).map(|pair| (pair[1] - pair[0]).abs()).fold(0.0, f32::max);
    assert!(steepest < 1.01 * 0.205 / 3840.0, "{steepest}");
    let held = sandbox.render("sum.ron --midi song.mid --seconds 1 --preset First");
    assert!(held.iter().all(|&sample| number(sample) == 32.5));
}

#[test]
fn every_preset_of_every_built_in_patch_is_reached_with_no_new_plan() {
    let registry = Arc::new(reedbed::registry());
    for (name, patch) in registry.patches() {
        let compile = |patch: &Patch| Compiler::new(&registry).compile(patch).unwrap();
        let (mut engine, mut controller) = Engine::new(compile(patch), RATE as u32);
        let controls = registry.controls(patch, patch);
        for (title, preset) in &patch.presets {
            let turns: Vec<(&PortRef, f32)> =
                controls.iter().map(|own| (&own.to, own.value_in(preset))).collect();
            assert!(controller.turn_together(turns), "{name}: {title}");
            engine.render(&mut [[0.0; 2]; 64], &mut Score::default());
            let mut recalled = patch.clone();
            recalled.recall(&registry, title).unwrap();
            let update = controller.update(compile(&recalled));
            assert!(matches!(update, Update::Unchanged | Update::Values), "{name}: {title}");
            engine.render(&mut [[0.0; 2]; 64], &mut Score::default());
        }
    }
}

#[test]
fn a_mistake_is_named_with_its_place() {
    let registry = reedbed::registry();
    for (fields, place, message) in [
        (r#"panel: [(name: "x", to: "flter.cutoff")]"#, r#""flter"#, "did you mean `filter`?"),
        (r#"panel: [(name: "x", to: "filter.cutof")]"#, r#""filter.cutof"#, "did you mean `cutoff`?"),
        (r#"panel: [(name: "x", to: "filter.in")]"#, r#""filter.in"#, "has no knob"),
        (r#"panel: [(name: "x", to: "filter.q", range: (3, 1))]"#, "(3, 1)", "lower end first"),
        (r#"panel: [(name: "x", to: "filter.q", unit: Miles)]"#, "Miles", "unknown unit"),
        (r#"panel: [(name: "x", to: "filter.q", rnage: (1, 3))]"#, "rnage", "did you mean `range`?"),
        (r#"panel: [(name: "a.b", to: "filter.q")]"#, r#""a.b"#, "cannot name a control"),
        (r#"panel: [(name: "notes", to: "filter.q")]"#, r#""notes"#, "every Sounit has"),
        (r#"panel: [(name: "inlet", to: "filter.q")]"#, r#""inlet""#, "name of an Inlet"),
        (r#"panel: [(to: "filter.q")]"#, "(to:", "cannot name a control"),
        (r#"panel: [(name: "x")]"#, "(name:", "one of `to` and `show`"),
        (
            r#"panel: [(name: "x", to: "filter.q"), (name: "X", to: "filter.cutoff")]"#,
            r#""X"#,
            "two controls",
        ),
        (r#"panel: [(name: "x", to: "filter.q"), (name: "y", to: "filter.Q")]"#, r#""filter.Q"#, "already"),
        (r#"panel: [(show: "scope")]"#, r#""scope"#, "no node `scope`"),
        (r#"panel: [(show: "inlet")]"#, r#""inlet""#, "nothing to show"),
        (r#"panel: [(show: "filter/scope")]"#, r#""filter/"#, "not a Sounit"),
        (r#"panel: [7]"#, "7", "expected a control or a display"),
        (r#"presets: {"A": {"inlt": 1}}"#, r#""inlt"#, "did you mean `inlet`?"),
        (r#"presets: {"A": {"inlet": "loud"}}"#, r#""loud"#, "cannot be"),
        (r#"presets: {"A": {}, "A": {}}"#, r#""A": {}}"#, "duplicate preset"),
        (r#"tags: "one""#, r#""one"#, "expected a list"),
        (
            r#"sounits: {"s": (nodes: {"it": (kind: "Sounit", set: {"patch": "phaser", "preset": "Nope"})})}"#,
            r#""Nope"#,
            "no preset",
        ),
        (
            r#"sounits: {"s": (nodes: {"it": (kind: "Sounit", set: {"patch": "s"})}, panel: [(name: "x", to: "it.x")])}"#,
            r#""s"}"#,
            "contains itself",
        ),
    ] {
        let text = format!(
            "(format: 1, nodes: {{\"filter\": (kind: \"Filter\"), \"inlet\": (kind: \"Inlet\")}},\n{fields})"
        );
        let errors =
            Patch::parse(&text).and_then(|patch| Compiler::new(&registry).compile(&patch)).unwrap_err();
        assert!(errors.len() == 1 && errors.to_string().contains(message), "{errors}");
        assert_eq!(
            errors[0].location.as_ref().unwrap().line_and_column(),
            (2, fields.find(place).unwrap() + 1),
            "{errors}"
        );
    }
}

#[test]
fn a_control_that_cannot_do_all_that_it_says_gets_a_warning() {
    let text = r#"(format: 1, nodes: {"filter": (kind: "Filter"), "note": (kind: "NoteIn")}, cables: [(from: "note.pitch", to: "filter.cutoff")],
        panel: [(name: "tone", to: "filter.cutoff"), (name: "ring", to: "filter.q", range: (0, 9999))], presets: {"A": {"ring": 9999}})"#;
    let program = Compiler::new(&reedbed::registry()).compile(&Patch::parse(text).unwrap()).unwrap();
    let starts = Vec::from_iter(program.warnings().iter().map(|warning| &warning.message[..14]));
    assert_eq!(starts, ["`tone` does no", "`ring` is cut ", "`ring` is 9999"]);
}
