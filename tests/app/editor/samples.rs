//! Sound files: dropping them, finding them again, and saving a patch with them.

use egui::{Key, Modifiers};
use graph_compiler::Patch;

use super::{BENCH, EMPTY, editing};
use crate::support::Sandbox;
use crate::support::editor_harness::EditorHarness;

#[test]
fn a_dropped_sound_becomes_a_sampler_or_goes_to_the_node_under_it() {
    let (mut harness, sandbox) = editing(BENCH);
    harness.drop_file(&sandbox.write_sound("long.wav", 1, [0.5; 24_000]), EMPTY);
    assert!(harness.shows("display sampler", "0.50 s  long.wav"));
    harness.drop_file(&sandbox.write_sound("short.WAV", 2, [0.5; 24_000]), "display sampler");
    assert!(harness.shows("display sampler", "0.25 s  short.WAV"));
    harness.drop_file(&sandbox.write("notes.txt", ""), EMPTY);
    assert!(harness.sees("is neither a patch nor") && harness.patch().nodes.len() == 7);
}

#[test]
fn finding_one_missing_file_finds_those_beside_it() {
    let sandbox = Sandbox::new();
    let text = r#"Patch(format: 1, nodes: {"a": (kind: "Sampler", set: {"file": "old/a.wav"}), "b": (kind: "Convolver", set: {"file": "old/b.wav"})})"#;
    let mut harness =
        EditorHarness::new(&Patch::load(&sandbox.write("p.ron", text)).unwrap(), &sandbox.path("own"));
    let [found, _] = ["new/a.wav", "new/b.wav"].map(|name| sandbox.write_sound(name, 1, [0.5; 4800]));
    harness.until("they are missed", |harness| {
        harness.sees("old/a.wav") && harness.shows("display b", "b.wav: It is missing")
    });
    harness.click("file of a");
    harness.enter(found.canonicalize().unwrap().to_str().unwrap());
    harness.until("they are found", |harness| harness.shows("display b", "0.10 s"));
    assert!(
        harness.text().contains(r#""new/a.wav""#) && harness.text().contains(r#""new/b.wav""#),
        "{}",
        harness.text()
    );
}

#[test]
fn a_patch_that_is_saved_with_its_files_sounds_the_same_when_they_are_all_that_is_left() {
    let (from, to) = (Sandbox::new(), Sandbox::new());
    from.write_sound("drums/hit.wav", 1, [0.25; 4800]);
    from.write_sound("parts/hit.wav", 1, [0.125; 9600]);
    let player = |file: &str, nodes: &str, cables: &str| {
        format!(
            r#"Patch(format: 1, nodes: {{"c": (kind: "Clock"), "s": (kind: "Sampler", set: {{"file": "{file}", "root": 220}}), "o": (kind: "Output"), {nodes}}},
            cables: [(from: "c.out", to: "s.notes"), (from: "s.left", to: "o.left"), {cables}])"#
        )
    };
    from.write("parts/part.ron", player("hit.wav", "", ""));
    let others = r#""p": (kind: "Sounit", set: {"patch": "parts/part.ron"}), "k": (kind: "Sounit", set: {"patch": "phaser"}),
        "g": (kind: "Granulator", set: {"file": "built-in:bell.flac"}), "again": (kind: "Sampler", set: {"file": "parts/../drums/hit.wav"})"#;
    let song = from.write("song.ron", player("drums/hit.wav", others, r#"(from: "p.left", to: "o.left")"#));
    let before = from.render("song.ron --seconds 0.3");
    assert_eq!([2400, 7200].map(|frame| before[frame]), [0.375, 0.125]);

    let mut harness = EditorHarness::new(&Patch::load(&song).unwrap(), &from.path("own"));
    harness.shortcut(Modifiers::COMMAND | Modifiers::SHIFT, Key::E);
    harness.enter(to.path("song.ron").to_str().unwrap());
    assert!(!harness.sees("not found") && !harness.editor.document().has_unsaved_changes());
    drop((harness, from));
    assert!(to.render("song.ron --seconds 0.3") == before);
    let mut names =
        Vec::from_iter(to.path("song files").read_dir().unwrap().map(|entry| entry.unwrap().file_name()));
    names.sort();
    assert_eq!(names, ["hit 2.wav", "hit.wav", "part.ron"]);
}
