use egui::*;
use graph_compiler::Value;

use super::*;
use crate::support::editor_harness::{CTRL, Place};

fn setting(harness: &EditorHarness, node: &str, port: &str) -> Option<String> {
    harness.patch().nodes[node].setting(port).map(Value::to_string)
}

#[test]
fn dragging_follows_the_taper_shift_is_fine_and_a_modified_click_resets() {
    let (mut harness, _sandbox) = editing(BENCH);
    let cutoff = |harness: &EditorHarness| {
        harness.patch().nodes["filter"].setting("cutoff").unwrap().as_number().unwrap()
    };
    harness.drag_by("filter.cutoff", vec2(-62.0, 0.0));
    let ratio = cutoff(&harness) / 1000.0;
    harness.drag_by("filter.cutoff", vec2(0.0, 62.0));
    assert!(
        ratio < 0.5 && (cutoff(&harness) / 1000.0 / ratio / ratio - 1.0).abs() < 0.02,
        "equal drags give equal ratios"
    );
    harness.holding(CTRL, |harness| harness.click("filter.cutoff"));
    assert_eq!(setting(&harness, "filter", "cutoff"), None);
    harness.holding(Modifiers::SHIFT, |harness| harness.drag_by("filter.cutoff", vec2(-62.0, 0.0)));
    assert!(((cutoff(&harness) / 1000.0).powi(10) / ratio - 1.0).abs() < 0.03);
    harness.drag_by("series.purity", vec2(-100.0, 0.0));
    assert_eq!(setting(&harness, "series", "purity").unwrap(), "0.5");
}

#[test]
fn typed_values_take_units_and_a_bad_one_is_explained() {
    let (mut harness, _sandbox) = editing(BENCH);
    for (knob, typed, shown) in [
        ("tone.pitch", "A4", "440 Hz"),
        ("filter.cutoff", "1.2k", "1200 Hz"),
        ("amp.gain", "-12 dB", "-12.0 dB"),
        ("series.purity", "0,5", "0.5"),
    ] {
        harness.double_click(knob);
        harness.enter(typed);
        assert_eq!(harness.widget(knob).value, shown);
    }
    let before = harness.text().to_owned();
    harness.set("tone.pitch", "20 ms");
    harness.set("series.num_harmonics", "200");
    assert!(
        harness.sees("ms is not a unit") && harness.sees("runs from 1 to 64") && harness.text() == before
    );
}

#[test]
fn choices_are_picked_and_saved_by_name() {
    let (mut harness, _sandbox) = editing(BENCH);
    harness.click("series.dna_select");
    harness.click("Octaves");
    harness.click("tone.shape");
    harness.click("Saw");
    assert!(
        harness.text().contains(r#""dna_select": "Octaves""#) && harness.text().contains(r#""shape": "Saw""#)
    );
    assert!(harness.reads("series.dna_select", "Octaves"));
}

#[test]
fn limits_are_edited_in_place_and_can_become_the_default_for_new_nodes() {
    let (mut harness, sandbox) = editing(BENCH);
    harness.right_click("series.num_harmonics");
    harness.click("limit to");
    harness.enter("1400");
    harness.click("Use them for every new HarmonicGenerator");
    harness.set("series.num_harmonics", "200");
    assert!(harness.text().contains(r#"set: {"num_harmonics": 200}, limits: {"num_harmonics": (1, 1400)}"#));

    let mut later = EditorHarness::new(&Patch::default(), &sandbox.path("own"));

    later.tap(Key::Space);
    later.enter("harm");
    assert_eq!(later.patch().nodes[0].limit("num_harmonics"), Some((1.0, 1400.0)));
}

#[test]
fn custom_dna_is_drawn() {
    let (mut harness, _sandbox) = editing(BENCH);
    harness.click("node series");
    let bars = harness.widget("series.custom_dna").rect;
    harness.drag(bars.left_top() + vec2(2.0, 0.5), bars.center_bottom() - vec2(2.0, 0.0));
    let drawn: Vec<f32> = harness.patch().nodes["series"].set["custom_dna"]
        .as_list()
        .unwrap()
        .iter()
        .filter_map(Value::as_number)
        .collect();
    assert!(
        drawn[..4].windows(2).all(|pair| pair[0] > pair[1]) && drawn[3] == 0.0 && drawn[4] == 1.0,
        "{drawn:?}"
    );
    assert!(harness.reads("series.dna_select", "Custom"));
    harness.click("series.custom_dna text");
    harness.enter("1, 0, 0.5");
    assert_eq!(setting(&harness, "series", "custom_dna").unwrap(), "[1, 0, 0.5]");
}

#[test]
fn an_envelopes_points_are_dragged_added_shaped_and_removed() {
    let (mut harness, _sandbox) = editing(
        r#"Patch(format: 1, nodes: {"e": (kind: "EnvelopeEngine", set: {"custom_points": [[0, 0], [1, 1]]})})"#,
    );
    harness.resize(vec2(1440.0, 1100.0));
    harness.click("node e");
    harness.double_click("e.custom_points");
    harness.drag("e.custom_points point 2", "e.custom_points point 2".locate(&harness) - vec2(0.0, 200.0));
    harness.right_click("e.custom_points point 1");
    harness.click("Hold");
    harness.double_click("e.custom_points point 3");
    assert_eq!(setting(&harness, "e", "custom_points").unwrap(), r#"[[0, 0, "Hold"], [0.5, 1, "Cosine"]]"#);
}
