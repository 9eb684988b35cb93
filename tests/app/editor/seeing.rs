use std::time::Duration;

use egui::*;

use super::*;
use crate::support::editor_harness::{CTRL, CTRL_SHIFT};
use crate::support::{amplitude_at, left_channel};

#[test]
fn resting_on_a_cable_or_output_shows_what_it_carries() {
    let (mut harness, _sandbox) =
        editing(&BENCH.replace(r#"(kind: "Lfo""#, r#"(set: {"rate": 0, "phase": 0.25}, kind: "Lfo""#));
    harness.point_at(harness.cable("amp.out", "out.left"));
    harness.until("the scope shows the tone", |harness| harness.reads("probe amp.out", "peak 0.5"));
    harness.point_at("output series.spectrum");
    harness.until("an unconnected spectrum shows", |harness| {
        harness.reads("probe series.spectrum", "64 partials")
    });
    harness.click("output lfo.out");
    harness.point_at(EMPTY);
    harness.until("the pinned value shows", |harness| harness.reads("pinned lfo.out", "1"));
    harness.click("unpin lfo.out");
    assert!(!harness.sees("pinned") && !harness.editor.document().has_unsaved_changes());
}

#[test]
fn display_nodes_show_in_place_and_a_turned_knob_is_heard() {
    let (mut harness, _sandbox) = editing(BENCH);
    for (output, search, x) in
        [("amp.out", "scope", 700.0), ("amp.out", "meter", 930.0), ("series.spectrum", "view", 250.0)]
    {
        harness.drag(&*format!("output {output}"), pos2(x, 70.0));
        harness.enter(search);
    }
    harness.set("amp.gain", "0.25");
    harness.until("all three show", |harness| {
        harness.reads("display scope", "peak 0.25")
            && harness.reads("display meter", "-12.0 dB")
            && harness.reads("display spectrum_view", "64 partials")
    });
}

#[test]
fn the_computers_keys_and_the_piano_play_and_a_patched_knob_shows_its_live_value() {
    let sandbox = Sandbox::new();
    let mut harness = EditorHarness::new(&built_in("ba-ba"), &sandbox.path("own"));
    harness.click("output note.notes");
    harness.until("the probe is running", |harness| harness.sees("Voices 0"));
    harness.tap(Key::X);
    harness.key(Key::H, true);
    harness
        .until("A4 sounds", |harness| harness.reads("harmonics.pitch", "440 Hz") && harness.sees("Voices 1"));
    harness.send(Event::WindowFocused(false));
    harness.until("it is released", |harness| {
        harness.sees("Voices 0") && harness.reads("pinned note.notes", "Off 440 Hz")
    });
    let key = harness.widget("piano").rect.left_bottom() + vec2(5.0, -5.0);
    harness.pull(key, key);
    harness.until("C3 sounds", |harness| harness.reads("harmonics.pitch", "130.8 Hz"));
    harness.shortcut(CTRL, Key::Period);
    harness.until("panic ends it", |harness| harness.sees("Voices 0"));
}

#[test]
fn problems_are_listed_and_the_last_good_plan_keeps_playing() {
    let (mut harness, _sandbox) = editing(BENCH);
    harness.click("output amp.out");
    harness.point_at(EMPTY);
    harness.send(Event::Paste(r#"Patch(format: 1, nodes: {"odd": (kind: "Theremin")})"#.into()));
    harness.click(pos2(100.0, 60.0));
    harness.click("unknown kind Theremin");
    assert!(harness.sees("does not know this kind of node"));
    harness.tap(Key::Home);
    harness.set("amp.gain", "0.25");
    harness.until("the old sound goes on", |harness| harness.reads("pinned amp.out", "peak 0.5"));
    harness.tap(Key::Delete);
    harness.until("the new one takes over", |harness| {
        harness.reads("pinned amp.out", "peak 0.25") && !harness.sees("unknown kind")
    });
}

#[test]
fn recording_writes_what_is_played() {
    let (mut harness, sandbox) = editing(BENCH);
    harness.click("Record");
    harness.until("a second is recorded", |harness| harness.sees("Stop 0:0") && !harness.sees("Stop 0:00"));
    harness.shortcut(CTRL, Key::R);
    let sound = left_channel(&sandbox.path("own/recordings/untitled 1.wav"));
    assert!(
        harness.sees("Recorded") && (amplitude_at(&sound[sound.len() - 24_000..], 220.0) - 0.5).abs() < 1e-3
    );
}

#[test]
fn the_load_of_each_node_is_shown_on_request() {
    let (mut harness, _sandbox) = editing(BENCH);
    harness.shortcut(CTRL_SHIFT, Key::L);
    let load = |harness: &EditorHarness, node: &str| {
        harness.widget(&format!("state {node}")).value.split('%').next().unwrap().parse::<f32>().unwrap()
    };
    harness.until("the oscillator's load shows", |harness| load(harness, "tone") > 0.0);
    assert_eq!(load(&harness, "filter"), 0.0, "it reaches no output");
}

#[test]
fn an_editor_with_nothing_moving_does_not_repaint() {
    let sandbox = Sandbox::new();
    let mut harness = EditorHarness::new(&built_in("ba-ba"), &sandbox.path("own"));
    assert!(harness.sees("No audio device: the patch runs on a timer"));
    harness.click("node throat");
    harness.tap(Key::A);
    harness.until("it comes to rest, and the engine does not wake it", |harness| {
        harness.repaint_delay == Duration::MAX && {
            std::thread::sleep(Duration::from_millis(500));
            !harness.context.has_requested_repaint()
        }
    });
}

#[test]
fn the_browser_opens_built_in_and_recent_patches_and_the_scale_is_remembered() {
    let (mut harness, sandbox) = editing(BENCH);
    harness.save_as(&sandbox.path("mine.ron"));
    harness.click("Patches");
    harness.click("open Standing Waves");
    assert_eq!(harness.patch().name, "Standing Waves");
    harness.shortcut(CTRL, Key::B);
    harness.click("open mine.ron");
    assert!(harness.sees("node amp"));
    std::fs::write(sandbox.path("own/preferences.ron"), "(interface_scale: 1.5, from_the_future: 1)")
        .unwrap();
    assert_eq!(EditorHarness::new(&Patch::default(), &sandbox.path("own")).context.zoom_factor(), 1.5);
}

#[test]
fn the_landscape_shows_its_agents_and_a_script_can_be_edited() {
    let sandbox = Sandbox::new();
    let mut harness = EditorHarness::new(&built_in("mirror-dualism"), &sandbox.path("own"));
    harness.click("script of conductor");
    assert!(harness.widget("conductor.script").rect.width() > 700.0);
    let mut write = |script: &str| {
        harness.click("conductor.script");
        harness.shortcut(crate::support::editor_harness::CTRL, egui::Key::A);
        harness.send(egui::Event::Text(script.into()));
        harness.click("Run");
        harness.sees("line 1, column")
    };
    assert_eq!([write("wait(;"), write("create(sine, 7); wait(99);")], [true, false]);
    harness.until("the agents show", |harness| harness.reads("display view", "7 agents"));
}

#[test]
fn a_formula_with_a_mistake_shows_its_hint_while_the_last_good_one_plays() {
    let (mut harness, _sandbox) = editing(r#"(format: 1, nodes: {"it": (kind: "Formula", at: (0, 0))})"#);
    harness.click("output it.out");
    harness.click("node it");
    for (text, value) in
        [("out = 3", "3"), ("level = 5\nout = levle", "3"), ("out = out", "3"), ("out = 7", "7")]
    {
        harness.click("it.text");
        harness.shortcut(CTRL, Key::A);
        harness.send(Event::Text(text.into()));
        harness.shortcut(CTRL, Key::Enter);
        harness.wait(0.2);
        harness.until(text, |harness| harness.reads("pinned it.out", value));
        let is_explained = harness.sees("line 2, column 7") && harness.sees("did you mean level?");
        assert_eq!(is_explained, text.contains("levle"));
    }
}

#[test]
fn the_chord_view_follows_the_keys() {
    let sandbox = Sandbox::new();
    let mut harness = EditorHarness::new(&built_in("bells"), &sandbox.path("own"));
    assert!(harness.reads("display view", "consonance 0.00, 0 intervals, 0 minima"));
    harness.key(Key::A, true);
    harness.until("the chord and its curve show", |harness| {
        let caption = &harness.widget("display view").value;
        caption.contains(", 3 intervals") && !caption.contains(" 0 minima")
    });
}

#[test]
fn the_grain_view_fills_up() {
    let sandbox = Sandbox::new();
    let mut harness = EditorHarness::new(&built_in("mirror7"), &sandbox.path("own"));
    let count = |harness: &EditorHarness| {
        harness.widget("display view").value.split(' ').next().unwrap().parse::<u32>().unwrap()
    };
    harness.until("grains show", |harness| count(harness) >= 3);
}

#[test]
fn roots_plots_its_six_statistics_as_they_move() {
    let sandbox = Sandbox::new();
    let mut harness = EditorHarness::new(&built_in("roots"), &sandbox.path("own"));
    let plots = |harness: &EditorHarness| {
        Vec::from_iter(harness.widget("display view").value.split(", ").map(String::from))
    };
    harness.until("all six show", |harness| plots(harness).iter().all(|plot| !plot.ends_with(" 0")));
    let first = plots(&harness);
    let titles = first.iter().map(|plot| plot.rsplit_once(' ').unwrap().0);
    assert!(
        titles.eq(["Median radius", "Spread", "Median speed", "High speed", "Coherence", "Encounters"]),
        "{first:?}"
    );
    harness.until("all six move", |harness| plots(harness).iter().zip(&first).all(|(now, then)| now != then));
}

#[test]
fn dragging_a_root_or_a_coefficient_changes_the_polynomial_in_one_step() {
    let (mut harness, _sandbox) =
        editing(r#"Patch(format: 1, nodes: {"p": (kind: "Polynomial", at: (0, 0), set: {"speed": 0})})"#);
    harness.until("the roots show", |harness| harness.sees("p root 4"));
    let place = |harness: &EditorHarness, name: &str| harness.widget(name).rect.center();
    let (dragged, other, way) =
        (place(&harness, "p root 1"), place(&harness, "p root 3"), egui::vec2(20.0, -15.0));
    harness.drag_by("p root 1", way);
    harness
        .until("the root has followed", |harness| place(harness, "p root 1").distance(dragged + way) < 1.0);
    assert!(place(&harness, "p root 3").distance(other) < 1.0);
    harness.shortcut(CTRL, Key::Z);
    assert!(!harness.patch().nodes["p"].set.contains_key("homes"));
    harness.until("it is back", |harness| place(harness, "p root 1").distance(dragged) < 1.0);
    harness.drag_by("p coefficient 5", way);
    harness.until("every root has moved", |harness| place(harness, "p root 3").distance(other) > 1.0);
}

#[test]
fn interface_sounds_are_off_until_asked_for() {
    let (mut harness, sandbox) = editing(BENCH);
    harness.shortcut(CTRL, Key::Comma);
    harness.click("100%");
    assert_eq!(harness.chimes, [""; 0]);
    harness.click("Interface sounds");
    harness.tap(Key::Escape);
    harness.tap(Key::Delete);
    assert_eq!(harness.chimes, ["Click", "Buzz"]);
    harness.save_as(&sandbox.path("mine.ron"));
    assert_eq!(harness.chimes.last().unwrap(), "Ping");
}

/// Quotas belong to the process, so this raises one that no other test leans on.
#[test]
fn raising_a_quota_lets_the_open_patch_play() {
    let (mut harness, sandbox) = editing(r#"(format: 1, voices: 5000, nodes: {"out": (kind: "Output")})"#);
    assert!(harness.sees("from 1 to 4096"));
    harness.shortcut(CTRL, Key::Comma);
    for typed in ["lots", "5000"] {
        harness.click("quota voices");
        harness.enter(typed);
        assert_eq!(harness.sees("voices takes a whole number"), typed == "lots");
    }
    assert!(
        !harness.sees("from 1 to 4096") && sandbox.read("own/preferences.ron").contains(r#""voices": 5000"#)
    );
}

#[test]
fn a_buffer_and_a_rate_are_kept_in_the_preferences_unless_they_are_out_of_range() {
    let (mut harness, sandbox) = editing("(format: 1, nodes: {})");
    harness.shortcut(CTRL, Key::Comma);
    ["choose Buffer", "128 frames", "choose Sample rate", "96000 Hz"]
        .into_iter()
        .for_each(|name| harness.click(name));
    let saved = sandbox.read("own/preferences.ron");
    assert!(saved.contains("buffer_frames: Some(128)") && saved.contains("sample_rate_hz: Some(96000)"));

    sandbox.write("own/preferences.ron", saved.replace("Some(96000)", "Some(0)"));
    let mut harness = EditorHarness::new(&Patch::default(), &sandbox.path("own"));
    harness.shortcut(CTRL, Key::Comma);
    harness.click("My controller sends MPE");
    let saved = sandbox.read("own/preferences.ron");
    assert!(saved.contains("buffer_frames: Some(128)") && !saved.contains("sample_rate_hz"));
}
