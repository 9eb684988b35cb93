use egui::*;

use super::*;
use crate::support::editor_harness::CTRL;

fn with_file(name: &str) -> (EditorHarness, Sandbox) {
    let sandbox = Sandbox::new();
    let patch = Patch::load(&sandbox.write(name, BENCH)).unwrap();
    (EditorHarness::new(&patch, &sandbox.path("own")), sandbox)
}

/// Dropping the editor is as good as a kill: it tidies nothing away.
fn restart(harness: EditorHarness, sandbox: &Sandbox) -> EditorHarness {
    drop(harness);
    EditorHarness::new(&built_in("ba-ba"), &sandbox.path("own"))
}

fn wants_to_close(harness: &mut EditorHarness) -> bool {
    !std::mem::take(&mut harness.window_commands).contains(&ViewportCommand::CancelClose)
}

#[test]
fn a_patch_is_saved_and_opened_by_a_typed_path_or_from_the_list() {
    let (mut harness, sandbox) = editing(BENCH);
    harness.save_as(&sandbox.path("nowhere/é"));
    assert!(harness.sees("there is no folder"));
    harness.enter(sandbox.path("my é").to_str().unwrap());
    assert_eq!(sandbox.read("my é.ron"), harness.text());
    harness.shortcut(CTRL, Key::N);
    harness.shortcut(CTRL, Key::O);
    harness.double_click("my é.ron");
    assert_eq!(sandbox.read("my é.ron"), harness.text());
    harness.open(&sandbox.write("bad.ron", "Patch(format: 1,"));
    assert!(harness.sees("bad.ron:1:17: syntax error") && harness.sees("node amp"));
}

#[test]
fn replacing_a_file_asks_and_a_newer_format_is_never_replaced() {
    let (mut harness, sandbox) = editing(BENCH);
    harness.save_as(&sandbox.write("taken.ron", "mine"));
    harness.click("Cancel");
    harness.save_as(&sandbox.write("newer.ron", "Patch(format: 9)"));
    harness.click("Replace");
    assert!(
        harness.sees("from a newer Reedbed")
            && sandbox.read("taken.ron") == "mine"
            && sandbox.read("newer.ron") == "Patch(format: 9)"
    );
}

#[test]
fn quitting_or_opening_with_unsaved_changes_asks_first() {
    let (mut harness, sandbox) = with_file("a.ron");
    harness.close_window();
    assert!(wants_to_close(&mut harness));
    harness.set("amp.gain", "0.1");
    harness.close_window();
    assert!(!wants_to_close(&mut harness));
    harness.click("Cancel");
    harness.shortcut(CTRL, Key::N);
    harness.click("Save");
    assert!(sandbox.read("a.ron").contains(r#""gain": 0.1"#) && harness.patch().nodes.is_empty());

    harness.click("Voices");
    harness.close_window();
    harness.click("Discard");
    assert!(harness.window_commands.contains(&ViewportCommand::Close));
    assert!(!restart(harness, &sandbox).sees("Recover"));
}

#[test]
fn a_file_changed_on_disk_is_reloaded_or_asked_about() {
    let (mut harness, sandbox) = with_file("a.ron");
    sandbox.write("a.ron", BENCH.replace("0.5", "0.25"));
    harness.wait(0.1);
    assert!(harness.reads("amp.gain", "-12.0 dB") && !harness.editor.document().has_unsaved_changes());
    sandbox.write("a.ron", "Patch(");
    harness.wait(0.1);
    assert!(harness.sees("cannot be reloaded") && harness.sees("node amp"));

    harness.set("tone.pitch", "300");
    sandbox.write("a.ron", BENCH.replace("0.5", "0.125"));
    harness.wait(0.1);
    harness.click("Keep mine");
    assert!(harness.reads("tone.pitch", "300 Hz") && !harness.sees("Keep mine"));
    sandbox.write("a.ron", BENCH);
    harness.wait(0.1);
    harness.click("Reload");
    assert!(harness.reads("tone.pitch", "220 Hz"));
    harness.shortcut(CTRL, Key::Z);
    assert!(harness.reads("tone.pitch", "300 Hz"));
}

#[test]
fn a_deleted_file_leaves_the_patch_unsaved_each_time() {
    let (mut harness, sandbox) = with_file("a.ron");
    for _ in 0..2 {
        std::fs::remove_file(sandbox.path("a.ron")).unwrap();
        harness.wait(0.1);
        assert!(harness.editor.document().has_unsaved_changes());
        harness.shortcut(CTRL, Key::S);
        assert!(!harness.editor.document().has_unsaved_changes());
    }
}

#[test]
fn recovered_work_keeps_its_own_path() {
    let (mut harness, sandbox) = with_file("a.ron");
    harness.set("amp.gain", "0.1");
    harness.open(&sandbox.write("b.ron", BENCH));
    harness.click("Discard");
    harness.set("tone.pitch", "300");
    harness.set("tone.pitch", "301");
    let autosaved = || {
        std::fs::read_dir(sandbox.path("own/autosaves"))
            .unwrap()
            .map(|entry| std::fs::read_to_string(entry.unwrap().path()).unwrap())
            .collect::<String>()
    };
    harness.until("the second edit is autosaved too", |_| autosaved().contains(r#""pitch": 301"#));
    assert!(
        !EditorHarness::new(&Patch::default(), &sandbox.path("own")).sees("Recover"),
        "its window is still open"
    );

    drop(harness);
    let mut harness = EditorHarness::new(&Patch::load(&sandbox.path("a.ron")).unwrap(), &sandbox.path("own"));
    harness.click("Recover");
    let mut harness = restart(harness, &sandbox);
    harness.click("Recover");
    harness.shortcut(CTRL, Key::S);
    assert!(
        sandbox.read("b.ron").contains(r#""pitch": 301"#)
            && sandbox.read("a.ron") == BENCH
            && autosaved().is_empty()
    );
}

#[test]
fn recovered_work_that_never_had_a_path_asks_for_one() {
    let (mut harness, sandbox) = with_file("a.ron");
    harness.shortcut(CTRL, Key::N);
    harness.click("Voices");
    let mut harness = restart(harness, &sandbox);
    harness.click("Recover");
    harness.shortcut(CTRL, Key::S);
    assert!(harness.sees("file name") && sandbox.read("a.ron") == BENCH);
}

#[test]
fn damaged_autosaves_and_preferences_are_set_aside() {
    let sandbox = Sandbox::new();
    std::fs::create_dir_all(sandbox.path("own/autosaves")).unwrap();
    sandbox.write("own/autosaves/1.ron", b"(format: 1, text: \"Patch(\xff");
    sandbox.write("own/preferences.ron", "(((");
    let harness = EditorHarness::new(&built_in("ba-ba"), &sandbox.path("own"));
    assert!(
        harness.sees("autosave was damaged")
            && harness.sees("preferences could not be read")
            && !harness.sees("Recover")
    );
    assert!(
        sandbox.path("own/autosaves/1.damaged-1").exists()
            && sandbox.read("own/preferences.damaged-1") == "((("
    );
}

#[test]
fn unknown_kinds_ports_and_fields_are_shown_and_written_back_whole() {
    let future = [
        r#""odd": (kind: "Theremin", at: (0, 500), set: {"range": Wide(2)}, colour: "red"), // Mine."#,
        r#"(from: "odd.hum", to: "amp.warmth", slack: 0.5),"#,
        r#"tempo_map: [(0, 120)],"#,
    ];
    let text = BENCH
        .replace("    }, cables: [", &format!("{}\n}}, {} cables: [{}", future[0], future[2], future[1]));
    let (mut harness, sandbox) = editing(&text);
    assert!(
        harness.sees("output odd.hum")
            && harness.sees("input amp.warmth")
            && harness.sees("unknown field tempo_map")
    );
    harness.drag_by("node tone", vec2(30.0, 0.0));
    harness.shortcut(CTRL, Key::Z);
    harness.save_as(&sandbox.path("a.ron"));
    assert!(future.iter().all(|line| sandbox.read("a.ron").contains(line)), "{}", sandbox.read("a.ron"));
}
