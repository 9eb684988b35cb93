//! The steps of `docs/tutorial.md` and `docs/tutorial-beat.md`.

use egui::{Key, Pos2, pos2, vec2};

use super::editor_harness::{CTRL, EditorHarness};

fn grow(harness: &mut EditorHarness, port: &str, (x, y): (f32, f32), search: &str) {
    harness.drag(port, pos2(x, y));
    harness.enter(search);
}

/// From an empty patch. The zoom is no part of it.
pub fn build_polysynth(harness: &mut EditorHarness) {
    harness.point_at(pos2(500.0, 400.0));
    (0..2).for_each(|_| harness.shortcut(CTRL, Key::Minus));
    harness.click("Voices");
    harness.right_click(pos2(30.0, 300.0));
    harness.enter("keys");
    grow(harness, "output note_in.pitch", (230.0, 100.0), "saw");
    grow(harness, "output note_in.pitch", (230.0, 260.0), "saw");
    harness.drag_by("oscillator_2.cents", vec2(8.0, 0.0));
    grow(harness, "output oscillator.out", (430.0, 180.0), "filter");
    harness.drag("output oscillator_2.out", "node filter");
    grow(harness, "input filter.cutoff", (350.0, 440.0), "envelope");
    grow(harness, "output filter.out", (630.0, 180.0), "vca");
    grow(harness, "input gain.gain", (560.0, 440.0), "envelope");
    grow(harness, "output gain.out", (810.0, 180.0), "reverb");
    grow(harness, "output reverb.left_out", (990.0, 180.0), "out");
}

/// Calls `picture` after each part.
pub fn build_ba_ba(harness: &mut EditorHarness, mut picture: impl FnMut(&mut EditorHarness, &str)) {
    harness.shortcut(CTRL, Key::N);
    harness.click("Voices");
    harness.point_at(pos2(500.0, 400.0));
    (0..2).for_each(|_| harness.shortcut(CTRL, Key::Minus));

    harness.right_click(pos2(15.0, 60.0));
    harness.enter("note");
    grow(harness, "output note_in.pitch", (180.0, 86.0), "harm");
    harness.drag("output harmonic_generator.spectrum", pos2(345.0, 86.0));
    picture(harness, "finder");
    harness.enter("roll");
    grow(harness, "output rolloff_processor.spectrum_out", (510.0, 86.0), "sts");
    grow(harness, "output spectrum_to_signal.signal_out", (675.0, 86.0), "breath");
    grow(harness, "input breath_turbulence.noise_in", (625.0, 200.0), "noisecol");
    grow(harness, "output breath_turbulence.signal_out", (840.0, 200.0), "formant");
    grow(harness, "output formant_body.signal_out", (1005.0, 520.0), "gain");
    grow(harness, "output gain.out", (1005.0, 640.0), "output");
    grow(harness, "output note_in.notes", (180.0, 540.0), "gate");
    harness.drag("output gate_processor.envelope_out", "input gain.gain");
    harness.set("rolloff_processor.rolloff", "1");
    harness.set("breath_turbulence.blend", "0.02");
    picture(harness, "voice");

    grow(harness, "output gate_processor.attack_trigger", (675.0, 260.0), "phys");
    for (knob, value) in
        [("target_value", "700"), ("spring_k", "8.1e-6"), ("damping", "0.9943"), ("impulse_amount", "-3.9")]
    {
        harness.set(&format!("physics_system.{knob}"), value);
    }
    harness.shortcut(CTRL, Key::D);
    harness.drag("node physics_system_2", pos2(735.0, 410.0));
    harness.set("physics_system_2.target_value", "1220");
    harness.set("physics_system_2.impulse_amount", "-2.5");
    harness.drag("output gate_processor.attack_trigger", "input physics_system_2.impulse");
    harness.drag("output physics_system.current_value", "input formant_body.f1_freq");
    harness.drag("output physics_system_2.current_value", "input formant_body.f2_freq");
    harness.click(pos2(500.0, 700.0));
    picture(harness, "springs");
}

/// The middle of a cell, with rows counted from the bottom.
pub fn cell(harness: &EditorHarness, area: &str, [column, columns]: [u8; 2], [row, rows]: [u8; 2]) -> Pos2 {
    let along = |index: u8, count: u8| (f32::from(index) + 0.5) / f32::from(count);
    harness.widget(area).rect.lerp_inside(vec2(along(column, columns), 1.0 - along(row, rows))).round()
}

/// From an empty patch, up to the panel.
pub fn build_beat(harness: &mut EditorHarness) {
    harness.point_at(pos2(500.0, 400.0));
    harness.shortcut(CTRL, Key::Minus);
    harness.right_click(pos2(40.0, 40.0));
    harness.enter("pattern");
    grow(harness, "output pattern.out", (560.0, 120.0), "kit");
    grow(harness, "output kit.left", (900.0, 330.0), "out");
    for step in (0..16).step_by(2).chain([7, 15]) {
        harness.click(cell(harness, "pattern of pattern", [step, 16], [3, 7]));
    }
    harness.right_click(pos2(40.0, 385.0));
    harness.enter("pattern");
    harness.click("pattern_2.mode");
    harness.click("Keys");
    harness.click("octave down in pattern_2");
    for (step, row) in [(3, 12), (6, 7), (14, 10)] {
        harness.click(cell(harness, "pattern of pattern_2", [step, 16], [row, 25]));
    }
    grow(harness, "output pattern_2.out", (560.0, 460.0), "bass");
    harness.drag("output bass.left", "node output");
    for knob in ["pattern.swing", "bass.cutoff"] {
        harness.right_click(knob);
        harness.click("Add to the panel");
    }
}
