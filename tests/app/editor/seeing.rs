use std::time::Duration;

use eframe::egui::*;

use super::*;
use crate::support::hands::{CTRL, CTRL_SHIFT};
use crate::support::{amplitude_at, left_channel};

#[test]
fn resting_on_a_cable_or_output_shows_what_it_carries() {
    let (mut hands, _sandbox) =
        editing(&BENCH.replace(r#"(kind: "Lfo""#, r#"(set: {"rate": 0, "phase": 0.25}, kind: "Lfo""#));
    hands.point_at(hands.cable("amp.out", "out.left"));
    hands.until("the scope shows the tone", |hands| hands.reads("probe amp.out", "peak 0.5"));
    hands.point_at("output series.spectrum");
    hands.until("an unconnected spectrum shows", |hands| hands.reads("probe series.spectrum", "64 partials"));
    hands.click("output lfo.out");
    hands.point_at(EMPTY);
    hands.until("the pinned value shows", |hands| hands.reads("pinned lfo.out", "1"));
    hands.click("unpin lfo.out");
    assert!(!hands.sees("pinned") && !hands.editor.document().has_unsaved_changes());
}

#[test]
fn display_nodes_show_in_place_and_a_turned_knob_is_heard() {
    let (mut hands, _sandbox) = editing(BENCH);
    for (output, search, x) in
        [("amp.out", "scope", 700.0), ("amp.out", "meter", 930.0), ("series.spectrum", "view", 250.0)]
    {
        hands.drag(&*format!("output {output}"), pos2(x, 70.0));
        hands.enter(search);
    }
    hands.set("amp.gain", "0.25");
    hands.until("all three show", |hands| {
        hands.reads("display scope", "peak 0.25")
            && hands.reads("display meter", "-12.0 dB")
            && hands.reads("display spectrum_view", "64 partials")
    });
}

#[test]
fn the_computers_keys_and_the_piano_play_and_a_patched_knob_shows_its_live_value() {
    let sandbox = Sandbox::new();
    let mut hands = Hands::new(&built_in("ba-ba"), &sandbox.path("own"));
    hands.click("output note.notes");
    hands.until("the probe is running", |hands| hands.sees("Voices 0"));
    hands.tap(Key::X);
    hands.key(Key::H, true);
    hands.until("A4 sounds", |hands| hands.reads("harmonics.pitch", "440 Hz") && hands.sees("Voices 1"));
    hands.send(Event::WindowFocused(false));
    hands.until("it is released", |hands| {
        hands.sees("Voices 0") && hands.reads("pinned note.notes", "Off 440 Hz")
    });
    let key = hands.widget("piano").rect.left_bottom() + vec2(5.0, -5.0);
    hands.pull(key, key);
    hands.until("C3 sounds", |hands| hands.reads("harmonics.pitch", "130.8 Hz"));
    hands.shortcut(CTRL, Key::Period);
    hands.until("panic ends it", |hands| hands.sees("Voices 0"));
}

#[test]
fn problems_are_listed_and_the_last_good_plan_keeps_playing() {
    let (mut hands, _sandbox) = editing(BENCH);
    hands.click("output amp.out");
    hands.point_at(EMPTY);
    hands.send(Event::Paste(r#"Patch(format: 1, nodes: {"odd": (kind: "Theremin")})"#.into()));
    hands.click(pos2(100.0, 60.0));
    hands.click("unknown kind Theremin");
    assert!(hands.sees("does not know this kind of node"));
    hands.tap(Key::Home);
    hands.set("amp.gain", "0.25");
    hands.until("the old sound goes on", |hands| hands.reads("pinned amp.out", "peak 0.5"));
    hands.tap(Key::Delete);
    hands.until("the new one takes over", |hands| {
        hands.reads("pinned amp.out", "peak 0.25") && !hands.sees("unknown kind")
    });
}

#[test]
fn recording_writes_what_is_played() {
    let (mut hands, sandbox) = editing(BENCH);
    hands.click("Record");
    hands.until("a second is recorded", |hands| hands.sees("Stop 0:0") && !hands.sees("Stop 0:00"));
    hands.shortcut(CTRL, Key::R);
    let sound = left_channel(&sandbox.path("own/recordings/untitled 1.wav"));
    assert!(
        hands.sees("Recorded") && (amplitude_at(&sound[sound.len() - 24_000..], 220.0) - 0.5).abs() < 1e-3
    );
}

#[test]
fn the_load_of_each_node_is_shown_on_request() {
    let (mut hands, _sandbox) = editing(BENCH);
    hands.shortcut(CTRL_SHIFT, Key::L);
    let load = |hands: &Hands, node: &str| {
        hands.widget(&format!("state {node}")).value.split('%').next().unwrap().parse::<f32>().unwrap()
    };
    hands.until("the oscillator's load shows", |hands| load(hands, "tone") > 0.0);
    assert_eq!(load(&hands, "filter"), 0.0, "it reaches no output");
}

#[test]
fn an_editor_with_nothing_moving_does_not_repaint() {
    let sandbox = Sandbox::new();
    let mut hands = Hands::new(&built_in("ba-ba"), &sandbox.path("own"));
    assert!(hands.sees("No audio device: the patch runs on a timer"));
    hands.click("node throat");
    hands.tap(Key::A);
    hands.until("it comes to rest, and the engine does not wake it", |hands| {
        hands.repaint_delay == Duration::MAX && {
            std::thread::sleep(Duration::from_millis(500));
            !hands.context.has_requested_repaint()
        }
    });
}

#[test]
fn the_browser_opens_built_in_and_recent_patches_and_the_scale_is_remembered() {
    let (mut hands, sandbox) = editing(BENCH);
    hands.save_as(&sandbox.path("mine.ron"));
    hands.click("Patches");
    hands.click("open Standing Waves");
    assert_eq!(hands.patch().name, "Standing Waves");
    hands.shortcut(CTRL, Key::B);
    hands.click("open mine.ron");
    assert!(hands.sees("node amp"));
    std::fs::write(sandbox.path("own/preferences.ron"), "(interface_scale: 1.5, from_the_future: 1)")
        .unwrap();
    assert_eq!(Hands::new(&Patch::default(), &sandbox.path("own")).context.zoom_factor(), 1.5);
}

#[test]
fn the_landscape_shows_its_agents_and_a_script_can_be_edited() {
    let sandbox = Sandbox::new();
    let mut hands = Hands::new(&built_in("mirror-dualism"), &sandbox.path("own"));
    hands.click("node conductor");
    let mut write = |script: &str| {
        hands.click("conductor.script");
        hands.shortcut(crate::support::hands::CTRL, eframe::egui::Key::A);
        hands.send(eframe::egui::Event::Text(script.into()));
        hands.shortcut(crate::support::hands::CTRL, eframe::egui::Key::Enter);
        hands.sees("line 1, column")
    };
    assert_eq!([write("wait(;"), write("create(sine, 7); wait(99);")], [true, false]);
    hands.until("the agents show", |hands| hands.reads("display view", "7 agents"));
}

#[test]
fn the_chord_view_follows_the_keys() {
    let sandbox = Sandbox::new();
    let mut hands = Hands::new(&built_in("bells"), &sandbox.path("own"));
    assert!(hands.reads("display view", "consonance 0.00, 0 intervals, 0 minima"));
    hands.key(Key::A, true);
    hands.until("the chord and its curve show", |hands| {
        let caption = &hands.widget("display view").value;
        caption.contains(", 3 intervals") && !caption.contains(" 0 minima")
    });
}

#[test]
fn the_grain_view_fills_up() {
    let sandbox = Sandbox::new();
    let mut hands = Hands::new(&built_in("mirror7"), &sandbox.path("own"));
    let count =
        |hands: &Hands| hands.widget("display view").value.split(' ').next().unwrap().parse::<u32>().unwrap();
    hands.until("grains show", |hands| count(hands) >= 3);
}

#[test]
fn dragging_a_root_or_a_coefficient_changes_the_polynomial_in_one_step() {
    let (mut hands, _sandbox) =
        editing(r#"Patch(format: 1, nodes: {"p": (kind: "Polynomial", at: (0, 0), set: {"speed": 0})})"#);
    hands.until("the roots show", |hands| hands.sees("p root 4"));
    let place = |hands: &Hands, name: &str| hands.widget(name).rect.center();
    let (dragged, other, way) =
        (place(&hands, "p root 1"), place(&hands, "p root 3"), eframe::egui::vec2(20.0, -15.0));
    hands.drag_by("p root 1", way);
    hands.until("the root has followed", |hands| place(hands, "p root 1").distance(dragged + way) < 1.0);
    assert!(place(&hands, "p root 3").distance(other) < 1.0);
    hands.shortcut(CTRL, Key::Z);
    assert!(!hands.patch().nodes["p"].set.contains_key("homes"));
    hands.until("it is back", |hands| place(hands, "p root 1").distance(dragged) < 1.0);
    hands.drag_by("p coefficient 5", way);
    hands.until("every root has moved", |hands| place(hands, "p root 3").distance(other) > 1.0);
}

#[test]
fn interface_sounds_are_off_until_asked_for() {
    let (mut hands, sandbox) = editing(BENCH);
    hands.shortcut(CTRL, Key::Comma);
    hands.click("100%");
    assert_eq!(hands.chimes, [""; 0]);
    hands.click("Interface sounds");
    hands.tap(Key::Escape);
    hands.tap(Key::Delete);
    assert_eq!(hands.chimes, ["Click", "Buzz"]);
    hands.save_as(&sandbox.path("mine.ron"));
    assert_eq!(hands.chimes.last().unwrap(), "Ping");
}

/// Quotas belong to the process, so this raises one that no other test leans on.
#[test]
fn raising_a_quota_lets_the_open_patch_play() {
    let (mut hands, sandbox) = editing(r#"(format: 1, voices: 5000, nodes: {"out": (kind: "Output")})"#);
    assert!(hands.sees("from 1 to 4096"));
    hands.shortcut(CTRL, Key::Comma);
    for typed in ["lots", "5000"] {
        hands.click("quota voices");
        hands.enter(typed);
        assert_eq!(hands.sees("voices takes a whole number"), typed == "lots");
    }
    assert!(
        !hands.sees("from 1 to 4096") && sandbox.read("own/preferences.ron").contains(r#""voices": 5000"#)
    );
}

#[test]
fn a_buffer_and_a_rate_are_kept_in_the_preferences_unless_they_are_out_of_range() {
    let (mut hands, sandbox) = editing("(format: 1, nodes: {})");
    hands.shortcut(CTRL, Key::Comma);
    ["choose Buffer", "128 frames", "choose Sample rate", "96000 Hz"]
        .into_iter()
        .for_each(|name| hands.click(name));
    let saved = sandbox.read("own/preferences.ron");
    assert!(saved.contains("buffer_frames: Some(128)") && saved.contains("sample_rate_hz: Some(96000)"));

    sandbox.write("own/preferences.ron", saved.replace("Some(96000)", "Some(0)"));
    let mut hands = Hands::new(&Patch::default(), &sandbox.path("own"));
    hands.shortcut(CTRL, Key::Comma);
    hands.click("My controller sends MPE");
    let saved = sandbox.read("own/preferences.ron");
    assert!(saved.contains("buffer_frames: Some(128)") && !saved.contains("sample_rate_hz"));
}
