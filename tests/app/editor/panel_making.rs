//! Making a panel, and changing one.

use egui::*;

use super::panel_playing::{playing, value};
use super::*;
use crate::support::editor_harness::CTRL;

fn pick(harness: &mut EditorHarness, place: &str, items: &[&str]) {
    harness.right_click(place);
    items.iter().for_each(|&item| harness.click(item));
}

fn fill(harness: &mut EditorHarness, field: &str, text: &str) {
    harness.click(field);
    harness.enter(text);
}

fn names(harness: &EditorHarness) -> Vec<&str> {
    harness
        .patch()
        .panel
        .iter()
        .map(|entry| if entry.name.is_empty() { entry.node() } else { &entry.name })
        .collect()
}

#[test]
fn a_panel_is_made_from_nothing_saved_an_entry_a_line_and_undone() {
    let (mut harness, _sandbox) = editing(BENCH);
    let original = harness.text().to_owned();
    for place in ["tone.pitch", "amp.gain", "node lfo"] {
        pick(&mut harness, place, &["Add to the panel"]);
    }
    harness.tap(Key::F3);
    pick(&mut harness, "Pitch", &["Rename, group or set its range…"]);
    harness.enter("height");
    fill(&mut harness, "entry group", "Tone");
    fill(&mut harness, "range from", "A2");
    fill(&mut harness, "range to", "1.2k");
    harness.drag("entry Gain", "entry Height");
    fill(&mut harness, "group Tone", "Voice");
    let lines = r#"    panel: [
        (name: "gain", to: "amp.gain", group: "Voice"),
        (name: "height", to: "tone.pitch", group: "Voice", range: (110, 1200)),
        (show: "lfo"),
    ],"#;
    assert!(harness.text().contains(lines), "{}", harness.text());
    harness.click("Later");
    assert_eq!(names(&harness), ["height", "gain", "lfo"]);
    fill(&mut harness, "entry name", "Height");
    assert!(harness.sees("already a control") && names(&harness)[1] == "gain");
    harness.tap(Key::Escape);
    harness.click("Remove");
    assert_eq!(names(&harness), ["height", "lfo"]);
    while harness.editor.document().can_undo() {
        harness.shortcut(CTRL, Key::Z);
    }
    assert!(harness.text() == original && harness.sees("no panel yet"));
}

#[test]
fn a_macro_turns_several_inputs_each_over_its_own_range() {
    let (mut harness, _sandbox) = editing(BENCH);
    pick(&mut harness, "tone.pitch", &["Add to a macro", "A new macro"]);
    pick(&mut harness, "amp.gain", &["Add to a macro", "Macro"]);
    harness.tap(Key::F4);
    harness.click("entry Macro");
    for (field, text) in [("tone.pitch from", "200"), ("tone.pitch to", "800"), ("amp.gain to", "0.1")] {
        fill(&mut harness, field, text);
    }
    harness.tap(Key::F4);
    for (position, hz, level) in [("0", 200, 0.5), ("0.5", 400, 0.3), ("1", 800, 0.1)] {
        harness.set("Macro", position);
        let left: Vec<_> = crate::support::sound_of(harness.patch()).iter().map(|frame| frame[0]).collect();
        let found = crate::support::amplitude_at(&left, hz.into());
        assert!((found - level).abs() < 0.005, "{position}: {found} in {}", harness.text());
    }
}

#[test]
fn the_inlets_stay_when_a_first_entry_is_added_and_a_cabled_knob_is_refused() {
    let (mut harness, _sandbox) = editing(
        r#"(format: 1, nodes: {"tone": (kind: "Inlet", at: (0, 0), set: {"value": 500}), "filter": (kind: "Filter", at: (300, 0))},
        cables: [(from: "tone.out", to: "filter.cutoff")])"#,
    );
    pick(&mut harness, "filter.cutoff", &["Add to the panel"]);
    assert!(harness.sees("A Passthrough cable overrides"));
    pick(&mut harness, "filter.q", &["Add to the panel"]);
    assert_eq!(names(&harness), ["tone", "q"]);
}

#[test]
fn a_grouped_control_and_display_are_still_played_on_the_panel() {
    let (mut harness, _sandbox) = editing(include_str!("../../pictures/panel.ron"));
    harness.click("node filter");
    harness.shortcut(CTRL, Key::G);
    assert!(
        harness.text().contains(r#"(show: "group/filter")"#)
            && harness.text().contains(r#"to: "group.tone""#)
    );
    harness.tap(Key::F3);
    let compiles = harness.editor.instrument().program().1;
    harness.tap(Key::PageDown);
    assert_eq!((value(&harness, "tone"), harness.editor.instrument().program().1), (200.0, compiles));
    let handle =
        harness.widgets.iter().find(|widget| widget.name.starts_with("handle filter")).unwrap().rect.center();
    harness.drag_by(handle, vec2(100.0, 0.0));
    assert!(
        harness.patch().sounits["group"].nodes["filter"].setting("cutoff").unwrap().as_number() > Some(900.0)
    );
}

#[test]
fn a_broken_entry_is_shown_kept_and_can_be_removed() {
    let (mut harness, _sandbox) =
        playing(&include_str!("../../pictures/panel.ron").replace("filter.q", "gone.q"));
    assert!(harness.sees("there is no node gone") && harness.text().contains("gone.q"));
    pick(&mut harness, "frame of Ring", &["Remove from the panel"]);
    assert!(!harness.sees("there is no node"));
}
