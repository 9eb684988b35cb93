//! An agent's parts as nodes, its memory, and heredity.

use graph_compiler::Event;

use crate::support::*;

/// The landscape of a lone tone at 440 Hz, with wide peaks.
const FIELD: &str = r#"tone = HarmonicGenerator "pitch": 440, "num_harmonics": 1; h = Harmonicity "sigma_cents": 40
    c = Consonance; tone.spectrum -> h.spectrum_in; h.field -> c.harmonicity; c.field -> p.field"#;

#[test]
fn a_metabolism_dies_when_its_sums_say_and_lives_again_at_a_birth() {
    let deaths_s = |settings: &str, cables: &str| {
        let sketch = format!(r#"m = Metabolism {settings}; c = Clock "tempo": 20; {cables}"#);
        onsets_s(&probe(&sketch, "m.death", &[], 5.9))
    };
    let wanted: [(_, _, &[f64]); 6] = [
        // It gains 0.5 × 0.2 and pays 0.6, so its energy of 1 lasts 2 s.
        (r#""consonance": 0.2, "metabolism": 0.6"#, "", &[2.0]),
        (r#""consonance": 0.2, "metabolism": 0.6"#, "c.out -> m.birth", &[2.0, 5.0]),
        (r#""consonance": 0.2, "metabolism": 0.6, "action_cost": 0.5"#, "c.out -> m.notes", &[1.0]),
        (r#""consonance": 1, "metabolism": 0.45"#, "", &[]),
        // A drain that grows by 0.125 a second has used 1 after 4 s.
        (r#""metabolism": 0.25, "ageing": 7.5"#, "", &[4.0]),
        (r#""lifecycle": "Decay", "half_life": 0.3"#, "", &[0.3 * 1000f64.log2()]),
    ];
    for (settings, cables, times_s) in wanted {
        let found = deaths_s(settings, cables);
        let agree = found.iter().zip(times_s).all(|(found, wanted)| (found - wanted).abs() < 0.03);
        assert!(agree && found.len() == times_s.len(), "{settings}: {found:?}");
    }
}

#[test]
fn a_metabolism_keeps_its_voice_until_it_dies() {
    let sketch = r#"voices: 2; m = Metabolism "metabolism": 1.25; out = Output; m.alive -> out.left"#;
    let alive = render(sketch, &[note(220.0, 0.0, 0.01), note(220.0, 0.5, 0.51)], 2.0);
    assert_eq!([0.3, 0.8, 1.3, 1.8].map(|time_s| alive[frames(time_s)]), [1.0, 2.0, 1.0, 0.0]);
}

#[test]
fn a_phonation_sings_as_a_populations_agent_does() {
    for (phonation, tolerance) in [("Interval", 6), ("Clock", 2), ("Field", 6), ("Hold", 0), ("None", 0)] {
        let settings = format!(r#""phonation": "{phonation}", "sync": 1"#);
        let [part, whole] = [
            format!(r#"p = Phonation {settings}; c = Clock "tempo": 360; c.out -> p.beats"#),
            format!(r#"p = Population {settings}, "count": 1, "metabolism": 0"#),
        ]
        .map(|sketch| onsets_s(&probe(&sketch, "p.notes", &[], 20.0)));
        assert!(part.len().abs_diff(whole.len()) <= tolerance, "{phonation}: {} {}", part.len(), whole.len());
        assert!(part.iter().all(|time_s| (time_s * 6.0 + 0.01).fract() < 0.09), "{phonation}: {part:?}");
    }
}

#[test]
fn a_phonation_is_silent_while_its_amp_is_0() {
    let sketch = r#"p = Phonation "phonation": "Hold", "sustain": 1; gate = Lfo "shape": "Square", "rate": 1
        gate.out -> p.amp; body = SineBody; out = Output; p.notes -> body.notes; body.out -> out.left"#;
    let sound = render(sketch, &[], 2.0);
    for (start_s, level) in [(0.3, 1.0), (0.8, 0.0), (1.3, 1.0), (1.8, 0.0)] {
        assert_near(peak(&sound[frames(start_s)..frames(start_s + 0.1)]), level, 0.01);
    }
}

#[test]
fn a_pitch_controller_keeps_off_the_others_pitches_but_not_its_own() {
    let settled_hz = |cables: &str| {
        let sketch = format!(
            r#"p = PitchController "freq": 500, "range": 2, "gravity": 0, "novelty_bias": 0, "interval": 0.2; {cables}
            {FIELD}"#
        );
        probe(&sketch, "p.pitch", &[], 5.0).at(4.9)
    };
    assert_near(settled_hz("p.agent -> p.others"), 440.0, 2.0);
    assert_near(settled_hz("tone.spectrum -> p.others"), 880.0, 4.0);
}

#[test]
fn with_a_long_memory_adaptation_sets_how_soon_an_agent_moves_on() {
    let moves = |adaptation: f32| {
        let sketch = format!(
            r#"p = PitchController "freq": 440, "range": 3, "gravity": 0, "memory": 10, "adaptation": {adaptation}
            {FIELD}"#
        );
        probe(&sketch, "p.pitch", &[], 60.0)
            .samples
            .windows(2)
            .filter(|pair| (pair[0] - pair[1]).abs() > 9.0)
            .count()
    };
    let [brief, long] = [0.0, 1.0].map(moves);
    assert!(brief >= 2 * long && long > 0, "{brief} {long}");
}

/// The agents cannot move, so only selection can bring the newborn nearer to the peaks.
#[test]
fn the_newborn_grow_more_consonant_only_with_both_heredity_and_selection() {
    let newborn = |settings: &str, seed: u32| {
        let sketch = format!(
            r#"p = Population "count": 60, "mode": "Lock", "phonation": "Hold", "freq": 500, "range": 3, "recharge": 5, "metabolism": 2.2, "ageing": 10, "mutation": 0.02, {settings} | seed: {seed}
            {FIELD}"#
        );
        let events = probe(&sketch, "p.notes", &[], 60.0).events.into_iter();
        Vec::from_iter(
            events.filter(|(frame, note)| *frame > frames(40.0) && note.is_onset()).map(|(_, note)| note),
        )
    };
    // The tone and its octaves take up a tenth of the range.
    let is_on_a_peak = |note: &&Event| ((note.hz / 440.0).log2() + 0.05).rem_euclid(1.0) < 0.1;
    let share = |settings: &str| {
        let notes = Vec::from_iter((0..3).flat_map(|seed| newborn(settings, seed)));
        notes.iter().filter(is_on_a_peak).count() as f32 / notes.len() as f32
    };
    let shares = [r#""heredity": 1"#, r#""heredity": 0"#, r#""heredity": 1, "breath_gain": 0"#].map(share);
    assert!(shares[0] > 0.7 && shares[1] < 0.2 && shares[2] < 0.3, "{shares:?}");

    // Timbre is handed down too: it strays further than one mutation could take it.
    let strays = |note: &Event| (note.timbre.unwrap() / 0.6).log2().abs() > 0.021;
    assert!(
        newborn(r#""heredity": 1"#, 0).iter().any(strays)
            && !newborn(r#""heredity": 0"#, 0).iter().any(strays)
    );
}
