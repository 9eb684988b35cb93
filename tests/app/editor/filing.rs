use eframe::egui::*;

use super::*;
use crate::support::hands::CTRL;

fn with_file(name: &str) -> (Hands, Sandbox) {
    let sandbox = Sandbox::new();
    let patch = Patch::load(&sandbox.write(name, BENCH)).unwrap();
    (Hands::new(&patch, &sandbox.path("own")), sandbox)
}

/// Dropping the editor is as good as a kill: it tidies nothing away.
fn restart(hands: Hands, sandbox: &Sandbox) -> Hands {
    drop(hands);
    Hands::new(&built_in("ba-ba"), &sandbox.path("own"))
}

fn wants_to_close(hands: &mut Hands) -> bool {
    !std::mem::take(&mut hands.window_commands).contains(&ViewportCommand::CancelClose)
}

#[test]
fn a_patch_is_saved_and_opened_by_a_typed_path_or_from_the_list() {
    let (mut hands, sandbox) = editing(BENCH);
    hands.save_as(&sandbox.path("nowhere/é"));
    assert!(hands.sees("there is no folder"));
    hands.enter(sandbox.path("my é").to_str().unwrap());
    assert_eq!(sandbox.read("my é.ron"), hands.text());
    hands.shortcut(CTRL, Key::N);
    hands.shortcut(CTRL, Key::O);
    hands.double_click("my é.ron");
    assert_eq!(sandbox.read("my é.ron"), hands.text());
    hands.open(&sandbox.write("bad.ron", "Patch(format: 1,"));
    assert!(hands.sees("bad.ron:1:17: syntax error") && hands.sees("node amp"));
}

#[test]
fn replacing_a_file_asks_and_a_newer_format_is_never_replaced() {
    let (mut hands, sandbox) = editing(BENCH);
    hands.save_as(&sandbox.write("taken.ron", "mine"));
    hands.click("Cancel");
    hands.save_as(&sandbox.write("newer.ron", "Patch(format: 9)"));
    hands.click("Replace");
    assert!(
        hands.sees("from a newer Reedbed")
            && sandbox.read("taken.ron") == "mine"
            && sandbox.read("newer.ron") == "Patch(format: 9)"
    );
}

#[test]
fn quitting_or_opening_with_unsaved_changes_asks_first() {
    let (mut hands, sandbox) = with_file("a.ron");
    hands.close_window();
    assert!(wants_to_close(&mut hands));
    hands.set("amp.gain", "0.1");
    hands.close_window();
    assert!(!wants_to_close(&mut hands));
    hands.click("Cancel");
    hands.shortcut(CTRL, Key::N);
    hands.click("Save");
    assert!(sandbox.read("a.ron").contains(r#""gain": 0.1"#) && hands.patch().nodes.is_empty());

    hands.click("Voices");
    hands.close_window();
    hands.click("Discard");
    assert!(hands.window_commands.contains(&ViewportCommand::Close));
    assert!(!restart(hands, &sandbox).sees("Recover"));
}

#[test]
fn a_file_changed_on_disk_is_reloaded_or_asked_about() {
    let (mut hands, sandbox) = with_file("a.ron");
    sandbox.write("a.ron", BENCH.replace("0.5", "0.25"));
    hands.wait(0.1);
    assert!(hands.reads("amp.gain", "-12.0 dB") && !hands.editor.document().has_unsaved_changes());
    sandbox.write("a.ron", "Patch(");
    hands.wait(0.1);
    assert!(hands.sees("cannot be reloaded") && hands.sees("node amp"));

    hands.set("tone.pitch", "300");
    sandbox.write("a.ron", BENCH.replace("0.5", "0.125"));
    hands.wait(0.1);
    hands.click("Keep mine");
    assert!(hands.reads("tone.pitch", "300 Hz") && !hands.sees("Keep mine"));
    sandbox.write("a.ron", BENCH);
    hands.wait(0.1);
    hands.click("Reload");
    assert!(hands.reads("tone.pitch", "220 Hz"));
    hands.shortcut(CTRL, Key::Z);
    assert!(hands.reads("tone.pitch", "300 Hz"));
}

#[test]
fn a_deleted_file_leaves_the_patch_unsaved_each_time() {
    let (mut hands, sandbox) = with_file("a.ron");
    for _ in 0..2 {
        std::fs::remove_file(sandbox.path("a.ron")).unwrap();
        hands.wait(0.1);
        assert!(hands.editor.document().has_unsaved_changes());
        hands.shortcut(CTRL, Key::S);
        assert!(!hands.editor.document().has_unsaved_changes());
    }
}

#[test]
fn recovered_work_keeps_its_own_path() {
    let (mut hands, sandbox) = with_file("a.ron");
    hands.set("amp.gain", "0.1");
    hands.open(&sandbox.write("b.ron", BENCH));
    hands.click("Discard");
    hands.set("tone.pitch", "300");
    hands.set("tone.pitch", "301");
    let autosaved = || {
        std::fs::read_dir(sandbox.path("own/autosaves"))
            .unwrap()
            .map(|entry| std::fs::read_to_string(entry.unwrap().path()).unwrap())
            .collect::<String>()
    };
    hands.until("the second edit is autosaved too", |_| autosaved().contains(r#""pitch": 301"#));
    assert!(!Hands::new(&Patch::default(), &sandbox.path("own")).sees("Recover"), "its window is still open");

    drop(hands);
    let mut hands = Hands::new(&Patch::load(&sandbox.path("a.ron")).unwrap(), &sandbox.path("own"));
    hands.click("Recover");
    let mut hands = restart(hands, &sandbox);
    hands.click("Recover");
    hands.shortcut(CTRL, Key::S);
    assert!(
        sandbox.read("b.ron").contains(r#""pitch": 301"#)
            && sandbox.read("a.ron") == BENCH
            && autosaved().is_empty()
    );
}

#[test]
fn recovered_work_that_never_had_a_path_asks_for_one() {
    let (mut hands, sandbox) = with_file("a.ron");
    hands.shortcut(CTRL, Key::N);
    hands.click("Voices");
    let mut hands = restart(hands, &sandbox);
    hands.click("Recover");
    hands.shortcut(CTRL, Key::S);
    assert!(hands.sees("file name") && sandbox.read("a.ron") == BENCH);
}

#[test]
fn damaged_autosaves_and_preferences_are_set_aside() {
    let sandbox = Sandbox::new();
    std::fs::create_dir_all(sandbox.path("own/autosaves")).unwrap();
    sandbox.write("own/autosaves/1.ron", b"(format: 1, text: \"Patch(\xff");
    sandbox.write("own/preferences.ron", "(((");
    let hands = Hands::new(&built_in("ba-ba"), &sandbox.path("own"));
    assert!(
        hands.sees("autosave was damaged")
            && hands.sees("preferences could not be read")
            && !hands.sees("Recover")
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
    let (mut hands, sandbox) = editing(&text);
    assert!(
        hands.sees("output odd.hum")
            && hands.sees("input amp.warmth")
            && hands.sees("unknown field tempo_map")
    );
    hands.drag_by("node tone", vec2(30.0, 0.0));
    hands.shortcut(CTRL, Key::Z);
    hands.save_as(&sandbox.path("a.ron"));
    assert!(future.iter().all(|line| sandbox.read("a.ron").contains(line)), "{}", sandbox.read("a.ron"));
}
