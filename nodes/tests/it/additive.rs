//! The additive path, from `HarmonicGenerator` to `SpectrumToSignal`.

use graph_compiler::*;

use crate::support::*;

fn sines(generator: &str, player: &str) -> String {
    format!(
        r#"h = HarmonicGenerator {generator} | limits: {{"pitch": (1, 24000), "num_harmonics": (1, 1400)}}
        r = RolloffProcessor "rolloff": 1; s = SpectrumToSignal {player}; out = Output
        h.spectrum -> r.spectrum_in; r.spectrum_out -> s.spectrum_in; s.signal_out -> out.left"#
    )
}

#[test]
fn everything_between_the_partials_is_below_80_db() {
    for (hz, count) in [(15.0, 1400), (110.0, 64), (1234.5, 64), (20.3, 1), (23_700.3, 1)] {
        let sound = render(&sines(&format!(r#""pitch": {hz}, "num_harmonics": {count}"#), ""), &[], 4.0);
        let floor = floor_db(&sound, hz, 24_000.0, RATE);
        println!("{count} partials of {hz} Hz: {floor:.1} dB");
        assert!(floor < -80.0, "{floor} dB at {hz} Hz");
    }
}

#[test]
fn amplitude_and_pitch_hold_for_an_hour() {
    let program = Compiler::new(&REGISTRY)
        .compile(&patch(&sines(r#""pitch": 261.63, "num_harmonics": 16"#, r#""normalize": 0"#)))
        .unwrap();
    let (mut engine, _controller) = Engine::new(program, RATE);
    let mut second = vec![[0.0; 2]; RATE as usize];
    (0..3600).for_each(|_| engine.render(&mut second, &mut Score::default()));
    let last: Vec<_> = second.iter().map(|frame| frame[0]).collect();
    assert_near(strongest_hz(&last, RATE), 261.63, 1e-3);
    (1..=16).map(f64::from).for_each(|h| assert_near(amplitude_at(&last, 261.63 * h, RATE) * h, 1.0, 1e-4));
    assert!(floor_db(&last, 261.63, 24_000.0, RATE) < -80.0);
}

#[test]
fn normalize_divides_by_a_blend_of_one_and_the_sum() {
    let sum = 1.0 + 1.0 / 2.0 + 1.0 / 3.0;
    for normalize in [0.0, 0.25, 1.0] {
        let sound =
            render(&sines(r#""num_harmonics": 3"#, &format!(r#""normalize": {normalize}"#)), &[], 0.5);
        assert_near(amplitude_at(&sound, 220.0, RATE), 1.0 / (1.0 - normalize + normalize * sum), 1e-4);
    }
}

#[test]
fn pitch_transposes_the_whole_spectrum() {
    let sound = render(&sines("", r#""pitch": 300, "normalize": 0"#), &[], 0.5);
    assert_near(amplitude_at(&sound, 900.0, RATE), 1.0 / 3.0, 1e-4);
    assert!(amplitude_at(&sound, 220.0, RATE) < 1e-4);
}

#[test]
fn the_fundamental_that_is_transposed_follows_the_generators_pitch() {
    let sketch = sines(r#""num_harmonics": 3"#, r#""pitch": 300, "normalize": 0"#);
    let sketch = format!("{sketch}; m = Lfo; m.out -> h.pitch | function: Add, weight: 100");
    assert_near(amplitude_at(&render(&sketch, &[], 0.5), 900.0, RATE), 1.0 / 3.0, 1e-4);
}

#[test]
fn partials_fade_out_below_nyquist_unless_told_to_fold() {
    let level = |hz: f64, heard_hz: f64, anti_alias: bool| {
        let sketch = sines(
            &format!(r#""pitch": {}, "num_harmonics": 2"#, hz / 2.0),
            &format!(r#""normalize": 0, "anti_alias": {anti_alias}"#),
        );
        2.0 * amplitude_at(&render(&sketch, &[], 0.2), heard_hz, RATE)
    };
    assert_near(level(22_000.0, 22_000.0, true), 1.0, 1e-3);
    assert_near(level(23_400.0, 23_400.0, true), 0.5, 1e-3);
    assert_near(level(30_000.0, 18_000.0, true), 0.0, 1e-5);
    assert_near(level(30_000.0, 18_000.0, false), 1.0, 1e-3);
}

#[test]
fn a_change_of_amplitude_is_ramped() {
    let sketch = sines(r#""pitch": 50, "num_harmonics": 2, "dna_select": "Odd""#, r#""normalize": 0"#);
    let sound = render(
        &format!(r#"{sketch}; flip = Lfo "shape": "Square", "rate": 37; flip.out -> h.purity"#),
        &[],
        1.0,
    );
    assert!(largest_step(&sound) < 2.0 * std::f64::consts::TAU * 50.0 / 48_000.0 + 0.5 / 64.0);
}

#[test]
fn phases_start_at_zero_at_random_or_as_listed() {
    let start = |settings: &str| {
        render(&sines(&format!(r#""num_harmonics": 2, {settings}"#), r#""normalize": 0"#), &[], 0.001)[0]
    };
    assert_near(start(r#""phase_mode": "Zero""#), 0.0, 1e-4);
    assert_near(start(r#""phase_mode": "Custom", "custom_phases": [0.25, 0.75]"#), 1.0 - 0.5, 1e-4);
    let crest = |mode: &str| {
        peak(&render(
            &sines(&format!(r#""phase_mode": "{mode}""#), "").replace(r#""rolloff": 1"#, r#""rolloff": 0.1"#),
            &[],
            0.1,
        ))
    };
    assert!(crest("Random") < 0.6 * crest("Zero"));
}

#[test]
fn the_players_pitch_follows_audio_rate_modulation_frame_by_frame() {
    let modulated = |port: &str| {
        let sketch = sines(r#""num_harmonics": 16"#, r#""pitch": 220, "normalize": 0"#);
        format!("{sketch}; m = Oscillator; m.out -> {port} | function: Add, weight: 100")
    };
    // With a modulator at the fundamental, every sideband is a harmonic.
    assert!(floor_db(&render(&modulated("s.pitch"), &[], 1.0), 220.0, 24_000.0, RATE) < -80.0);
    assert_eq!(complaints(&patch(&modulated("s.pitch"))), [""; 0]);

    // At an index of 1, the carrier and its sidebands are the Bessel functions J0(1), J1(1) and J2(1).
    let sketch = sines(r#""num_harmonics": 1"#, r#""pitch": 3000"#);
    let sketch =
        format!(r#"{sketch}; m = Oscillator "pitch": 400; m.out -> s.pitch | function: Add, weight: 400"#);
    let sound = render(&sketch, &[], 0.5);
    for (hz, amplitude) in [(3000.0, 0.7652), (2600.0, 0.4401), (3400.0, 0.4401), (3800.0, 0.1149)] {
        assert_near(amplitude_at(&sound, hz, RATE), amplitude, 1e-3);
    }
}

#[test]
fn audio_rate_modulation_of_a_spectrum_gets_a_warning_and_vibrato_does_not() {
    let warnings = |source: &str, port: &str| {
        complaints(&patch(&format!("{}; {source}; m.out -> {port} | function: Add", sines("", ""))))
    };
    for fast in [
        "m = Oscillator",
        "m = Noise",
        r#"m = Lfo "rate": 90"#,
        "o = Oscillator; m = Gain; o.out -> m.in",
        "o = Oscillator; m = MapRange; o.out -> m.in",
        "a = AudioIn; m = Filter; a.left -> m.in",
        "m = Gain; s.signal_out -> m.in",
        r#"n = NoteIn; x = Math "b": 2; m = Oscillator "pitch": 1; n.pitch -> x.a; x.out -> m.pitch"#,
    ] {
        for port in ["h.pitch", "r.rolloff"] {
            let found = warnings(fast, port);
            assert!(
                found.len() == 1 && found[0].contains(&format!("`{port}` is read once")),
                "{fast}: {found:?}"
            );
        }
    }
    for slow in [
        r#"m = Lfo "rate": 12"#,
        r#"m = Oscillator "pitch": 6"#,
        r#"o = Oscillator "pitch": 6; m = Gain; o.out -> m.in"#,
        r#"c = Constant "value": 6; m = Oscillator; c.out -> m.pitch"#,
        r#"o = Noise; m = Filter "cutoff": 20; o.out -> m.in"#,
        "o = Noise; c = Clock; m = SampleHold; o.out -> m.in; c.out -> m.trigger",
        "o = Oscillator; m = EnvelopeFollower; o.out -> m.in",
        r#"o = Oscillator "pitch": 6; m = Delay; o.out -> m.in"#,
    ] {
        assert_eq!(warnings(slow, "h.pitch"), [""; 0], "{slow}");
    }
}
