use std::collections::HashMap;

use graph_compiler::*;

use crate::support::wav::{Wav, sines};
use crate::support::*;

/// What a port of the tracker `t` gives while it hears `sound`.
fn tracked(sound: &[f32], tracker: &str, port: &str) -> Trace {
    let file = Wav::new(RATE, &[sound]);
    let sketch = format!(
        r#"c = Clock "tempo": 1; s = Sampler "file": {file}, "root": 220; t = {tracker}; c.out -> s.notes; s.left -> t.in"#
    );
    probe(&sketch, port, &[], sound.len() as f64 / f64::from(RATE))
}

const BELL: [(f64, f64); 6] =
    [(131.0, 0.1), (262.3, 0.2), (317.1, 0.3), (524.0, 0.02), (1777.7, 0.002), (12_345.6, 0.05)];

#[test]
fn partials_have_the_frequencies_and_amplitudes_of_the_sines_and_are_numbered_upwards() {
    let spectra = tracked(&sines(&BELL, 1.0, RATE), "PartialTracker", "t.spectrum").spectra;
    for found in &spectra[150..] {
        assert_eq!(found.len(), BELL.len(), "{found:?}");
        for (hz, amplitude) in BELL {
            let partial = found.iter().find(|partial| (f64::from(partial.hz) - hz).abs() < 0.1).unwrap();
            assert_near(f64::from(partial.amplitude) / amplitude, 1.0, 0.01);
            assert_near(partial.fundamental_hz, 131.0, 0.1);
        }
    }
    let strongest =
        tracked(&sines(&BELL, 0.5, RATE), r#"PartialTracker "partials": 2"#, "t.spectrum").points();
    assert_eq!(Vec::from_iter(strongest.iter().map(|(hz, _)| hz.round())), [262.0, 317.0]);
}

#[test]
fn a_partial_keeps_its_number_through_vibrato_and_while_others_come_and_go() {
    let sketch = r#"a = Oscillator "pitch": 1000; b = Oscillator "pitch": 400; c = Oscillator "pitch": 3000; t = PartialTracker
        v = Lfo "rate": 1; v.bipolar -> a.pitch | function: Octaves, weight: 0.05; g = Lfo "rate": 0.7
        b.out -> t.in; g.out -> t.in | function: Multiply; a.out -> t.in | weight: 0.3; c.out -> t.in | weight: 0.1"#;
    let mut numbers: HashMap<u32, Vec<u32>> = HashMap::new();
    for partial in probe(sketch, "t.spectrum", &[], 20.0).spectra[150..]
        .concat()
        .iter()
        .filter(|partial| partial.hz > 800.0 && partial.amplitude > 0.01)
    {
        let seen = numbers.entry((partial.hz / 1000.0).round() as u32).or_default();
        seen.extend((!seen.contains(&partial.number)).then_some(partial.number));
    }
    assert!(numbers.len() == 2 && numbers.values().all(|seen| seen.len() == 1), "{numbers:?}");
}

#[test]
fn partials_end_with_their_sound_unless_they_linger_or_are_frozen() {
    let sound = [sines(&[(500.0, 0.5)], 0.5, RATE), vec![0.0; frames(1.05)]].concat();
    let left = |more: &str| {
        tracked(&sound, &format!("PartialTracker {more}"), "t.spectrum")
            .points()
            .iter()
            .map(|point| point.1)
            .fold(0.0, f32::max)
    };
    assert_eq!(left(""), 0.0);
    assert_near(decibels(f64::from(left(r#""release": 3"#)) / 0.5), -20.0, 1.0);
    assert_near(left(r#""release": 0; b = Transport; b.beat -> t.freeze"#), 0.5, 0.005);
}

#[test]
fn tracked_partials_played_again_are_the_same_sines() {
    let sound = tracked(
        &sines(&BELL, 1.0, RATE),
        "PartialTracker; r = SpectrumToSignal \"normalize\": 0; t.spectrum -> r.spectrum_in",
        "r.signal_out",
    )
    .samples;
    let scale = amplitude_at(&sound[frames(0.3)..], 317.1, RATE) / 0.3;
    BELL.iter().for_each(|&(hz, amplitude)| {
        assert_near(amplitude_at(&sound[frames(0.3)..], hz, RATE) / scale / amplitude, 1.0, 0.02)
    });
}

#[test]
fn a_pitch_is_found_within_two_cents_even_with_no_fundamental() {
    for hz in [41.2, 82.4, 196.0, 440.0, 1046.5, 2637.0] {
        for levels in [&[0.5][..], &[0.3, 0.15, 0.1, 0.07], &[0.0, 0.2, 0.2, 0.1]] {
            let partials = Vec::from_iter(
                levels.iter().zip(1..).map(|(&level, number)| (hz * f64::from(number), level)),
            );
            let pitch = tracked(&sines(&partials, 0.3, RATE), "PitchTracker", "t.pitch").at(0.29);
            assert!(
                (1200.0 * (f64::from(pitch) / hz).log2()).abs() < 2.0,
                "{pitch} for {hz} with {levels:?}"
            );
        }
    }
}

#[test]
fn a_melody_becomes_its_notes_and_noise_none() {
    let tone = |hz: f64, level: f64| sines(&[(hz, level), (2.0 * hz, level / 2.0)], 0.3, RATE);
    let melody = [
        tone(220.0, 0.3),
        tone(277.2, 0.3),
        vec![0.0; frames(0.3)],
        tone(440.0, 0.05),
        tone(440.0, 0.4),
        vec![0.0; frames(0.3)],
    ]
    .concat();
    let trace = tracked(&melody, "PitchTracker", "t.notes");
    let onsets = Vec::from_iter(trace.events.iter().filter(|(_, event)| event.is_onset()));
    assert_eq!(onsets.len(), 4, "{:?}", trace.timeline());
    for ((frame, event), (start_s, hz)) in
        onsets.iter().zip([(0.0, 220.0), (0.3, 277.2), (0.9, 440.0), (1.2, 440.0)])
    {
        assert_near(*frame as f64 / f64::from(RATE) - start_s, 0.035, 0.035);
        assert_near(f64::from(event.hz) / hz, 1.0, 0.01);
    }
    assert!(onsets[3].1.velocity > onsets[2].1.velocity + 0.2);
    assert_eq!(trace.events.last().unwrap().1.kind, EventKind::Off);
    assert_eq!(probe("n = Noise; t = PitchTracker; n.out -> t.in", "t.notes", &[], 20.0).events, []);
}
