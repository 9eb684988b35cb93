//! The play view: its controls and presets.

use egui::*;

use super::*;
use crate::support::editor_harness::{CTRL, CTRL_SHIFT};

const PANEL: &str = include_str!("../../pictures/panel.ron");

pub fn playing(text: &str) -> (EditorHarness, Sandbox) {
    let sandbox = Sandbox::new();
    (EditorHarness::as_opened(&Patch::parse(text).unwrap(), &sandbox.path("own")), sandbox)
}

pub fn value(harness: &EditorHarness, name: &str) -> f32 {
    harness.editor.document().scope().controls().iter().find(|control| control.name == name).unwrap().value
}

fn compiles(harness: &EditorHarness) -> u64 {
    harness.editor.instrument().program().1
}

#[test]
fn a_patch_with_a_panel_opens_on_it_and_one_key_or_button_flips() {
    let (mut harness, _sandbox) = playing(PANEL);
    assert!(harness.reads("Tone", "800 Hz") && !harness.sees("node filter"));
    // These belong to the canvas.
    [Key::Space, Key::Delete].into_iter().for_each(|key| harness.tap(key));
    assert!(!harness.sees("find a node") && !harness.editor.document().has_unsaved_changes());
    harness.tap(Key::F3);
    assert!(harness.sees("node filter") && !harness.sees("Tone"));
    harness.click("Switch between panel and canvas");
    assert!(harness.sees("Tone"));
    assert!(playing(BENCH).0.sees("node filter"));
}

#[test]
fn each_sort_of_control_is_played_with_the_pointer_and_nothing_is_compiled() {
    let (mut harness, _sandbox) = playing(PANEL);
    let before = compiles(&harness);
    harness.drag_by("Tone", vec2(0.0, -1000.0));
    harness.click("Loud");
    harness.click("Octave");
    harness.click("High");
    assert_eq!(["tone", "loud", "octave"].map(|name| value(&harness, name)), [6400.0, 1.0, 2.0]);
    assert!(
        harness.reads("Tone", "6400 Hz") && harness.reads("Loud", "On") && harness.reads("Octave", "High")
    );
    harness.click("Colour pad");
    // Half way along each taper.
    assert!(
        (value(&harness, "tone") / 800.0 - 1.0).abs() < 0.03
            && (value(&harness, "ring") / 2.0 - 1.0).abs() < 0.03
    );
    harness.set("Tone", "A4");
    assert_eq!(value(&harness, "tone"), 440.0);
    harness.holding(CTRL, |harness| harness.click("Tone"));
    assert_eq!((value(&harness, "tone"), compiles(&harness)), (800.0, before));
}

#[test]
fn controls_work_from_the_keyboard_and_the_notes_and_undo_still_do() {
    let (mut harness, _sandbox) = playing(PANEL);
    harness.click("Tone");
    harness.tap(Key::ArrowUp);
    assert!((850.0..1000.0).contains(&value(&harness, "tone")));
    harness.tap(Key::Home);
    harness.tap(Key::Tab);
    harness.tap(Key::End);
    assert_eq!(["tone", "ring"].map(|name| value(&harness, name)), [100.0, 8.0]);
    harness.key(Key::A, true);
    assert_eq!(harness.editor.instrument().input.held_keys(), [48]);
    harness.key(Key::A, false);
    harness.shortcut(CTRL, Key::Z);
    assert_eq!(value(&harness, "ring"), 1.0);
    harness.tap(Key::Enter);
    harness.enter("3");
    assert_eq!(value(&harness, "ring"), 3.0);
    harness.click("Loud");
    harness.tap(Key::Space);
    harness.tap(Key::Tab);
    harness.tap(Key::ArrowRight);
    assert_eq!(["loud", "octave"].map(|name| value(&harness, name)), [0.0, 1.0]);
}

#[test]
fn a_screen_reader_turns_a_knob() {
    let (mut harness, _sandbox) = playing(PANEL);
    let (action, target) = (accesskit::Action::Decrement, harness.widget("Tone").id);
    harness.send(Event::AccessKitActionRequest(accesskit::ActionRequest { action, target, data: None }));
    assert!((650.0..750.0).contains(&value(&harness, "tone")));
}

#[test]
fn a_learnt_controller_covers_the_controls_own_range() {
    let (mut harness, _sandbox) = playing(PANEL);
    harness.right_click("Tone");
    harness.click("Learn a MIDI control");
    harness.editor.receive_midi(&[0xb0, 21, 1]);
    harness.wait(1.0);
    assert!(harness.text().contains(r#"to: "filter.cutoff", range: (100, 6400), curve: Exponential"#));
    harness.until("it turns the knob", |harness| {
        harness.editor.receive_midi(&[0xb0, 21, 0, 21, 127]);
        harness.reads("Tone", "6400 Hz")
    });
}

#[test]
fn presets_are_stepped_through_with_no_compile_and_keep_their_sound() {
    let (mut harness, _sandbox) = playing(PANEL);
    let before = compiles(&harness);
    harness.tap(Key::PageDown);
    assert!(
        harness.reads("Preset", "Dark") && harness.reads("Tone", "200 Hz") && harness.reads("Loud", "On")
    );
    harness.click("Next preset");
    assert!(harness.reads("Preset", "Bright") && harness.reads("Loud", "Off"));
    harness.set("Ring", "5");
    assert!(harness.reads("Preset", "Bright •"));
    harness.tap(Key::PageDown);
    assert!(
        harness.reads("Preset", "Plain") && harness.reads("Tone", "800 Hz") && harness.reads("Ring", "1")
    );
    harness.editor.receive_midi(&[0xc0, 2]);
    harness.until("the program changes", |harness| {
        harness.reads("Preset", "Bright") && harness.reads("Tone", "3200 Hz")
    });
    harness.editor.receive_midi(&[0xc0, 0]);
    harness.until("it changes back", |harness| {
        harness.reads("Preset", "Plain") && harness.reads("Tone", "800 Hz")
    });
    assert_eq!(compiles(&harness), before);
}

#[test]
fn a_preset_is_stored_renamed_stored_over_and_deleted() {
    let (mut harness, _sandbox) = playing(PANEL);
    harness.set("Tone", "500");
    harness.click("Store a preset");
    harness.enter("Mine");
    assert!(
        harness.text().contains(
            "\n        \"Mine\": {\"tone\": 500, \"ring\": 1, \"loud\": \"Off\", \"octave\": \"Low\"},\n"
        ),
        "{}",
        harness.text()
    );
    harness.set("Tone", "600");
    for item in ["Store over Mine", "Rename Mine"] {
        harness.click("Preset");
        harness.click(item);
    }
    harness.enter("Ours");
    assert!(harness.text().contains(r#""Ours": {"tone": 600"#));
    harness.click("Preset");
    harness.click("Delete Ours");
    assert_eq!(harness.patch().presets.len(), 3);
    harness.shortcut(CTRL, Key::Z);
    assert!(harness.reads("Preset", "Ours"));
}

#[test]
fn a_morph_and_a_randomising_are_each_one_step() {
    let (mut harness, _sandbox) = playing(PANEL);
    harness.tap(Key::PageDown);
    let dark = harness.text().to_owned();
    harness.click("Morph");
    assert!(harness.reads("Morph from", "Dark") && harness.reads("Morph to", "Bright"));
    let slider = harness.widget("Morph position").rect;
    harness.drag(slider.left_center() + vec2(8.0, 0.0), slider.lerp_inside(vec2(0.75, 0.5)));
    // Three of the four octaves from 200 Hz.
    assert!((value(&harness, "tone") / 1600.0 - 1.0).abs() < 0.03 && harness.reads("Loud", "Off"));
    harness.shortcut(CTRL, Key::Z);
    assert_eq!(harness.text(), dark);
    fastrand::seed(1);
    let mut seen = Vec::new();
    for _ in 0..30 {
        harness.shortcut(CTRL_SHIFT, Key::N);
        assert!(
            harness.editor.document().scope().controls().iter().all(|own| own.fit(own.value) == own.value)
        );
        seen.push(["tone", "octave"].map(|name| value(&harness, name)));
        harness.shortcut(CTRL, Key::Z);
        assert_eq!(harness.text(), dark);
    }
    assert!(seen.iter().any(|own| own[0] < 300.0) && seen.iter().any(|own| own[0] > 3000.0));
    assert!([0.0, 1.0, 2.0].iter().all(|octave| seen.iter().any(|own| own[1] == *octave)));
}

#[test]
fn a_knob_shows_where_its_cables_have_it() {
    let moved = PANEL.replace(
        "cables: [",
        r#"cables: [(from: "loud.out", to: "filter.cutoff", function: Octaves, weight: 3),"#,
    );
    let (mut harness, _sandbox) = playing(&moved);
    let is_dot_at = |harness: &EditorHarness, is_there: fn(Vec2) -> bool| {
        let knob = harness.widget("Tone").rect;
        harness.shapes.iter().any(|drawn| {
            matches!(&drawn.shape, Shape::Circle(dot) if dot.fill == Color32::WHITE && knob.contains(dot.center) && is_there(dot.center - knob.center()))
        })
    };
    harness.until("it is at the top", |harness| is_dot_at(harness, |at| at.x.abs() < 2.0 && at.y < 0.0));
    harness.click("Loud");
    harness.until("it is at the end", |harness| is_dot_at(harness, |at| at.x > 10.0 && at.y > 10.0));
}

#[test]
fn a_handle_turns_the_inlet_that_feeds_its_input_and_there_is_none_where_it_would_do_nothing() {
    let (mut harness, _sandbox) = playing(
        r#"(format: 1, nodes: {"tone": (kind: "Inlet", set: {"value": 500}), "a": (kind: "Filter"), "b": (kind: "Filter"), "lfo": (kind: "Lfo")},
        cables: [(from: "tone.out", to: "a.cutoff"), (from: "lfo.out", to: "b.cutoff"), (from: "lfo.out", to: "b.q")],
        panel: [(name: "tone", to: "tone.value"), (show: "a"), (show: "b")])"#,
    );
    harness.drag_by("handle a cutoff q", vec2(100.0, 0.0));
    assert!(value(&harness, "tone") > 1000.0 && !harness.sees("handle b"));
}

#[test]
fn a_dropped_sound_goes_to_the_sampler_that_is_shown() {
    let (mut harness, sandbox) =
        playing(r#"(format: 1, nodes: {"far": (kind: "Sampler", at: (9000, 0))}, panel: [(show: "far")])"#);
    harness.drop_file(&sandbox.write_sound("click.wav", 1, [0.5; 480]), "display far");
    assert!(harness.patch().nodes.len() == 1 && harness.shows("display far", "click.wav"));
}

#[test]
fn an_idle_panel_does_not_repaint_and_looks_as_stored() {
    let (mut harness, _sandbox) = playing(PANEL);
    for (window, name) in [(vec2(1280.0, 720.0), "panel"), (vec2(720.0, 480.0), "panel-small")] {
        harness.resize(window);
        harness.until("it rests", |harness| harness.repaint_delay.as_secs() > 1);
        let between_bars = Rect::from_min_max(pos2(0.0, 24.0), (window - vec2(0.0, 112.0)).to_pos2());
        crate::support::screenshot::assert_looks_as_stored(
            &harness.screenshot().region(&between_bars, None),
            name,
        );
        harness.shortcut(CTRL_SHIFT, Key::T);
    }
}
