//! Text that is still being typed is part of the document.

use eframe::egui::*;

use super::*;
use crate::support::hands::CTRL;

const PATCH: &str = r#"Patch(format: 1, voices: 4, nodes: {
    "conductor": (kind: "Conductor", at: (0, 0)), "steps": (kind: "StepSequencer", at: (300, 0), set: {"steps": [1, 2, 3]}),
    "points": (kind: "PointsFile", at: (600, 0)), "amp": (kind: "Gain", at: (0, 350)), "limiter": (kind: "Limiter", at: (500, 350)),
    }, cables: [(from: "amp.out", to: "limiter.left", weight: 0.5)], comments: [(text: "old", at: (0, 550))],
    mappings: [(cc: 1, to: "amp.gain")])"#;

/// How the cursor gets there, what is typed over the old text, and what the file then has.
type Field = (fn(&mut Hands), &'static str, &'static str);

fn clicks(hands: &mut Hands, names: &[&str]) {
    names.iter().for_each(|&name| hands.click(name));
}

const FIELDS: &[Field] = &[
    (|hands| clicks(hands, &["node conductor", "conductor.script"]), "wait(77);", r#""script": "wait(77);""#),
    (|hands| clicks(hands, &["node conductor", "conductor.script"]), "wait(77", r#""script": "wait(77""#),
    (|hands| hands.double_click("node amp"), "louder", r#""louder": (kind: "Gain""#),
    (|hands| hands.double_click("comment 1"), "newer", r#"text: "newer""#),
    (|hands| hands.click("patch name"), "Mine", r#"name: "Mine""#),
    (|hands| hands.click("patch description"), "Soft", r#"description: "Soft""#),
    (|hands| hands.click("seed"), "77", "seed: 77"),
    (|hands| hands.click("voice count"), "12", "voices: 12"),
    (|hands| hands.double_click("amp.gain"), "0.75", r#""gain": 0.75"#),
    (|hands| clicks(hands, &["node steps", "steps.steps text"]), "7, 7", r#""steps": [7, 7]"#),
    (|hands| clicks(hands, &["node steps", "steps.steps count"]), "10", "[1, 2, 3, 3, 3, 3, 3, 3, 3, 3]"),
    (|hands| clicks(hands, &["node points", "points.file"]), "a.csv", r#""file": "a.csv""#),
    (|hands| clicks(hands, &["node limiter", "limiter.look_ahead_ms"]), "7", r#""look_ahead_ms": 7"#),
    (
        |hands| {
            hands.click("cable amp.out to limiter.left");
            hands.double_click("weight");
        },
        "0.75",
        "weight: 0.75",
    ),
    (
        |hands| {
            hands.right_click("amp.gain");
            hands.click("limit to");
        },
        "77",
        r#""gain": (0, 77)"#,
    ),
    (|hands| mapping_field(hands, "amp.gain number"), "77", "cc: 77"),
    (|hands| mapping_field(hands, "amp.gain to"), "0.75", "range: (0, 0.75)"),
];

fn mapping_field(hands: &mut Hands, name: &str) {
    hands.shortcut(CTRL, Key::M);
    hands.click(name);
}

fn with_file() -> (Hands, Sandbox) {
    let sandbox = Sandbox::new();
    (Hands::new(&Patch::load(&sandbox.write("a.ron", PATCH)).unwrap(), &sandbox.path("own")), sandbox)
}

fn type_over(hands: &mut Hands, text: &str) {
    hands.shortcut(CTRL, Key::A);
    text.chars().for_each(|letter| hands.send(Event::Text(letter.into())));
}

/// Leaves the cursor in each field in turn.
fn in_each_field(check: impl Fn(Hands, &Sandbox, &str)) {
    for (reach, typed, wanted) in FIELDS {
        let (mut hands, sandbox) = with_file();
        reach(&mut hands);
        type_over(&mut hands, typed);
        check(hands, &sandbox, wanted);
    }
}

#[test]
fn a_save_has_what_is_being_typed() {
    in_each_field(|mut hands, sandbox, wanted| {
        assert!(hands.editor.document().has_unsaved_changes(), "{wanted}");
        hands.shortcut(CTRL, Key::S);
        assert!(sandbox.read("a.ron").contains(wanted), "no {wanted} in {}", sandbox.read("a.ron"));
        assert!(!hands.editor.document().has_unsaved_changes(), "{wanted}");
        hands.send(Event::Text("1".into()));
        assert!(hands.editor.document().has_unsaved_changes(), "the cursor stays after {wanted}");
    });
}

#[test]
fn a_preference_that_was_escaped_is_not_taken_when_the_window_opens_again() {
    let (mut hands, sandbox) = with_file();
    hands.shortcut(CTRL, Key::Comma);
    hands.click("quota voices");
    type_over(&mut hands, "4321");
    hands.tap(Key::Escape);
    hands.wait(1.0);
    hands.shortcut(CTRL, Key::Comma);
    assert!(hands.sees("quota voices") && !sandbox.read("own/preferences.ron").contains("4321"));
}

#[test]
fn new_open_and_closing_ask_about_what_is_being_typed() {
    let ways: [fn(&mut Hands, &Sandbox); 3] = [
        |hands, _| hands.shortcut(CTRL, Key::N),
        |hands, sandbox| hands.open(&sandbox.write("b.ron", BENCH)),
        |hands, _| hands.close_window(),
    ];
    for leave in ways {
        in_each_field(|mut hands, sandbox, wanted| {
            leave(&mut hands, sandbox);
            assert!(hands.sees("Save the changes"), "{wanted}");
            hands.click("Save");
            assert!(sandbox.read("a.ron").contains(wanted), "{wanted}");
        });
    }
}

#[test]
fn what_is_being_typed_is_recovered_after_a_crash() {
    for (reach, typed, wanted) in FIELDS {
        let (mut hands, sandbox) = with_file();
        reach(&mut hands);
        hands.shortcut(CTRL, Key::A);
        // In one go, since only the first change is autosaved at once.
        hands.send(Event::Text((*typed).into()));
        drop(hands);
        let mut hands = Hands::new(&Patch::default(), &sandbox.path("own"));
        hands.click("Recover");
        assert!(hands.text().contains(wanted), "{wanted}");
    }
}

#[test]
fn a_draft_never_reaches_another_patch_even_by_its_fields_own_undo() {
    for (reach, typed, _) in FIELDS {
        let (mut hands, sandbox) = with_file();
        let original = hands.text().to_owned();
        reach(&mut hands);
        type_over(&mut hands, typed);
        hands.wait(3.0);
        hands.open(&sandbox.write("b.ron", PATCH));
        hands.click("Discard");
        reach(&mut hands);
        hands.shortcut(CTRL, Key::Z);
        hands.shortcut(CTRL.plus(Modifiers::SHIFT), Key::Z);
        hands.shortcut(CTRL, Key::Z);
        hands.shortcut(CTRL, Key::Z);
        hands.shortcut(CTRL, Key::Y);
        hands.shortcut(CTRL, Key::S);
        assert_eq!(sandbox.read("b.ron"), original, "{typed}");
    }
}

#[test]
fn leaving_a_field_enters_its_draft_in_its_own_node_as_one_step() {
    in_each_field(|mut hands, _, wanted| {
        hands.click(pos2(30.0, 60.0));
        assert!(hands.text().contains(wanted), "{wanted}");
        hands.shortcut(CTRL, Key::Z);
        assert!(!hands.editor.document().has_unsaved_changes(), "{wanted}");
    });
}

#[test]
fn a_script_goes_with_its_node_and_does_not_return_after_an_undo() {
    let (mut hands, _sandbox) = with_file();
    clicks(&mut hands, &["node conductor", "conductor.script"]);
    type_over(&mut hands, "wait(77);");
    clicks(&mut hands, &["Edit", "Delete"]);
    hands.tap(Key::Space);
    hands.enter("conductor");
    clicks(&mut hands, &["conductor.script", "node amp"]);
    assert!(hands.patch().nodes["conductor"].set.is_empty());
    (0..2).for_each(|_| hands.shortcut(CTRL, Key::Z));
    assert!(hands.text().contains("wait(77);"));
    hands.shortcut(CTRL, Key::Z);
    clicks(&mut hands, &["node conductor", "conductor.script", "node amp"]);
    assert!(!hands.editor.document().has_unsaved_changes());
}

#[test]
fn a_draft_outlasts_a_visit_to_another_window_and_a_change_on_disk() {
    let (mut hands, sandbox) = with_file();
    hands.click("seed");
    type_over(&mut hands, "7");
    [false, true].into_iter().for_each(|is_focused| hands.focus_window(is_focused));
    hands.send(Event::Text("8".into()));
    sandbox.write("a.ron", BENCH);
    hands.wait(0.1);
    hands.click("Keep mine");
    assert_eq!(hands.patch().seed, 78);
}

#[test]
fn a_draft_that_is_no_value_is_explained_and_stays_to_be_mended_or_escaped() {
    let (mut hands, sandbox) = with_file();
    hands.set("amp.gain", "0.75");
    clicks(&mut hands, &["node steps", "steps.steps text"]);
    type_over(&mut hands, "7, 8, x");
    hands.shortcut(CTRL, Key::S);
    assert!(hands.sees("expected a list of numbers") && hands.editor.document().has_unsaved_changes());
    assert!(["0.75", "[1, 2, 3]"].iter().all(|saved| sandbox.read("a.ron").contains(saved)));
    hands.shortcut(CTRL, Key::N);
    clicks(&mut hands, &["Cancel", "steps.steps text"]);
    hands.tap(Key::End);
    hands.tap(Key::Backspace);
    hands.enter("9");
    assert!(hands.text().contains("[7, 8, 9]"));

    hands.shortcut(CTRL, Key::S);
    for typed in ["x", "5"] {
        hands.click("steps.steps text");
        type_over(&mut hands, typed);
        hands.tap(Key::Escape);
        assert!(!hands.editor.document().has_unsaved_changes());
    }
}

#[test]
fn ctrl_enter_runs_an_unchanged_script_again_and_changes_nothing() {
    let script = r#"set: {"script": "create(sine, 3).freq(220); wait(1);"}, kind: "Conductor""#;
    let (mut hands, _sandbox) =
        editing(&PATCH.replace("voices: 4,", "").replace(r#"kind: "Conductor""#, script));
    clicks(&mut hands, &["output conductor.agents", "node conductor", "conductor.script"]);
    let count = |hands: &Hands| hands.widget("pinned conductor.agents").value.starts_with('3');
    for _ in 0..2 {
        hands.until("its agents are born", count);
        hands.until("it is over", |hands| !count(hands));
        hands.shortcut(CTRL, Key::Enter);
    }
    hands.until("it runs a third time", count);
    assert!(!hands.editor.document().has_unsaved_changes() && !hands.editor.document().can_undo());
}
