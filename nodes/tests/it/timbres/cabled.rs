//! Partials that come by a Spectrum cable.

use super::*;

/// The DNA is at another pitch than the notes.
fn with_dna(node: &str, dna: &str) -> Patch {
    patch(&format!(
        r#"n = NoteIn; dna = HarmonicGenerator "pitch": 333, {dna}; v = {node}; out = Output
        n.notes -> v.notes; dna.spectrum -> v.spectrum_in; v.left -> out.left"#
    ))
}

/// Partials 1 and 3, a tenth sharp, at 0.8 and 0.6.
const DNA: &str = r#""dna_select": "Custom", "custom_dna": [0.8, 0, 0.6], "drift": 0.1"#;

#[test]
fn an_additive_voice_plays_the_cables_partials_at_each_notes_pitch() {
    let notes = [note(200.0, 0.0, 9.0), note(500.0, 0.0, 9.0)];
    let played = Rig::new(&with_dna(r#"AdditiveVoice "level": 1"#, DNA), &[], &notes).left(0.5);
    for (hz, level) in [(220.0, 0.8), (660.0, 0.6), (550.0, 0.8), (1650.0, 0.6), (200.0, 0.0), (440.0, 0.0)] {
        assert_near(amplitude_at(&played[frames(0.1)..], hz, RATE), level / 2f64.sqrt(), 1e-3);
    }
}

#[test]
fn a_modal_voice_rings_them_and_the_high_ones_die_first() {
    let bell = with_dna(r#"ModalVoice "level": 1, "ring": 2, "damping": 1"#, DNA);
    let mut rig = Rig::new(&bell, &["v.partials"], &[note(200.0, 0.0, 9.0)]);
    let played = rig.left(0.4);
    let partials = rig.host.traces[0].points();
    assert_eq!(partials.len(), 2);
    for (ratio, level) in [(1.1, 0.8), (3.3, 0.6)] {
        // 60 dB in 2 s, times the ratio.
        let wanted = |seconds: f64| decibels(level) - 30.0 * ratio * seconds;
        assert_near(
            decibels(amplitude_at(&played[frames(0.15)..frames(0.25)], 200.0 * ratio, RATE)),
            wanted(0.2),
            0.3,
        );
        assert_near(decibels(level_at(&partials, 200.0 * ratio as f32)), wanted(0.39), 1.2);
    }
}

#[test]
fn spectrum_mix_slides_each_partial_from_the_voices_own() {
    let first_hz = |mix: f32| {
        let bell = with_dna(&format!(r#"ModalVoice "spectrum_mix": {mix}"#), DNA);
        let mut rig = Rig::new(&bell, &["v.partials"], &[note(200.0, 0.0, 9.0)]);
        rig.left(0.01);
        rig.host.traces[0].points()[0].0
    };
    for (mix, hz) in [(0.0, 100.0), (0.5, (100.0f64 * 220.0).sqrt()), (1.0, 220.0)] {
        assert_near(first_hz(mix), hz, 0.01);
    }
}

#[test]
fn a_held_note_follows_the_cable_as_it_comes_changes_and_goes() {
    for node in [
        r#"AdditiveVoice "harmonics": 1"#,
        r#"ModalVoice "object": "Custom", "custom_ratios": [1], "ring": 60"#,
    ] {
        let only =
            |weights: &str| with_dna(node, &format!(r#""dna_select": "Custom", "custom_dna": {weights}"#));
        let mut plain = only("[]");
        plain.cables.remove(1);
        let mut rig = Rig::new(&plain, &[], &[note(100.0, 0.0, 9.0)]);
        let mut played = rig.left(0.1013);
        for (patch, hz) in [(only("[0, 1]"), 200.0), (only("[0, 0, 1]"), 300.0), (plain.clone(), 100.0)] {
            rig.edit(&patch);
            played.extend(rig.left(0.2013));
            assert_near(strongest_hz(&played[played.len() - frames(0.15)..], RATE), hz, 0.5);
        }
        assert!(largest_step(&played) < 0.02, "{node}");
    }
}
