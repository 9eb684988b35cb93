//! MIDI learn, the mappings panel, and OSC.

use egui::Key;
use graph_compiler::ControllerId;

use super::*;
use crate::support::editor_harness::CTRL;

fn learnt() -> (EditorHarness, Sandbox) {
    let (mut harness, sandbox) = editing(BENCH);
    harness.right_click("lfo.rate");
    harness.click("Learn a MIDI control");
    assert!(harness.sees("Move a MIDI control for lfo.rate"));
    harness.editor.receive_midi(&[0xb1, 21, 0, 21, 1]);
    harness.wait(1.0);
    (harness, sandbox)
}

#[test]
fn a_control_is_learnt_in_one_step_that_can_be_undone() {
    let (mut harness, _sandbox) = learnt();
    let mapping = &harness.patch().mappings[0];
    assert_eq!((mapping.source, mapping.channel, mapping.takeover), (ControllerId::Cc(21), Some(2), true));
    assert!(harness.text().contains(r#"(cc: 21, channel: 2, to: "lfo.rate")"#));
    harness.shortcut(CTRL, Key::Z);
    assert_eq!(harness.patch().mappings, []);
}

#[test]
fn escape_gives_up_learning() {
    let (mut harness, _sandbox) = editing(BENCH);
    harness.right_click("lfo.rate");
    harness.click("Learn a MIDI control");
    harness.tap(Key::Escape);
    harness.editor.receive_midi(&[0xb0, 21, 5]);
    harness.wait(1.0);
    assert!(harness.patch().mappings.is_empty() && !harness.sees("Move a MIDI control"));
}

#[test]
fn the_panel_edits_and_removes_a_mapping() {
    let (mut harness, _sandbox) = learnt();
    harness.shortcut(CTRL, Key::M);
    harness.click("lfo.rate invert");
    harness.click("lfo.rate takeover");
    harness.click("lfo.rate curve");
    harness.click("Square");
    assert!(harness.text().contains("curve: Square, invert: true, takeover: false"), "{}", harness.text());
    harness.click("remove lfo.rate");
    assert_eq!(harness.patch().mappings, []);
}

#[test]
fn what_a_control_turns_goes_into_the_patch_and_mappings_follow_their_node() {
    let mapped = BENCH.replace(
        "cables:",
        r#"mappings: [(cc: 7, to: "amp.gain", range: (0, 2), takeover: false)], cables:"#,
    );
    let (mut harness, _sandbox) = editing(&mapped);
    harness.until("the value arrives", |harness| {
        harness.editor.receive_midi(&[0xb0, 7, 127]);
        harness.patch().nodes["amp"].setting("gain") == Some(&2.0.into())
    });
    // Some of those may still be on their way, and would turn the knob again after the undo.
    harness.editor.receive_midi(&[0xb0, 7, 0]);
    harness.until("the last value arrives", |harness| {
        harness.patch().nodes["amp"].setting("gain") == Some(&0.0.into())
    });
    harness.wait(2.0);
    harness.shortcut(CTRL, Key::Z);
    assert!(harness.text().contains(r#""gain": 0.5"#));

    harness.click("node amp");
    harness.shortcut(CTRL, Key::G);
    assert_eq!((harness.patch().mappings.len(), harness.patch().sounits[0].mappings.len()), (0, 1));
    harness.shortcut(CTRL, Key::Z);
    harness.click("node amp");
    harness.tap(Key::Delete);
    assert_eq!(harness.patch().mappings, []);
}

#[test]
fn osc_is_heard_on_loopback_and_only_while_the_node_is_patched() {
    use std::net::UdpSocket;
    let bind = |port: u16| UdpSocket::bind(("127.0.0.1", port));
    let (sender, port) = (bind(0).unwrap(), bind(0).unwrap().local_addr().unwrap().port());
    let node =
        format!(r#""osc": (kind: "OscIn", at: (0, 500), set: {{"port": {port}, "address": "/a"}}), "lfo":"#);
    let (mut harness, _sandbox) = editing(&BENCH.replace(r#""lfo":"#, &node));
    assert!(bind(port).is_ok());
    harness.drag("output osc.out", "input amp.gain");
    harness.until("the value arrives", |harness| {
        let message = [&b"/a\0\0,f\0\0"[..], &0.25f32.to_be_bytes()].concat();
        [&b"/a"[..], &message].iter().for_each(|packet| drop(sender.send_to(packet, ("127.0.0.1", port))));
        harness.reads("amp.gain", "-12.0 dB")
    });
    assert!(harness.sees("this computer only"));
    harness.shortcut(CTRL, Key::Z);
    harness.until("the port is closed", |_| bind(port).is_ok());
}
