//! Finding, auditioning and opening patches.

use egui::*;

use super::*;
use crate::support::editor_harness::CTRL;

const OWN: &str = r#"(format: 1, name: "Hum", description: "A fridge at night.", tags: ["kitchen"],
    nodes: {"tone": (kind: "Oscillator"), "filter": (kind: "Ladder"), "out": (kind: "Output")},
    cables: [(from: "tone.out", to: "filter.in"), (from: "filter.out", to: "out.left")], panel: [(name: "dark", to: "filter.cutoff")])"#;

fn browsing() -> (EditorHarness, Sandbox) {
    let (mut harness, sandbox) = editing(BENCH);
    std::fs::create_dir_all(sandbox.path("own/patches/drones")).unwrap();
    sandbox.write("own/patches/drones/hum.ron", OWN);
    sandbox.write("own/patches/torn.ron", "Patch(format: 1, nodes: {");
    harness.click("Patches");
    harness.until("the folder is read", |harness| harness.sees("open Hum"));
    (harness, sandbox)
}

fn listed(harness: &EditorHarness) -> Vec<&str> {
    let mut rows: Vec<_> = harness.widgets.iter().filter(|widget| widget.name.starts_with("open ")).collect();
    rows.sort_by_key(|widget| widget.rect.top() as i32);
    rows.iter().map(|widget| &widget.name[5..]).collect()
}

fn plays(harness: &EditorHarness, kind: &str) -> bool {
    harness.editor.instrument().program().0.nodes_of(kind).next().is_some()
}

#[test]
fn patches_are_found_by_name_tag_and_description() {
    let (mut harness, _sandbox) = browsing();
    harness.click("tag yours");
    assert_eq!(listed(&harness), ["Hum", "torn"]);
    harness.click("tag drums");
    assert!(listed(&harness).contains(&"Kick") && !listed(&harness).contains(&"Ba Ba"));
    harness.click("tag all");
    for (query, first) in
        [("fridge night", "Hum"), ("kitchen", "Hum"), ("ba-ba", "Ba Ba"), ("tape", "Tape Echo")]
    {
        harness.shortcut(CTRL, Key::A);
        harness.send(Event::Text(query.into()));
        assert_eq!(listed(&harness)[0], first);
    }
    harness.tap(Key::Enter);
    assert!(harness.patch().name == "Tape Echo" && harness.sees("Feedback"));
}

#[test]
fn the_arrows_audition_and_unsaved_work_is_never_lost() {
    let (mut harness, sandbox) = browsing();
    harness.tap(Key::Escape);
    harness.set("amp.gain", "0.25");
    let work = harness.text().to_owned();
    harness.shortcut(CTRL, Key::B);
    harness.tap(Key::ArrowDown);
    assert!(plays(&harness, "Ladder") && !plays(&harness, "Gain"));
    harness.tap(Key::ArrowDown);
    assert!(harness.sees("torn.ron:1:") && !plays(&harness, "Ladder"));
    harness.send(Event::Text("ba-ba".into()));
    harness.tap(Key::ArrowDown);
    harness.wait(1.6);
    assert!(plays(&harness, "FormantBody") && harness.editor.instrument().input.held_keys().contains(&64));
    harness.editor.receive_midi(&[0xc0, 1]);
    harness.wait(0.2);
    let autosaves = std::fs::read_dir(sandbox.path("own/autosaves")).unwrap().flatten();
    assert!(autosaves.into_iter().any(|file| std::fs::read_to_string(file.path()).unwrap().contains("0.25")));
    harness.tap(Key::Enter);
    harness.click("Cancel");
    assert!(harness.editor.instrument().input.held_keys().is_empty());
    assert!(plays(&harness, "Oscillator") && !plays(&harness, "FormantBody") && harness.text() == work);
    harness.shortcut(CTRL, Key::Z);
    assert!(!harness.editor.document().has_unsaved_changes());
}

#[test]
fn a_patch_that_is_saved_there_is_listed_and_the_finder_offers_it_with_its_controls() {
    let (mut harness, sandbox) = browsing();
    harness.click("Save this patch among yours…");
    harness.enter("bench");
    assert!(sandbox.path("own/patches/bench.ron").is_file());
    harness.right_click(EMPTY);
    harness.enter("hum");
    assert!(
        harness.text().contains(r#""hum": (kind: "Sounit""#)
            && harness.text().contains(r#""patch": "drones/hum.ron""#)
    );
    harness.until("its ports are known", |harness| harness.sees("inspector hum.dark"));
    harness.shortcut(CTRL, Key::B);
    harness.click("tag yours");
    harness.until("it is listed", |harness| listed(harness) == ["bench", "Hum", "torn"]);
}
