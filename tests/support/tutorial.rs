//! The steps of `docs/tutorial.md`.

use eframe::egui::{Key, pos2};

use super::hands::{CTRL, Hands};

/// Calls `picture` after each part.
pub fn build_ba_ba(hands: &mut Hands, mut picture: impl FnMut(&mut Hands, &str)) {
    let grow = |hands: &mut Hands, port: &str, (x, y): (f32, f32), search: &str| {
        hands.drag(port, pos2(x, y));
        hands.enter(search);
    };
    hands.shortcut(CTRL, Key::N);
    hands.click("Voices");
    hands.point_at(pos2(500.0, 400.0));
    (0..2).for_each(|_| hands.shortcut(CTRL, Key::Minus));

    hands.right_click(pos2(15.0, 60.0));
    hands.enter("note");
    grow(hands, "output note_in.pitch", (180.0, 86.0), "harm");
    hands.drag("output harmonic_generator.spectrum", pos2(345.0, 86.0));
    picture(hands, "finder");
    hands.enter("roll");
    grow(hands, "output rolloff_processor.spectrum_out", (510.0, 86.0), "sts");
    grow(hands, "output spectrum_to_signal.signal_out", (675.0, 86.0), "breath");
    grow(hands, "input breath_turbulence.noise_in", (625.0, 200.0), "noisecol");
    grow(hands, "output breath_turbulence.signal_out", (840.0, 200.0), "formant");
    grow(hands, "output formant_body.signal_out", (1005.0, 520.0), "gain");
    grow(hands, "output gain.out", (1005.0, 640.0), "output");
    grow(hands, "output note_in.notes", (180.0, 540.0), "gate");
    hands.drag("output gate_processor.envelope_out", "input gain.gain");
    hands.set("rolloff_processor.rolloff", "1");
    hands.set("breath_turbulence.blend", "0.02");
    picture(hands, "voice");

    grow(hands, "output gate_processor.attack_trigger", (675.0, 260.0), "phys");
    for (knob, value) in
        [("target_value", "700"), ("spring_k", "8.1e-6"), ("damping", "0.9943"), ("impulse_amount", "-3.9")]
    {
        hands.set(&format!("physics_system.{knob}"), value);
    }
    hands.shortcut(CTRL, Key::D);
    hands.drag("node physics_system_2", pos2(735.0, 375.0));
    hands.set("physics_system_2.target_value", "1220");
    hands.set("physics_system_2.impulse_amount", "-2.5");
    hands.drag("output gate_processor.attack_trigger", "input physics_system_2.impulse");
    hands.drag("output physics_system.current_value", "input formant_body.f1_freq");
    hands.drag("output physics_system_2.current_value", "input formant_body.f2_freq");
    hands.click(pos2(500.0, 700.0));
    picture(hands, "springs");
}
