use eframe::egui::*;
use graph_compiler::Value;

use super::*;
use crate::support::hands::{CTRL, Place};

fn setting(hands: &Hands, node: &str, port: &str) -> Option<String> {
    hands.patch().nodes[node].setting(port).map(Value::to_string)
}

#[test]
fn dragging_follows_the_taper_shift_is_fine_and_a_modified_click_resets() {
    let (mut hands, _sandbox) = editing(BENCH);
    let cutoff =
        |hands: &Hands| hands.patch().nodes["filter"].setting("cutoff").unwrap().as_number().unwrap();
    hands.drag_by("filter.cutoff", vec2(-62.0, 0.0));
    let ratio = cutoff(&hands) / 1000.0;
    hands.drag_by("filter.cutoff", vec2(0.0, 62.0));
    assert!(
        ratio < 0.5 && (cutoff(&hands) / 1000.0 / ratio / ratio - 1.0).abs() < 0.02,
        "equal drags give equal ratios"
    );
    hands.holding(CTRL, |hands| hands.click("filter.cutoff"));
    assert_eq!(setting(&hands, "filter", "cutoff"), None);
    hands.holding(Modifiers::SHIFT, |hands| hands.drag_by("filter.cutoff", vec2(-62.0, 0.0)));
    assert!(((cutoff(&hands) / 1000.0).powi(10) / ratio - 1.0).abs() < 0.03);
    hands.drag_by("series.purity", vec2(-100.0, 0.0));
    assert_eq!(setting(&hands, "series", "purity").unwrap(), "0.5");
}

#[test]
fn typed_values_take_units_and_a_bad_one_is_explained() {
    let (mut hands, _sandbox) = editing(BENCH);
    for (knob, typed, shown) in [
        ("tone.pitch", "A4", "440 Hz"),
        ("filter.cutoff", "1.2k", "1200 Hz"),
        ("amp.gain", "-12 dB", "-12.0 dB"),
        ("series.purity", "0,5", "0.5"),
    ] {
        hands.double_click(knob);
        hands.enter(typed);
        assert_eq!(hands.widget(knob).value, shown);
    }
    let before = hands.text().to_owned();
    hands.set("tone.pitch", "20 ms");
    hands.set("series.num_harmonics", "200");
    assert!(hands.sees("ms is not a unit") && hands.sees("runs from 1 to 64") && hands.text() == before);
}

#[test]
fn choices_are_picked_and_saved_by_name() {
    let (mut hands, _sandbox) = editing(BENCH);
    hands.click("series.dna_select");
    hands.click("Octaves");
    hands.click("tone.shape");
    hands.click("Saw");
    assert!(
        hands.text().contains(r#""dna_select": "Octaves""#) && hands.text().contains(r#""shape": "Saw""#)
    );
    assert!(hands.reads("series.dna_select", "Octaves"));
}

#[test]
fn limits_are_edited_in_place_and_can_become_the_default_for_new_nodes() {
    let (mut hands, sandbox) = editing(BENCH);
    hands.right_click("series.num_harmonics");
    hands.click("limit to");
    hands.enter("1400");
    hands.click("Use them for every new HarmonicGenerator");
    hands.set("series.num_harmonics", "200");
    assert!(hands.text().contains(r#"set: {"num_harmonics": 200}, limits: {"num_harmonics": (1, 1400)}"#));

    let mut later = Hands::new(&Patch::default(), &sandbox.path("own"));

    later.tap(Key::Space);
    later.enter("harm");
    assert_eq!(later.patch().nodes[0].limit("num_harmonics"), Some((1.0, 1400.0)));
}

#[test]
fn custom_dna_is_drawn() {
    let (mut hands, _sandbox) = editing(BENCH);
    hands.click("node series");
    let bars = hands.widget("series.custom_dna").rect;
    hands.drag(bars.left_top() + vec2(2.0, 0.5), bars.center_bottom() - vec2(2.0, 0.0));
    let drawn: Vec<f32> = hands.patch().nodes["series"].set["custom_dna"]
        .as_list()
        .unwrap()
        .iter()
        .filter_map(Value::as_number)
        .collect();
    assert!(
        drawn[..4].windows(2).all(|pair| pair[0] > pair[1]) && drawn[3] == 0.0 && drawn[4] == 1.0,
        "{drawn:?}"
    );
    assert!(hands.reads("series.dna_select", "Custom"));
    hands.click("series.custom_dna text");
    hands.enter("1, 0, 0.5");
    assert_eq!(setting(&hands, "series", "custom_dna").unwrap(), "[1, 0, 0.5]");
}

#[test]
fn an_envelopes_points_are_dragged_added_shaped_and_removed() {
    let (mut hands, _sandbox) = editing(
        r#"Patch(format: 1, nodes: {"e": (kind: "EnvelopeEngine", set: {"custom_points": [[0, 0], [1, 1]]})})"#,
    );
    hands.click("node e");
    hands.double_click("e.custom_points");
    hands.drag("e.custom_points point 2", "e.custom_points point 2".locate(&hands) - vec2(0.0, 200.0));
    hands.right_click("e.custom_points point 1");
    hands.click("Hold");
    hands.double_click("e.custom_points point 3");
    assert_eq!(setting(&hands, "e", "custom_points").unwrap(), r#"[[0, 0, "Hold"], [0.5, 1, "Cosine"]]"#);
}
