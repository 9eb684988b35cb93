//! Drawing loops, and keeping them tight.

use std::sync::Arc;

use egui::*;
use graph_compiler::Compiler;
use reedbed::editor::laid_out;
use reedbed::instrument::document::{Document, Edit, Element, Selection, extract};

use super::*;
use crate::support::editor_harness::CTRL;
use crate::support::sound_of;

const CHAIN: &str = r#"nodes: {
    "tone": (kind: "Oscillator", at: (0, 0)), "amp": (kind: "Gain", at: (300, 0), set: {"gain": 0.5}),
    "filter": (kind: "Filter", at: (600, 0)), "out": (kind: "Output", at: (900, 0)),
    "spare": (kind: "Gain", at: (0, 250)), "reverb": (kind: "Reverb", at: (600, 250)),
    }, cables: [(from: "tone.out", to: "amp.in"), (from: "amp.out", to: "filter.in"), (from: "filter.out", to: "out.left")]"#;

fn chain() -> String {
    format!("Patch(format: 1, {CHAIN})")
}

fn document(text: &str) -> Document {
    laid_out(&Arc::new(reedbed::registry()), &Patch::parse(text).unwrap())
}

fn connect(from: &str, to: &str) -> Edit {
    Edit::Connect { from: from.parse().unwrap(), to: to.parse().unwrap() }
}

fn nodes(names: &[&str]) -> Selection {
    names.iter().map(|&name| Element::Node(name.into())).collect()
}

/// Makes the edit, and counts the tight cables and the block-late ones on the canvas.
#[track_caller]
fn late_after(document: &mut Document, edit: Edit) -> (usize, usize) {
    document.apply(edit).unwrap();
    document.end_step();
    Compiler::new(document.registry()).compile(document.file()).unwrap();
    let scope = document.scope();
    (scope.patch.cables.iter().filter(|cable| cable.tight).count(), scope.delayed_cables().len())
}

#[test]
fn a_drawn_loop_is_tight_and_the_inspector_says_so_and_switches_it() {
    let (mut harness, _sandbox) = editing(&chain());
    harness.drag("output filter.out", "input amp.in");
    assert!(harness.patch().cables[3].tight && harness.sees("one frame late"), "{}", harness.text());
    assert!(harness.sees("cable filter.out to amp.in"));
    harness.click("Tight");
    assert!(!harness.patch().cables[3].tight && harness.sees("one block of 64 frames late"));
    harness.shortcut(CTRL, Key::Z);
    assert!(harness.patch().cables[3].tight);
}

#[test]
fn a_loop_through_a_reverb_is_a_block_late_and_the_switch_says_why() {
    let (mut harness, _sandbox) = editing(&chain());
    harness.drag("output filter.out", "input reverb.left");
    harness.drag("output reverb.left_out", "input amp.in");
    assert!(harness.sees("one block of 64 frames late") && harness.sees("reverb cannot be in a tight loop"));
    let before = harness.text().to_owned();
    harness.click("Tight");
    assert_eq!(harness.text(), before);
}

#[test]
fn only_a_cable_that_closes_a_new_loop_becomes_tight_on_any_canvas() {
    let in_sounit = format!(
        r#"Patch(format: 1, nodes: {{"part": (kind: "Sounit", set: {{"patch": "part"}})}}, sounits: {{"part": Patch({CHAIN})}})"#
    );
    for text in [chain(), in_sounit] {
        let mut document = document(&text);
        document.set_trail(vec!["part".into()]);
        assert_eq!(late_after(&mut document, connect("filter.out", "spare.in")), (0, 0));
        assert_eq!(late_after(&mut document, connect("spare.out", "amp.in")), (1, 0));
        assert_eq!(late_after(&mut document, connect("amp.out", "spare.in")), (1, 0));
        assert_eq!(late_after(&mut document, connect("filter.out", "filter.cutoff")), (2, 0));
        // The Reverb comes into the outer loop only.
        assert_eq!(late_after(&mut document, Edit::Insert { cable: 1, node: "reverb".into() }), (1, 1));
        assert!(document.remark.as_ref().unwrap().contains("now a block late: "));
        assert!(document.scope().patch.cables.last().unwrap().tight);
        document.undo();
        assert_eq!(document.text().matches("tight: true").count(), 2);
    }
}

#[test]
fn a_loop_keeps_its_delay_when_a_node_is_inserted_or_a_cable_is_plugged_elsewhere() {
    for (tight, late) in [(true, (1, 0)), (false, (0, 1))] {
        let mut document = document(&chain());
        document.apply(connect("filter.out", "amp.in")).unwrap();
        assert_eq!(late_after(&mut document, Edit::Tight(3, tight)), late);
        let sound = sound_of(document.file());
        assert_eq!(late_after(&mut document, Edit::Insert { cable: 3, node: "spare".into() }), late);
        assert!(sound_of(document.file()) == sound);
        for (cable, to) in [(4, "amp.gain"), (1, "filter.q")] {
            assert_eq!(late_after(&mut document, Edit::Reconnect { cable, to: to.parse().unwrap() }), late);
        }
    }
}

#[test]
fn a_loop_stays_tight_when_pasted_duplicated_grouped_and_ungrouped() {
    let (mut harness, _sandbox) = editing(&chain());
    harness.drag("output filter.out", "input amp.in");
    let mut document = document(harness.text());
    harness.shortcut(CTRL, Key::A);
    harness.shortcut(CTRL, Key::D);
    assert_eq!(harness.text().matches("tight: true").count(), 2);

    let sound = sound_of(document.file());
    for chosen in [&["amp"][..], &["filter"], &["amp", "filter"]] {
        document.apply(Edit::Group(nodes(chosen))).unwrap();
        assert!(sound_of(document.file()) == sound);
        assert_eq!(late_after(&mut document, Edit::Ungroup("group".into())), (1, 0));
        assert!(sound_of(document.file()) == sound);
    }
    let copied = extract(document.scope(), &nodes(&["amp", "filter"])).to_ron(document.registry());
    assert_eq!(
        late_after(&mut document, Edit::Paste(Patch::parse(&copied).unwrap().into(), (0.0, 600.0))),
        (2, 0)
    );
}

#[test]
fn waking_a_bypassed_reverb_or_giving_a_sounit_voices_makes_its_loop_a_block_late() {
    let mut document = document(&chain());
    document.apply(Edit::Bypass(vec!["reverb".into()], true)).unwrap();
    document.apply(connect("filter.out", "reverb.left")).unwrap();
    assert_eq!(late_after(&mut document, connect("reverb.left_out", "amp.in")), (1, 0));
    assert_eq!(late_after(&mut document, Edit::Bypass(vec!["reverb".into()], false)), (0, 1));
    document.undo();
    assert_eq!(late_after(&mut document, Edit::Group(nodes(&["filter"]))), (1, 0));
    assert_eq!(late_after(&mut document, Edit::Voices(Some("group".into()), Some(2))), (0, 1));
}
