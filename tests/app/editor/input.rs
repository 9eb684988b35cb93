//! Events as real keyboards and quick harness give them.

use egui::*;

use super::*;
use crate::support::editor_harness::Place;

fn primary(pos: Pos2, pressed: bool) -> Event {
    Event::PointerButton { pos, button: PointerButton::Primary, pressed, modifiers: Modifiers::NONE }
}

/// A press, or a repeat, of the key at `position`.
fn stroke(position: Key, text: &str) -> Vec<Event> {
    let key = Key::from_name(text).unwrap_or(position);
    let modifiers = Modifiers::NONE;
    vec![
        Event::Key { key, physical_key: Some(position), pressed: true, repeat: false, modifiers },
        Event::Text(text.into()),
    ]
}

#[test]
fn a_drag_makes_its_cable_however_its_events_fall_into_frames() {
    for cuts in 0..16 {
        let (mut harness, _sandbox) = editing(BENCH);
        let [from, to] = ["output lfo.out", "input filter.q"].map(|port| port.locate(&harness));
        let moved = Event::PointerMoved;
        let mut frame = Vec::new();
        for (index, event) in [moved(from), primary(from, true), moved(to), primary(to, false), moved(EMPTY)]
            .into_iter()
            .enumerate()
        {
            frame.push(event);
            if index == 4 || (cuts >> index) & 1 == 1 {
                harness.frame(std::mem::take(&mut frame));
            }
        }
        harness.wait(0.1);
        assert_eq!(harness.cables()[2..], ["lfo.out>filter.q"], "{cuts:04b}");
    }
}

#[test]
fn a_node_dropped_on_another_is_not_inserted_into_the_cable_behind_that() {
    let (mut harness, _sandbox) = editing(BENCH);
    let cable = harness.cable("tone.out", "amp.in");
    harness.drag("node series", cable - vec2(0.0, 30.0));
    harness.drag("node filter", cable);
    assert_eq!(harness.cables(), ["tone.out>amp.in", "amp.out>out.left"]);
}

#[test]
fn a_key_that_holds_a_note_does_not_type_into_a_field_until_it_is_pressed_again() {
    let (mut harness, _sandbox) = editing(BENCH);
    harness.frame(stroke(Key::G, "g"));
    harness.click("patch name");
    (0..3).for_each(|_| harness.frame(stroke(Key::G, "g")));
    (0..2).for_each(|_| harness.frame(stroke(Key::E, "e")));
    harness.key(Key::G, false);
    harness.frame(stroke(Key::G, "g"));
    assert_eq!(harness.patch().name, "eeg");
}

#[test]
fn the_note_keys_are_called_what_they_type() {
    let (mut harness, _sandbox) = editing(include_str!("../../../patches/minimal.ron"));
    assert!(harness.sees("keys A to L"));
    harness.frame([stroke(Key::A, "q"), stroke(Key::Z, "w")].concat());
    harness.tap(Key::F1);
    assert!(
        harness.sees("keys Q to L") && harness.sees("Q to L, and the row above") && harness.sees("W and X")
    );
}

/// Needs a system font with these signs, such as DejaVu Sans.
#[test]
fn letters_that_our_fonts_lack_come_from_the_systems() {
    let can_draw = |harness: &EditorHarness| {
        let fonts = [FontId::proportional(12.0), FontId::monospace(12.0)];
        fonts.iter().all(|font| harness.context.fonts(|fonts| fonts.has_glyphs(font, "♯♭")))
    };
    let font_count = |harness: &EditorHarness| {
        harness.context.fonts(|fonts| fonts.lock().fonts.definitions().font_data.len())
    };
    let (mut harness, _sandbox) = editing(BENCH);
    let own_count = FontDefinitions::default().font_data.len();
    harness.double_click("node amp");
    assert!(!can_draw(&harness) && font_count(&harness) == own_count);
    // No font has the last.
    harness.enter("F♯ B♭ \u{10fffd}");
    harness.until("a font is found", can_draw);
    assert!(font_count(&harness) <= own_count + 2);
}

#[test]
fn on_a_mac_the_help_has_no_ctrl() {
    let (mut harness, _sandbox) = super::editing("Patch(format: 1, nodes: {})");
    harness.tap(egui::Key::F1);
    assert!(harness.sees("Ctrl-click or Alt-click"));
    harness.context.set_os(egui::os::OperatingSystem::Mac);
    harness.wait(0.1);
    assert!(harness.sees("Cmd-click or Option-click") && !harness.sees("Ctrl"));
}
