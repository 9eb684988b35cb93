use std::sync::Arc;

use egui::Key;
use graph_compiler::node::Choice;
use reedbed::editor::laid_out;
use reedbed::instrument::document::Edit;
use reedbed_nodes::Preset;

use super::*;
use crate::support::editor_harness::CTRL;
use crate::support::{rms, sound_of};

/// `keys` is the rest of the Timbre's entry.
fn with_timbre(keys: &str, cables: &str, mappings: &str) -> String {
    format!(
        r#"Patch(format: 1, nodes: {{
        "note": (kind: "NoteIn", at: (0, 0)), "lfo": (kind: "Lfo", at: (0, 300), set: {{"rate": 20}}),
        "keys": (kind: "Timbre", at: (400, 0), {keys}), "out": (kind: "Output", at: (800, 0)),
        }}, cables: [(from: "note.notes", to: "keys.notes"), (from: "keys.left", to: "out.left"),
        (from: "keys.right", to: "out.right"), {cables}], mappings: [{mappings}])"#
    )
}

fn assert_unpacks_unheard(text: &str) {
    let patch = Patch::parse(text).unwrap();
    let mut document = laid_out(&Arc::new(reedbed::registry()), &patch);
    document.apply(Edit::Unpack("keys".into())).unwrap();
    document.end_step();
    let saved = Patch::parse(document.text()).unwrap();
    assert!(
        saved.nodes["keys"].kind.ends_with("Voice") && saved.nodes.values().all(|node| node.at.is_some())
    );
    let [before, after] = [patch, saved].map(|patch| sound_of(&patch).into_flattened());
    let difference: Vec<_> = before.iter().zip(after).map(|(before, after)| before - after).collect();
    assert!(rms(&difference) < 1e-3 * rms(&before), "{text}\n{}", document.text());
}

#[test]
fn every_preset_sounds_the_same_unpacked_with_its_knobs_turned_or_patched() {
    let turned = r#""brightness": 0.3, "warmth": 0.4, "attack": 0.4, "body": 0.2, "air": 0.3, "velocity_sens": 0.5,
        "level": 1.9, "spread": 0.6, "humanize": 0.004"#;
    let inputs =
        "brightness:Add warmth:Replace attack:Subtract body:Modulate air:Add velocity_sens:Add level:Octaves";
    let cable = |(input, function)| {
        format!(r#"(from: "lfo.out", to: "keys.{input}", function: {function}, weight: 0.6),"#)
    };
    let cables: String = inputs.split(' ').filter_map(|input| input.split_once(':')).map(cable).collect();
    for preset in Preset::NAMES {
        for (settings, cables) in [("", ""), (turned, ""), (turned, &cables)] {
            assert_unpacks_unheard(&with_timbre(
                &format!(r#"set: {{"preset": "{preset}", {settings}}}"#),
                cables,
                "",
            ));
        }
    }
    let morph =
        r#"set: {"preset": "Brass", "morph_to": "Strings", "morph": 0.37, "morph_mode": "Parameters"}"#;
    assert_unpacks_unheard(&with_timbre(morph, "", ""));
}

#[test]
fn unpacking_keeps_the_name_cables_and_mappings_and_is_one_undo_step() {
    let mappings = r#"(cc: 1, to: "keys.brightness", range: (0.25, 0.5)), (cc: 7, to: "keys.level")"#;
    let (mut harness, _sandbox) = editing(&with_timbre(r#"set: {"preset": "Clavinet"}"#, "", mappings));
    let (text, cables) = (harness.text().to_owned(), harness.cables());
    harness.click("node keys");
    harness.click("Unpack the preset");
    let Patch { nodes, mappings, .. } = harness.patch();
    assert!(nodes["keys"].kind == "PluckedVoice" && nodes.len() == 4 && harness.cables() == cables);
    // The Clavinet has a brightness of 0.75, and 1.75 times the level.
    assert_eq!((mappings[0].range, nodes["keys"].limit("level")), (Some((0.375, 0.75)), Some((0.0, 3.5))));
    assert!(mappings.len() == 2 && !harness.sees("Problems"));
    harness.shortcut(CTRL, Key::Z);
    assert_eq!(harness.text(), text);
}

#[test]
fn a_held_note_sounds_on_the_unpacked_voice() {
    let (mut harness, _sandbox) = editing(&with_timbre(r#"set: {"preset": "Sine"}"#, "", ""));
    harness.key(Key::A, true);
    harness.wait(0.1);
    harness.click("node keys");
    harness.click("Unpack the preset");
    harness.wait(0.1);
    harness.click("output keys.left");
    harness.until("it plays", |harness| harness.reads("pinned keys.left", "peak 0.16"));
}

#[test]
fn what_a_voice_cannot_take_over_is_refused_by_name() {
    for (node, keys, cables, mappings, complaint) in [
        ("keys", "", r#"(from: "lfo.out", to: "keys.preset")"#, "", "into keys.preset"),
        ("keys", "", "", r#"(cc: 1, to: "keys.morph")"#, "into keys.morph"),
        ("keys", r#"set: {"morph_mode": "Spectrum"}"#, "", "", "No one voice"),
        ("keys", r#"set: {"morph_mode": "Crossfade"}"#, "", "", "No one voice"),
        ("keys", r#"set: {"preset": "Kazoo"}"#, "", "", "Mend its preset"),
        ("lfo", "", "", "", "such as a Timbre"),
    ] {
        let (mut harness, _sandbox) = editing(&with_timbre(keys, cables, mappings));
        let text = harness.text().to_owned();
        harness.click(&*format!("node {node}"));
        harness.shortcut(CTRL, Key::U);
        assert!(harness.sees(complaint) && harness.text() == text, "{complaint}");
    }
}
