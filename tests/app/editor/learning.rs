//! MIDI learn, the mappings panel, and OSC.

use eframe::egui::Key;
use graph_compiler::ControllerId;

use super::*;
use crate::support::hands::CTRL;

fn learnt() -> (Hands, Sandbox) {
    let (mut hands, sandbox) = editing(BENCH);
    hands.right_click("lfo.rate");
    hands.click("Learn a MIDI control");
    assert!(hands.sees("Move a MIDI control for lfo.rate"));
    hands.editor.receive_midi(&[0xb1, 21, 0, 21, 1]);
    hands.wait(1.0);
    (hands, sandbox)
}

#[test]
fn a_control_is_learnt_in_one_step_that_can_be_undone() {
    let (mut hands, _sandbox) = learnt();
    let mapping = &hands.patch().mappings[0];
    assert_eq!((mapping.source, mapping.channel, mapping.takeover), (ControllerId::Cc(21), Some(2), true));
    assert!(hands.text().contains(r#"(cc: 21, channel: 2, to: "lfo.rate")"#));
    hands.shortcut(CTRL, Key::Z);
    assert_eq!(hands.patch().mappings, []);
}

#[test]
fn escape_gives_up_learning() {
    let (mut hands, _sandbox) = editing(BENCH);
    hands.right_click("lfo.rate");
    hands.click("Learn a MIDI control");
    hands.tap(Key::Escape);
    hands.editor.receive_midi(&[0xb0, 21, 5]);
    hands.wait(1.0);
    assert!(hands.patch().mappings.is_empty() && !hands.sees("Move a MIDI control"));
}

#[test]
fn the_panel_edits_and_removes_a_mapping() {
    let (mut hands, _sandbox) = learnt();
    hands.shortcut(CTRL, Key::M);
    hands.click("lfo.rate invert");
    hands.click("lfo.rate takeover");
    hands.click("lfo.rate curve");
    hands.click("Square");
    assert!(hands.text().contains("curve: Square, invert: true, takeover: false"), "{}", hands.text());
    hands.click("remove lfo.rate");
    assert_eq!(hands.patch().mappings, []);
}

#[test]
fn what_a_control_turns_goes_into_the_patch_and_mappings_follow_their_node() {
    let mapped = BENCH.replace(
        "cables:",
        r#"mappings: [(cc: 7, to: "amp.gain", range: (0, 2), takeover: false)], cables:"#,
    );
    let (mut hands, _sandbox) = editing(&mapped);
    hands.until("the value arrives", |hands| {
        hands.editor.receive_midi(&[0xb0, 7, 127]);
        hands.patch().nodes["amp"].setting("gain") == Some(&2.0.into())
    });
    // Some of those may still be on their way, and would turn the knob again after the undo.
    hands.editor.receive_midi(&[0xb0, 7, 0]);
    hands.until("the last value arrives", |hands| {
        hands.patch().nodes["amp"].setting("gain") == Some(&0.0.into())
    });
    hands.wait(2.0);
    hands.shortcut(CTRL, Key::Z);
    assert!(hands.text().contains(r#""gain": 0.5"#));

    hands.click("node amp");
    hands.shortcut(CTRL, Key::G);
    assert_eq!((hands.patch().mappings.len(), hands.patch().sounits[0].mappings.len()), (0, 1));
    hands.shortcut(CTRL, Key::Z);
    hands.click("node amp");
    hands.tap(Key::Delete);
    assert_eq!(hands.patch().mappings, []);
}

#[test]
fn osc_is_heard_on_loopback_and_only_while_the_node_is_patched() {
    use std::net::UdpSocket;
    let bind = |port: u16| UdpSocket::bind(("127.0.0.1", port));
    let (sender, port) = (bind(0).unwrap(), bind(0).unwrap().local_addr().unwrap().port());
    let node =
        format!(r#""osc": (kind: "OscIn", at: (0, 500), set: {{"port": {port}, "address": "/a"}}), "lfo":"#);
    let (mut hands, _sandbox) = editing(&BENCH.replace(r#""lfo":"#, &node));
    assert!(bind(port).is_ok());
    hands.drag("output osc.out", "input amp.gain");
    hands.until("the value arrives", |hands| {
        let message = [&b"/a\0\0,f\0\0"[..], &0.25f32.to_be_bytes()].concat();
        [&b"/a"[..], &message].iter().for_each(|packet| drop(sender.send_to(packet, ("127.0.0.1", port))));
        hands.reads("amp.gain", "-12.0 dB")
    });
    assert!(hands.sees("this computer only"));
    hands.shortcut(CTRL, Key::Z);
    hands.until("the port is closed", |_| bind(port).is_ok());
}
