//! How loud and how bright a note is: among other notes, by its velocity, and with warmth.

use super::*;

/// The amplitude-weighted mean frequency.
fn centroid(partials: &[(f32, f32)]) -> f32 {
    partials.iter().map(|(hz, level)| hz * level).sum::<f32>()
        / partials.iter().map(|(_, level)| level).sum::<f32>()
}

/// A sine that dies by the method's own decay, and one that dies by its envelope.
const DYING: [&str; 2] = [
    r#"ModalVoice "object": "Custom", "custom_ratios": [1], "ring": 1"#,
    r#"AdditiveVoice "harmonics": 1, "decay": 0.7, "sustain": 0"#,
];

fn seven_held() -> Vec<Note> {
    (1..=7u8).map(|number| note(100.0 * f32::from(number), 0.0, 9.0)).collect()
}

#[test]
fn notes_that_have_died_away_neither_duck_a_new_one_nor_come_back() {
    for node in DYING {
        let new = note(3000.0, 0.6, 9.0);
        let [alone, dead, both] = [vec![new], seven_held(), [seven_held(), vec![new]].concat()]
            .map(|notes| sound(node, &notes, 0.8));
        for (start_s, end_s) in [(0.6, 0.61), (0.65, 0.8)] {
            let level = |sound: &[f32]| amplitude_at(&sound[frames(start_s)..frames(end_s)], 3000.0, RATE);
            assert_near(decibels(level(&both) / level(&alone)), 0.0, 0.1);
        }
        let old = |sound: &[f32]| amplitude_at(&sound[frames(0.7)..], 400.0, RATE);
        assert_near(decibels(old(&both) / old(&dead)), decibels((7.0f64 / 8.0).sqrt()), 0.1);
    }
}

#[test]
fn a_chord_that_dies_together_keeps_its_gain() {
    for node in DYING {
        let [one, all] = [&seven_held()[3..4], &seven_held()].map(|notes| sound(node, notes, 1.0));
        for (one, all) in one.chunks(frames(0.2)).zip(all.chunks(frames(0.2))) {
            assert_near(
                amplitude_at(all, 400.0, RATE) / amplitude_at(one, 400.0, RATE),
                7f64.sqrt().recip(),
                0.005,
            );
        }
    }
}

#[test]
fn a_chord_after_a_lone_note_starts_at_its_own_share() {
    let lone = Note { velocity: 0.3, ..note(5000.0, 0.0, 9.0) };
    let chord = [1000.0, 2000.0, 3000.0, 4000.0].map(|hz| note(hz, 0.1, 9.0));
    let played = sound(r#"AdditiveVoice "harmonics": 1, "attack": 0"#, &[&[lone][..], &chord].concat(), 0.11);
    assert_near(amplitude_at(&played[frames(0.1)..], 2000.0, RATE), 0.2 / 2.0, 0.003);
}

#[test]
fn no_preset_peaks_far_above_its_level() {
    for &one in Preset::ALL {
        for hz in [13.75, 27.5, 65.41, 130.81, 261.63, 523.25, 1046.5, 4186.0] {
            let level = peak(&sound(&preset(one, ""), &[note(hz, 0.0, 9.0)], 0.25));
            assert!(level < 3.3 * 0.2, "{one:?} at {hz} Hz peaks at {level}");
        }
    }
}

#[test]
fn warmth_never_raises_the_centroid() {
    for &one in Preset::ALL {
        for (hz, seconds) in [(65.41, 0.05), (261.63, 0.6), (1046.5, 0.05)] {
            let centroids = [0.0, 0.3, 1.0].map(|warmth| {
                centroid(&declared(
                    &preset(one, &format!(r#""warmth": {warmth}"#)),
                    &[note(hz, 0.0, 9.0)],
                    seconds,
                ))
            });
            assert!(centroids.is_sorted_by(|a, b| *b < a * 1.0001), "{one:?} at {hz} Hz: {centroids:?}");
        }
    }
}

#[test]
fn velocity_sens_darkens_the_soft_notes_of_all_presets_that_can_have_touch() {
    let morph = (Preset::Saw, r#""morph_mode": "Spectrum","#);
    for (one, settings) in Preset::ALL.iter().map(|&one| (one, "")).chain([morph]) {
        let at = |sensitivity: f32, velocity: f32| {
            let node = preset(one, &format!(r#"{settings} "velocity_sens": {sensitivity}"#));
            centroid(&declared(&node, &[Note { velocity, ..note(220.0, 0.0, 9.0) }], 0.03))
        };
        let is_darker = |sensitivity: f32| at(sensitivity, 0.3) < 0.95 * at(sensitivity, 1.0);
        use Preset::*;
        assert_eq!(is_darker(0.0), [Rhodes, Wurlitzer, Bell, Marimba].contains(&one), "{one:?}");
        assert_eq!(is_darker(0.5), ![Organ, Sine].contains(&one), "{one:?}");
        assert_eq!(at(0.5, 1.0), at(0.0, 1.0), "{one:?}");
    }
}

#[test]
fn a_note_that_swells_from_nothing_comes_to_sound_like_one_struck_hard() {
    let event = |kind, velocity| Event::new(kind, 1, 220.0, velocity);
    let steps =
        (1..=20u8).map(|step| (0.01 * f64::from(step), event(EventKind::Update, f32::from(step) / 20.0)));
    let swell: Vec<_> = [(0.0, event(EventKind::On, 0.0))].into_iter().chain(steps).collect();
    for &one in Preset::ALL {
        // A string keeps the shape of its pluck, so only its level can follow.
        let touch = if [Preset::Guitar, Preset::Clavinet].contains(&one) { 0.0 } else { 0.5 };
        let node = preset(one, &format!(r#""velocity_sens": {touch}"#));
        let swelling = Rig::at_rate(&voice(&node), &[], &swell, RATE).left(0.4);
        let struck = sound(&node, &[note(220.0, 0.0, 9.0)], 0.4);
        let early = |sound: &[f32]| rms(&sound[frames(0.02)..frames(0.05)]);
        assert!(early(&swelling) < 0.3 * early(&struck), "{one:?}");
        let difference: Vec<_> = swelling.iter().zip(&struck).skip(frames(0.3)).map(|(a, b)| a - b).collect();
        assert!(rms(&difference) < 0.01 * rms(&struck[frames(0.3)..]), "{one:?}");
    }
}

#[test]
fn a_reverb_that_is_rebuilt_keeps_the_sound_that_waits_to_enter() {
    let room = |limits: &str| {
        patch(&format!(
            r#"s = Noise; e = Reverb "pre_delay": 0.1, "mix": 1 {limits}; out = Output; s.out -> e.left; e.left_out -> out.left"#
        ))
    };
    let [kept, rebuilt] = ["", r#"| limits: {"pre_delay": (0, 0.2)}"#].map(|limits| {
        let mut rig = Rig::new(&room(""), &[], &[]);
        rig.left(0.15);
        rig.edit(&room(limits));
        rig.left(0.2)
    });
    assert!(rms(&kept) > 0.01 && kept == rebuilt);
}
