//! Patches that are instanced for each note.

use graph_compiler::EventKind::{Off, On};
use graph_compiler::*;

use crate::support::*;

/// Each voice gives its pitch as a steady level, so the sum tells which are sounding.
const TALLY: &str = "note = NoteIn; out = Output; note.pitch -> out.left";
const HELD_TALLY: &str = r#"note = NoteIn; env = Adsr "attack": 0, "sustain": 1, "release": 9, "curve": 0; out = Output
    note.notes -> env.gate; note.pitch -> out.left; env.out -> out.right"#;

#[test]
fn a_voice_starts_on_its_frame_and_without_an_envelope_fades_over_five_milliseconds() {
    let sound = render(&format!("voices: 2; {TALLY}"), &[note(1.0, 0.0021, 0.0503)], 0.1);
    let (start, end) = (frames(0.0021), frames(0.0503));
    assert_eq!((peak(&sound[..start]), sound[start], sound[end]), (0.0, 1.0, 1.0));
    assert_near(sound[end + 120], 0.5, 1e-6);
    assert_eq!(peak(&sound[end + 240..]), 0.0);
}

#[test]
fn a_note_sounds_the_same_wherever_in_a_block_it_starts() {
    let sketch = r#"voices: 2; note = NoteIn; h = HarmonicGenerator; s = SpectrumToSignal; saw = Oscillator "shape": "Saw"; lfo = Lfo "rate": 30
        noise = Noise; f = Filter; gate = GateProcessor; out = Output; note.pitch -> h.pitch; h.spectrum -> s.spectrum_in
        s.signal_out -> f.in; saw.out -> f.in; noise.out -> f.in; lfo.out -> f.cutoff | function: Octaves; f.out -> out.left
        note.notes -> gate.gate; gate.envelope_out -> out.left | function: Multiply"#;
    let from = |start_s: f64| {
        render(sketch, &[note(220.0, start_s, start_s + 0.05)], start_s + 0.2).split_off(frames(start_s))
    };
    let difference: Vec<_> = from(0.0).iter().zip(from(0.001)).map(|(a, b)| a - b).collect();
    assert!(peak(&difference) < 1e-4, "{}", peak(&difference));
}

#[test]
fn voices_sum_without_scaling_and_each_sees_only_its_own_note() {
    let sound = render(
        &format!("voices: 4; {TALLY}"),
        &[note(1.0, 0.0, 0.3), note(2.0, 0.1, 0.2), note(4.0, 0.1, 0.4)],
        0.5,
    );
    assert_eq!(
        [0.05, 0.15, 0.25, 0.35, 0.45].map(|seconds| sound[frames(seconds)]),
        [1.0, 7.0, 5.0, 4.0, 0.0]
    );
}

#[test]
fn stealing_takes_the_oldest_released_voice_or_else_the_oldest_above_the_bass() {
    let sketch = format!("voices: 3; {HELD_TALLY}");
    let held = [note(1.0, 0.0, 9.0), note(4.0, 0.01, 9.0), note(2.0, 0.02, 9.0), note(8.0, 0.1, 9.0)];
    let sound = render(&sketch, &held, 0.2);
    assert_eq!(sound[frames(0.1)], 15.0, "the new note starts on time");
    assert_near(sound[frames(0.1015)], 13.0, 1e-5);
    assert_eq!(sound[frames(0.103)], 11.0, "4 has faded after 3 ms");

    let one_released = [held[0], held[1], note(2.0, 0.02, 0.05), held[3]];
    assert_eq!(render(&sketch, &one_released, 0.2)[frames(0.15)], 13.0);
}

#[test]
fn a_chord_far_larger_than_the_voices_leaves_the_bass_and_the_newest() {
    let chord: Vec<_> = (1..=1000).map(|index| note(index as f32, 0.0, 0.2)).collect();
    let mut rig = Rig::new(&patch(&format!("voices: 2; {TALLY}")), &[], &chord);
    let sound = rig.left(0.3);
    assert_eq!((sound[frames(0.1)], rig.active_voices()), (1001.0, 0));
}

#[test]
fn a_released_voice_ends_when_it_falls_silent_but_not_between_echoes() {
    let sketch = r#"voices: 2; note = NoteIn; tone = Oscillator; env = Adsr "release": 0.05; amp = Gain; out = Output
        note.notes -> env.gate; tone.out -> amp.in; env.out -> amp.gain"#;
    let lifetime_s = |rest: &str| {
        let mut rig = Rig::new(&patch(&format!("{sketch}; {rest}")), &[], &[note(220.0, 0.0, 0.1)]);
        rig.left(2.0);
        rig.host.active_voices.iter().sum::<usize>() as f64 * BLOCK_FRAMES as f64 / f64::from(RATE)
    };
    assert_near(lifetime_s("amp.out -> out.left"), 0.175, 0.005);
    assert_near(
        lifetime_s(r#"echo = Delay "time": 1, "feedback": 0; amp.out -> echo.in; echo.out -> out.left"#),
        1.175,
        0.005,
    );
}

#[test]
fn a_probe_shows_the_newest_voice_and_does_not_change_the_sound() {
    let sketch =
        format!(r#"voices: 4; {TALLY}; env = Adsr "release": 0.2, "curve": 0; note.notes -> env.gate"#);
    let notes = [note(1.0, 0.0, 0.3), note(2.0, 0.1, 0.3)];
    let mut rig = Rig::new(&patch(&sketch), &["note.pitch", "env.out"], &notes);
    assert!(rig.left(0.6) == render(&sketch, &notes, 0.6));
    let [pitch, envelope] = &rig.host.traces[..] else { unreachable!() };
    assert_eq!([pitch.at(0.05), pitch.at(0.15), pitch.at(0.59)], [1.0, 2.0, 0.0]);
    assert_near(envelope.at(0.4), 0.35, 1e-3);
}

#[test]
fn each_voice_and_each_seed_has_its_own_noise() {
    let sketch = "voices: 2; noise = Noise; out = Output; noise.out -> out.left";
    let [one, two] = [1, 2].map(|count| rms(&render(sketch, &vec![note(1.0, 0.0, 1.0); count], 1.0)));
    assert_near(two / one, 2f64.sqrt(), 0.02);
    let with = |seed: &str| render(&format!("{seed}; {sketch}"), &[note(1.0, 0.0, 1.0)], 0.01);
    assert!(with("seed: 0") == with("") && with("seed: 1") != with(""));
}

#[test]
fn outlets_merge_spectra_and_triggers_and_give_the_newest_control() {
    let inner = r#"voices: 4; note = NoteIn; h = HarmonicGenerator "num_harmonics": 2; note.pitch -> h.pitch
        partials = Outlet "type": "Spectrum"; events = Outlet "type": "Trigger"; newest = Outlet "type": "Control"
        h.spectrum -> partials.in; note.notes -> events.in; note.pitch -> newest.in"#;
    let outer = patch_with(
        r#"note = NoteIn; s = Sounit "patch": "inner"; note.notes -> s.notes"#,
        &[("inner", inner)],
    );
    let notes = [note(100.0, 0.0, 0.2), note(100.0, 0.0, 0.2), note(150.0, 0.0501, 0.15)];
    let mut rig = Rig::new(&outer, &["s.partials", "s.events", "s.newest"], &notes);
    rig.left(0.1);
    let hz: Vec<_> = rig.host.traces[0].points().iter().map(|point| point.0).collect();
    assert_eq!(hz, [100.0, 200.0, 100.0, 200.0, 150.0, 300.0]);
    rig.left(0.2);
    let [_, events, newest] = &rig.host.traces[..] else { unreachable!() };
    assert_eq!(
        events.timeline(),
        [
            (0, On, 100.0),
            (0, On, 100.0),
            (2405, On, 150.0),
            (7200, Off, 150.0),
            (9600, Off, 100.0),
            (9600, Off, 100.0)
        ]
    );
    assert_eq!(
        [newest.samples[2404], newest.samples[2405], newest.at(0.18), newest.at(0.29)],
        [100.0, 150.0, 100.0, 100.0]
    );
}

#[test]
fn an_impulse_plays_a_voice_for_its_duration() {
    let mut grain = Event::new(EventKind::Impulse, 1, 1.0, 1.0);
    grain.duration_s = Some(0.1);
    let sound = Rig::at_rate(&patch(&format!("voices: 2; {TALLY}")), &[], &[(0.01, grain)], RATE).left(0.2);
    assert_eq!(sound.iter().filter(|&&sample| sample == 1.0).count(), frames(0.1) + 1);
}

#[test]
fn held_notes_survive_a_change_in_the_number_of_voices() {
    let notes = [note(1.0, 0.0, 0.35), note(2.0, 0.0, 0.35), note(4.0, 0.15, 0.35)];
    let mut rig = Rig::new(&patch(&format!("voices: 2; {TALLY}")), &[], &notes);
    let levels = [2, 50, 1, 1].map(|voices| {
        rig.edit(&patch(&format!("voices: {voices}; {TALLY}")));
        *rig.left(0.1).last().unwrap()
    });
    assert_eq!((levels, rig.active_voices()), ([3.0, 7.0, 7.0, 0.0], 0));
}

#[test]
fn a_large_chord_that_steals_every_voice_lets_the_old_ones_fade() {
    let old = [note(1000.0, 0.0, 9.0), note(2000.0, 0.0, 9.0)];
    let chord = (1..=12).map(|index| note(index as f32, 0.1, 9.0));
    let sound =
        render(&format!("voices: 2; {TALLY}"), &old.into_iter().chain(chord).collect::<Vec<_>>(), 0.2);
    assert!(largest_step(&sound[1..]) < 40.0 && sound[frames(0.15)] < 30.0);
}

#[test]
fn a_voice_that_gives_only_a_spectrum_ends() {
    let inner = r#"voices: 2; note = NoteIn; h = HarmonicGenerator; env = Adsr "release": 0.02; partials = Outlet "type": "Spectrum"
        note.notes -> env.gate; env.out -> h.purity; h.spectrum -> partials.in"#;
    let outer = r#"note = NoteIn; s = Sounit "patch": "inner"; sines = SpectrumToSignal; out = Output
        note.notes -> s.notes; s.partials -> sines.spectrum_in; sines.signal_out -> out.left"#;
    let mut rig = Rig::new(&patch_with(outer, &[("inner", inner)]), &[], &[note(220.0, 0.0, 0.1)]);
    assert!(peak(&rig.left(0.3)) > 0.05);
    assert_eq!((peak(&rig.left(0.1)), rig.active_voices()), (0.0, 0));
}

#[test]
fn an_output_that_limits_holds_the_sum_of_the_voices_and_adds_no_delay() {
    let chord = [200.0, 250.0, 300.0, 400.0].map(|hz| note(hz, 0.2, 1.0));
    let notes = [&[note(100.0, 0.0, 4.0)], &chord[..]].concat();
    let [limited, plain] = [true, false].map(|limit| {
        let sketch = format!(
            r#"voices: 8; note = NoteIn; tone = Oscillator; out = Output "limit": {limit}
            note.pitch -> tone.pitch; tone.out -> out.left | weight: 0.65"#
        );
        render(&sketch, &notes, 3.0)
    });
    assert!(peak(&plain) > 2.0 && (0.9..0.99).contains(&peak(&limited)));
    assert!(limited[..frames(0.2)] == plain[..frames(0.2)] && limited[frames(2.0)..] == plain[frames(2.0)..]);
    // Clipping would put a tone here, between those of the chord.
    let held = &limited[frames(0.5)..frames(1.0)];
    assert!(amplitude_at(held, 350.0, RATE) < 0.02 * amplitude_at(held, 300.0, RATE));
}
