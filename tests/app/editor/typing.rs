//! Text that is still being typed is part of the document.

use egui::*;

use super::*;
use crate::support::editor_harness::CTRL;

const PATCH: &str = r#"Patch(format: 1, voices: 4, nodes: {
    "conductor": (kind: "Conductor", at: (0, 0)), "steps": (kind: "StepSequencer", at: (300, 0), set: {"steps": [1, 2, 3]}),
    "points": (kind: "PointsFile", at: (600, 0)), "amp": (kind: "Gain", at: (0, 350)), "limiter": (kind: "Limiter", at: (500, 350)),
    }, cables: [(from: "amp.out", to: "limiter.left", weight: 0.5)], comments: [(text: "old", at: (0, 550))],
    mappings: [(cc: 1, to: "amp.gain")])"#;

/// How the cursor gets there, what is typed over the old text, and what the file then has.
type Field = (fn(&mut EditorHarness), &'static str, &'static str);

fn clicks(harness: &mut EditorHarness, names: &[&str]) {
    names.iter().for_each(|&name| harness.click(name));
}

const FIELDS: &[Field] = &[
    (
        |harness| clicks(harness, &["node conductor", "conductor.script"]),
        "wait(77);",
        r#""script": "wait(77);""#,
    ),
    (|harness| clicks(harness, &["node conductor", "conductor.script"]), "wait(77", r#""script": "wait(77""#),
    (|harness| harness.double_click("node amp"), "louder", r#""louder": (kind: "Gain""#),
    (|harness| harness.double_click("comment 1"), "newer", r#"text: "newer""#),
    (|harness| harness.click("patch name"), "Mine", r#"name: "Mine""#),
    (|harness| harness.click("patch description"), "Soft", r#"description: "Soft""#),
    (|harness| harness.click("seed"), "77", "seed: 77"),
    (|harness| harness.click("voice count"), "12", "voices: 12"),
    (|harness| harness.double_click("amp.gain"), "0.75", r#""gain": 0.75"#),
    (|harness| clicks(harness, &["node steps", "steps.steps text"]), "7, 7", r#""steps": [7, 7]"#),
    (|harness| clicks(harness, &["node steps", "steps.steps count"]), "10", "[1, 2, 3, 3, 3, 3, 3, 3, 3, 3]"),
    (|harness| clicks(harness, &["node points", "points.file"]), "a.csv", r#""file": "a.csv""#),
    (|harness| clicks(harness, &["node limiter", "limiter.look_ahead_ms"]), "7", r#""look_ahead_ms": 7"#),
    (
        |harness| {
            harness.click("cable amp.out to limiter.left");
            harness.double_click("weight");
        },
        "0.75",
        "weight: 0.75",
    ),
    (
        |harness| {
            harness.right_click("amp.gain");
            harness.click("limit to");
        },
        "77",
        r#""gain": (0, 77)"#,
    ),
    (|harness| mapping_field(harness, "amp.gain number"), "77", "cc: 77"),
    (|harness| mapping_field(harness, "amp.gain to"), "0.75", "range: (0, 0.75)"),
];

fn mapping_field(harness: &mut EditorHarness, name: &str) {
    harness.shortcut(CTRL, Key::M);
    harness.click(name);
}

fn with_file() -> (EditorHarness, Sandbox) {
    let sandbox = Sandbox::new();
    (EditorHarness::new(&Patch::load(&sandbox.write("a.ron", PATCH)).unwrap(), &sandbox.path("own")), sandbox)
}

fn type_over(harness: &mut EditorHarness, text: &str) {
    harness.shortcut(CTRL, Key::A);
    text.chars().for_each(|letter| harness.send(Event::Text(letter.into())));
}

/// Leaves the cursor in each field in turn.
fn in_each_field(check: impl Fn(EditorHarness, &Sandbox, &str)) {
    for (reach, typed, wanted) in FIELDS {
        let (mut harness, sandbox) = with_file();
        reach(&mut harness);
        type_over(&mut harness, typed);
        check(harness, &sandbox, wanted);
    }
}

#[test]
fn a_save_has_what_is_being_typed() {
    in_each_field(|mut harness, sandbox, wanted| {
        assert!(harness.editor.document().has_unsaved_changes(), "{wanted}");
        harness.shortcut(CTRL, Key::S);
        assert!(sandbox.read("a.ron").contains(wanted), "no {wanted} in {}", sandbox.read("a.ron"));
        assert!(!harness.editor.document().has_unsaved_changes(), "{wanted}");
        harness.send(Event::Text("1".into()));
        assert!(harness.editor.document().has_unsaved_changes(), "the cursor stays after {wanted}");
    });
}

#[test]
fn a_preference_that_was_escaped_is_not_taken_when_the_window_opens_again() {
    let (mut harness, sandbox) = with_file();
    harness.shortcut(CTRL, Key::Comma);
    harness.click("quota voices");
    type_over(&mut harness, "4321");
    harness.tap(Key::Escape);
    harness.wait(1.0);
    harness.shortcut(CTRL, Key::Comma);
    assert!(harness.sees("quota voices") && !sandbox.read("own/preferences.ron").contains("4321"));
}

#[test]
fn new_open_and_closing_ask_about_what_is_being_typed() {
    let ways: [fn(&mut EditorHarness, &Sandbox); 3] = [
        |harness, _| harness.shortcut(CTRL, Key::N),
        |harness, sandbox| harness.open(&sandbox.write("b.ron", BENCH)),
        |harness, _| harness.close_window(),
    ];
    for leave in ways {
        in_each_field(|mut harness, sandbox, wanted| {
            leave(&mut harness, sandbox);
            assert!(harness.sees("Save the changes"), "{wanted}");
            harness.click("Save");
            assert!(sandbox.read("a.ron").contains(wanted), "{wanted}");
        });
    }
}

#[test]
fn what_is_being_typed_is_recovered_after_a_crash() {
    for (reach, typed, wanted) in FIELDS {
        let (mut harness, sandbox) = with_file();
        reach(&mut harness);
        harness.shortcut(CTRL, Key::A);
        // In one go, since only the first change is autosaved at once.
        harness.send(Event::Text((*typed).into()));
        drop(harness);
        let mut harness = EditorHarness::new(&Patch::default(), &sandbox.path("own"));
        harness.click("Recover");
        assert!(harness.text().contains(wanted), "{wanted}");
    }
}

#[test]
fn a_draft_never_reaches_another_patch_even_by_its_fields_own_undo() {
    for (reach, typed, _) in FIELDS {
        let (mut harness, sandbox) = with_file();
        let original = harness.text().to_owned();
        reach(&mut harness);
        type_over(&mut harness, typed);
        harness.wait(3.0);
        harness.open(&sandbox.write("b.ron", PATCH));
        harness.click("Discard");
        reach(&mut harness);
        harness.shortcut(CTRL, Key::Z);
        harness.shortcut(CTRL.plus(Modifiers::SHIFT), Key::Z);
        harness.shortcut(CTRL, Key::Z);
        harness.shortcut(CTRL, Key::Z);
        harness.shortcut(CTRL, Key::Y);
        harness.shortcut(CTRL, Key::S);
        assert_eq!(sandbox.read("b.ron"), original, "{typed}");
    }
}

#[test]
fn leaving_a_field_enters_its_draft_in_its_own_node_as_one_step() {
    in_each_field(|mut harness, _, wanted| {
        harness.click(pos2(30.0, 60.0));
        assert!(harness.text().contains(wanted), "{wanted}");
        harness.shortcut(CTRL, Key::Z);
        assert!(!harness.editor.document().has_unsaved_changes(), "{wanted}");
    });
}

#[test]
fn a_script_goes_with_its_node_and_does_not_return_after_an_undo() {
    let (mut harness, _sandbox) = with_file();
    clicks(&mut harness, &["node conductor", "conductor.script"]);
    type_over(&mut harness, "wait(77);");
    clicks(&mut harness, &["Edit", "Delete"]);
    harness.tap(Key::Space);
    harness.enter("conductor");
    clicks(&mut harness, &["conductor.script", "node amp"]);
    assert!(harness.patch().nodes["conductor"].set.is_empty());
    (0..2).for_each(|_| harness.shortcut(CTRL, Key::Z));
    assert!(harness.text().contains("wait(77);"));
    harness.shortcut(CTRL, Key::Z);
    clicks(&mut harness, &["node conductor", "conductor.script", "node amp"]);
    assert!(!harness.editor.document().has_unsaved_changes());
}

#[test]
fn a_draft_outlasts_a_visit_to_another_window_and_a_change_on_disk() {
    let (mut harness, sandbox) = with_file();
    harness.click("seed");
    type_over(&mut harness, "7");
    [false, true].into_iter().for_each(|is_focused| harness.focus_window(is_focused));
    harness.send(Event::Text("8".into()));
    sandbox.write("a.ron", BENCH);
    harness.wait(0.1);
    harness.click("Keep mine");
    assert_eq!(harness.patch().seed, 78);
}

#[test]
fn a_draft_that_is_no_value_is_explained_and_stays_to_be_mended_or_escaped() {
    let (mut harness, sandbox) = with_file();
    harness.set("amp.gain", "0.75");
    clicks(&mut harness, &["node steps", "steps.steps text"]);
    type_over(&mut harness, "7, 8, x");
    harness.shortcut(CTRL, Key::S);
    assert!(harness.sees(r#""x" is not a number"#) && harness.editor.document().has_unsaved_changes());
    assert!(["0.75", "[1, 2, 3]"].iter().all(|saved| sandbox.read("a.ron").contains(saved)));
    harness.shortcut(CTRL, Key::N);
    clicks(&mut harness, &["Cancel", "steps.steps text"]);
    harness.tap(Key::End);
    harness.tap(Key::Backspace);
    harness.enter("9");
    assert!(harness.text().contains("[7, 8, 9]"));

    harness.shortcut(CTRL, Key::S);
    for typed in ["x", "5"] {
        harness.click("steps.steps text");
        type_over(&mut harness, typed);
        harness.tap(Key::Escape);
        assert!(!harness.editor.document().has_unsaved_changes());
    }
}

#[test]
fn ctrl_enter_runs_an_unchanged_script_again_and_changes_nothing() {
    let script = r#"set: {"script": "create(sine, 3).freq(220); wait(1);"}, kind: "Conductor""#;
    let (mut harness, _sandbox) =
        editing(&PATCH.replace("voices: 4,", "").replace(r#"kind: "Conductor""#, script));
    clicks(&mut harness, &["output conductor.agents", "node conductor", "conductor.script"]);
    let count = |harness: &EditorHarness| harness.widget("pinned conductor.agents").value.starts_with('3');
    for _ in 0..2 {
        harness.until("its agents are born", count);
        harness.until("it is over", |harness| !count(harness));
        harness.shortcut(CTRL, Key::Enter);
    }
    harness.until("it runs a third time", count);
    assert!(!harness.editor.document().has_unsaved_changes() && !harness.editor.document().can_undo());
}
