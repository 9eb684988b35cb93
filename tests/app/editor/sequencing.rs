//! The transport, and the steps that are edited on their nodes.

use egui::{Key, Modifiers, vec2};

use super::editing;
use crate::support::editor_harness::EditorHarness;
use crate::support::tutorial::{build_beat, cell};

fn with_node(node: &str) -> (EditorHarness, crate::support::Sandbox) {
    editing(&format!(r#"Patch(format: 1, nodes: {{"it": (at: (0, 0), {node})}})"#))
}

fn setting(harness: &EditorHarness, name: &str) -> String {
    harness.patch().nodes["it"].set[name].to_string()
}

#[test]
fn drums_are_clicked_in_and_out_and_dragged_softer() {
    let (mut harness, _sandbox) = with_node(r#"kind: "Pattern""#);
    let [hat, snare, kick] =
        [(2, 3), (4, 1), (8, 0)].map(|(step, row)| cell(&harness, "pattern of it", [step, 16], [row, 7]));
    harness.click(hat);
    harness.click(snare);
    harness.drag_by(kick, vec2(0.0, 40.0));
    assert_eq!(setting(&harness, "notes"), "[[0, 36], [2, 42], [8, 36, 1, 0.6], [12, 38]]");
    harness.shortcut(Modifiers::COMMAND, Key::Z);
    assert_eq!(setting(&harness, "notes"), "[[0, 36], [2, 42], [8, 36], [12, 38]]");
    assert_eq!(harness.patch().nodes["it"].at, Some((0.0, 0.0)));
}

#[test]
fn a_note_is_drawn_to_its_length_moved_to_its_key_and_tied() {
    let (mut harness, _sandbox) = with_node(r#"kind: "Pattern", set: {"mode": "Keys", "notes": []}"#);
    harness.click("octave down in it");
    let at = |harness: &EditorHarness, step, row| cell(harness, "pattern of it", [step, 16], [row, 25]);
    harness.drag(at(&harness, 1, 9), at(&harness, 3, 9));
    assert_eq!(setting(&harness, "notes"), "[[1, 45, 3]]");
    harness.drag(at(&harness, 2, 9), at(&harness, 2, 12));
    harness.right_click(at(&harness, 3, 12));
    harness.click("Tie to the next");
    assert_eq!(setting(&harness, "notes"), r#"[[1, 48, 3, "Tie"]]"#);
}

#[test]
fn a_step_is_drawn_and_made_a_rest() {
    let (mut harness, _sandbox) = with_node(r#"kind: "StepSequencer""#);
    harness.click(cell(&harness, "steps of it", [1, 4], [0, 2]));
    harness.click(cell(&harness, "rests of it", [2, 4], [0, 1]));
    assert_eq!(
        [setting(&harness, "steps"), setting(&harness, "velocities")],
        ["[0, -12, 7, 12]", "[1, 1, 0, 1]"]
    );
}

#[test]
fn the_transport_plays_stops_and_rewinds_and_its_tempo_and_metre_are_saved() {
    let (mut harness, _sandbox) = with_node(r#"kind: "Pattern""#);
    harness.set("tempo", "480.5");
    harness.click("metre");
    harness.enter("3/4");
    assert!(harness.text().contains("tempo: 480.5,\n    metre: (3, 4),"), "{}", harness.text());
    harness.until("bars pass", |harness| harness.shows("position", "3."));
    harness.click("stop");
    harness.click("rewind");
    harness.until("it is at the start", |harness| {
        harness.shows("position", "1.1") && harness.shows("display it", "4 notes, at step 1")
    });
    harness.shortcut(Modifiers::SHIFT, Key::Space);
    harness.until("it plays again", |harness| harness.shows("position", "2."));
    assert!(!harness.sees("find a node"));
    harness.click("metre");
    harness.enter("3/5");
    assert!(harness.sees("A metre is written as"));
}

#[test]
fn the_second_tutorial_gives_drums_a_bass_line_and_two_controls() {
    let (mut harness, sandbox) = editing("Patch(format: 1, nodes: {})");
    build_beat(&mut harness);
    harness.save_as(&sandbox.path("beat.ron"));
    let names: Vec<_> = harness.patch().panel.iter().map(|entry| &*entry.name).collect();
    assert_eq!(names, ["swing", "cutoff"]);
    sandbox.render("beat.ron --seconds 1.99 --probe pattern.out=drums.csv --probe pattern_2.out=bass.csv");
    assert_eq!(["drums.csv", "bass.csv"].map(|file| sandbox.read(file).matches(",on,").count()), [14, 7]);
    let [plain, swung] =
        ["0", "0.5"].map(|swing| sandbox.render(&format!("beat.ron --seconds 2 --set swing={swing}")));
    assert!(plain != swung && (0.1..1.0).contains(&crate::support::peak(&plain)));
}
