use super::played;
use crate::support::wav::{Wav, chunk, sines, words};
use crate::support::*;

const MIDDLE_C: f32 = 261.625_57;

fn left(settings: &str, notes: &[Note], seconds: f64) -> Vec<f32> {
    let [left, _] = played(&format!("Sampler {settings}"), "notes", notes, seconds);
    left
}

/// Each frame holds its own time in seconds.
fn ramp() -> Vec<f32> {
    (0..RATE).map(|frame| frame as f32 / RATE as f32).collect()
}

#[test]
fn at_its_root_it_gives_the_files_own_samples_from_the_notes_frame() {
    let mut rng = fastrand::Rng::with_seed(1);
    let channels = [(); 2].map(|()| Vec::from_iter((0..3000).map(|_| rng.f32() - 0.5)));
    let file = Wav::new(RATE, &[&channels[0], &channels[1]]);
    let sound = played(
        &format!(r#"Sampler "file": {file}, "root": 300"#),
        "notes",
        &[Note { velocity: 0.5, ..note(300.0, 0.01, 0.2) }],
        0.1,
    );
    for (found, own) in sound.iter().zip(&channels) {
        assert!(found[480..3480].iter().zip(own).all(|(found, own)| *found == own / 2.0));
        assert_eq!(peak(&found[..480]) + peak(&found[3480..]), 0.0);
    }
}

#[test]
fn it_is_in_tune_and_free_of_aliases_at_any_rate_and_interval() {
    for (file_hz, ratio) in [
        (44_100, 1.0),
        (44_100, 0.37),
        (22_050, 1.26),
        (48_000, 1.5),
        (48_000, 3.1),
        (192_000, 2.9),
        (96_000, 13.0),
    ] {
        // Whatever the ratio, the upper tone is either well within the band or above Nyquist.
        let high_hz = if ratio > 1.3 { 26_000.0 / ratio } else { 0.3 * f64::from(file_hz) };
        let file =
            Wav::new(file_hz, &[&sines(&[(high_hz / 20.0, 0.5), (high_hz, 0.5)], 0.6 * ratio, file_hz)]);
        let sound =
            &left(&format!(r#""file": {file}, "root": 100"#), &[note(100.0 * ratio as f32, 0.0, 1.0)], 0.55)
                [frames(0.05)..];
        let hz = high_hz / 20.0 * ratio;
        assert_near(amplitude_at(sound, hz, RATE), 0.5, 1e-3);
        assert_near(
            amplitude_at(sound, if ratio > 1.3 { 22_000.0 } else { 20.0 * hz }, RATE),
            if ratio > 1.3 { 0.0 } else { 0.5 },
            1e-3,
        );
        let floor = floor_db(sound, hz, 24_000.0, RATE);
        println!("{file_hz} Hz at {ratio}: {floor:.0} dB");
        assert!(floor < -75.0, "{file_hz} Hz at {ratio}: {floor} dB");
    }
}

#[test]
fn start_reverse_and_slices_choose_the_passage() {
    let file = Wav::new(RATE, &[&ramp()]);
    let cases = [
        (r#""start": 0.25"#, MIDDLE_C, [0.26, 0.45]),
        (r#""start": 0.25, "reverse": true"#, MIDDLE_C, [0.74, 0.55]),
        // E2 is the fifth key from C2.
        (r#""mode": "Slices", "slices": 8"#, 82.407, [0.51, 0.0]),
        (r#""mode": "Slices", "slices": 3, "reverse": true"#, 82.407, [2.0 / 3.0 - 0.01, 2.0 / 3.0 - 0.2]),
    ];
    for (settings, hz, wanted) in cases {
        let sound = left(&format!(r#""file": {file}, {settings}"#), &[note(hz, 0.0, 1.0)], 0.3);
        [0.01, 0.2]
            .iter()
            .zip(wanted)
            .for_each(|(&time_s, wanted)| assert_near(sound[frames(time_s)], wanted, 1e-4));
    }
}

#[test]
fn a_note_is_released_but_a_one_shot_and_a_tick_play_to_the_end() {
    let file = Wav::new(RATE, &[&[1.0; 24_000]]);
    let sound =
        left(&format!(r#""file": {file}, "attack": 0.02, "release": 0.1"#), &[note(MIDDLE_C, 0.0, 0.1)], 0.3);
    [(0.01, 0.5), (0.09, 1.0), (0.175, 0.25), (0.21, 0.0)]
        .iter()
        .for_each(|&(time_s, wanted)| assert_near(sound[frames(time_s)], wanted, 2e-3));
    let once = left(&format!(r#""file": {file}, "mode": "OneShot""#), &[note(MIDDLE_C, 0.0, 0.01)], 0.6);
    let ticked = render(
        &format!(
            r#"c = Clock "tempo": 30; s = Sampler "file": {file}, "root": 220; o = Output; c.out -> s.notes; s.left -> o.left"#
        ),
        &[],
        0.6,
    );
    assert_eq!([once, ticked].map(|sound| [0.49, 0.51].map(|time_s| sound[frames(time_s)])), [[1.0, 0.0]; 2]);
}

#[test]
fn a_crossfaded_loop_keeps_its_length_and_does_not_click() {
    let file = Wav::new(RATE, &[&ramp()]);
    for (more, at_5_s) in [
        (r#""loop_start": 0.3, "loop_end": 0.7"#, 0.6),
        (r#""loop_start": 0.3, "loop_end": 0.7, "reverse": true"#, 0.4),
        (r#""loop_end": 0.7"#, 0.2),
    ] {
        let looped = |crossfade: f64| {
            left(
                &format!(r#""file": {file}, "mode": "Loop", "crossfade": {crossfade}, {more}"#),
                &[note(MIDDLE_C, 0.0, 9.0)],
                5.1,
            )
        };
        assert_near(looped(0.1)[frames(5.0)], at_5_s, 1e-3);
        assert!(largest_step(&looped(0.1)) < 2e-4 && largest_step(&looped(0.0)) > 0.3, "{more}");
    }
}

#[test]
fn the_files_own_root_and_loop_are_used() {
    // Ten cycles of 441 Hz, said to be a quarter of a semitone above A4, of which the last five loop.
    let tone = sines(&[(441.0, 0.5)], 1000.0 / 44_100.0 + 1e-9, 44_100);
    let wav = Wav::with_chunk(
        44_100,
        &[&tone],
        &chunk(b"smpl", &words(&[0, 0, 0, 69, 1 << 30, 0, 0, 1, 0, 0, 0, 500, 999, 0, 0])),
    );
    let big = |id: &[u8; 4], body: &[u8]| [id, &(body.len() as u32).to_be_bytes()[..], body].concat();
    let samples = Vec::from_iter(tone.iter().flat_map(|sample| ((sample * 32_767.0) as i16).to_be_bytes()));
    let chunks = [
        big(b"COMM", &[0, 1, 0, 0, 3, 232, 0, 16, 0x40, 0x0e, 0xac, 0x44, 0, 0, 0, 0, 0, 0]),
        big(b"MARK", &[0, 2, 0, 7, 0, 0, 1, 244, 2, b'i', b'n', 0, 0, 9, 0, 0, 3, 232, 0, 0]),
        big(b"INST", &[69, -25i8 as u8, 0, 127, 1, 127, 0, 0, 0, 1, 0, 7, 0, 9, 0, 0, 0, 0, 0, 0]),
        big(b"SSND", &[&[0; 8], &samples[..]].concat()),
    ];
    let aiff = Wav::of_bytes(&big(b"FORM", &[b"AIFF", &chunks.concat()[..]].concat()));
    for file in [wav, aiff] {
        let sound = &left(&format!(r#""file": {file}"#), &[note(660.0, 0.0, 2.0)], 1.5)[frames(0.5)..];
        let hz = 441.0 * 1.5 / (0.25f64 / 12.0).exp2();
        assert_near(strongest_hz(sound, RATE), hz, 0.01);
        assert!(floor_db(sound, hz, 20_000.0, RATE) < -80.0);
    }
}

#[test]
fn a_chord_adds_up_and_a_note_too_many_takes_a_voice() {
    let file = Wav::new(RATE, &[&sines(&[(100.0, 0.2)], 5.0, RATE)]);
    let notes = [(200.0, 0.0), (300.0, 0.01), (400.0, 0.02)].map(|(hz, start_s)| note(hz, start_s, 1.0));
    for (polyphony, wanted) in [(3, [0.2, 0.2, 0.2]), (2, [0.2, 0.0, 0.2])] {
        let sound = left(&format!(r#""file": {file}, "root": 100, "polyphony": {polyphony}"#), &notes, 0.6);
        notes.iter().zip(wanted).for_each(|(note, wanted)| {
            assert_near(amplitude_at(&sound[frames(0.1)..], note.hz.into(), RATE), wanted, 1e-3)
        });
    }
}
