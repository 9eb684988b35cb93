//! The oscillator's modulation, and the nodes that filter, shape and compress, against their formulas.

use std::f64::consts::{PI, TAU};

use realfft::num_complex::Complex64;

use crate::support::*;

/// `it.out`, once it has settled.
fn out(sketch: &str, seconds: f64) -> Vec<f32> {
    probe(sketch, "it.out", &[], 0.25 + seconds).samples[frames(0.25)..frames(0.25 + seconds)].into()
}

/// A harmonic's amplitude in a wave with a period of 1, by integration.
fn harmonic(wave: impl Fn(f64) -> f64, number: u32) -> f64 {
    const POINTS: u32 = 100_000;
    let times = (0..POINTS).map(|point| (f64::from(point) + 0.5) / f64::from(POINTS));
    2.0 * times
        .map(|time| Complex64::from_polar(wave(time), TAU * time * f64::from(number)))
        .sum::<Complex64>()
        .norm()
        / f64::from(POINTS)
}

#[track_caller]
fn assert_harmonics(sound: &[f32], hz: f64, wave: impl Fn(f64) -> f64, tolerance: f64) {
    for number in (1..=12).filter(|&number| f64::from(number) * hz < 15_000.0) {
        assert_near(amplitude_at(sound, hz * f64::from(number), RATE), harmonic(&wave, number), tolerance);
    }
}

fn ideal(shape: &str, turns: f64) -> f64 {
    let saw = |turns: f64| 2.0 * (turns - turns.round());
    match shape {
        "Sine" => (TAU * turns).sin(),
        "Saw" => saw(turns),
        "Triangle" => 1.0 - 2.0 * saw(turns - 0.25).abs(),
        "Square" => saw(turns).signum(),
        _ => {
            if turns.rem_euclid(1.0) < 0.25 {
                1.0
            } else {
                -1.0
            }
        }
    }
}

#[test]
fn an_oscillator_is_tuned_by_octaves_semitones_and_cents() {
    let sound = out(r#"it = Oscillator "octave": 2, "semitones": -5, "cents": 12.5"#, 1.0);
    assert_near(strongest_hz(&sound, RATE), 220.0 * (2.0f64 - 5.0 / 12.0 + 12.5 / 1200.0).exp2(), 0.002);
}

#[test]
fn phase_modulation_and_through_zero_fm_have_their_sidebands_and_few_aliases() {
    for shape in ["Sine", "Saw", "Triangle"] {
        let modulated = |input: &str, depth: f64| {
            let sketch = format!(
                r#"it = Oscillator "shape": "{shape}", "pitch": 430; m = Oscillator "pitch": 215
                m.out -> it.{input} | function: Add, weight: {depth}"#
            );
            out(&sketch, 1.0)
        };
        let phased = modulated("phase", 0.2);
        assert_harmonics(&phased, 215.0, |time| ideal(shape, 2.0 * time + 0.2 * (TAU * time).sin()), 0.01);
        assert!(floor_db(&phased, 215.0, 20_000.0, RATE) < -70.0, "{shape}");
        // The frequency swings from −860 to 1,720 Hz. Adding it up frame by frame makes the modulator half a frame late.
        let integral = |time: f64| {
            3.0 / PI
                * ((PI * 215.0 / f64::from(RATE)).cos() - (TAU * time - PI * 215.0 / f64::from(RATE)).cos())
        };
        assert_harmonics(
            &modulated("fm", 3.0),
            215.0,
            |time| ideal(shape, 2.0 * time + integral(time)),
            0.02,
        );
    }
}

#[test]
fn hard_sync_has_the_spectrum_of_the_restarted_wave_and_does_not_alias() {
    for shape in ["Sine", "Saw", "Square", "Triangle", "Pulse"] {
        for (hz, ratio) in [(217.0, 1.5), (1003.0, 2.37), (1003.0, 3.0), (437.0, 11.81)] {
            let sound =
                out(&format!(r#"it = Oscillator "shape": "{shape}", "pitch": {hz}, "sync": {ratio}"#), 1.0);
            assert_harmonics(
                &sound,
                hz,
                |time| ideal(shape, ratio * time),
                if shape == "Sine" { 0.01 } else { 0.002 },
            );
            let floor = floor_db(&sound, hz, 22_000.0, RATE);
            assert!(floor < -70.0, "{shape} at {hz} Hz times {ratio} aliases at {floor} dB");
        }
    }
}

#[test]
fn a_pulse_can_lose_its_offset() {
    for (more, wanted) in [
        (r#""remove_dc": false"#, -0.5),
        (r#""remove_dc": true"#, 0.0),
        (r#""remove_dc": true, "width": 0.9, "sync": 2.3"#, 0.0),
    ] {
        assert_near(mean(&out(&format!(r#"it = Oscillator "shape": "Pulse", {more}"#), 1.0)), wanted, 1e-3);
    }
}

/// The gain for a quiet sine, and the analogue frequency that stands for it with a cutoff of 1 kHz.
fn response(node: &str, hz: f64) -> (f64, Complex64) {
    let sound =
        out(&format!(r#"s = Oscillator "pitch": {hz}; it = {node}; s.out -> it.in | weight: 0.001"#), 0.5);
    let warped = |hz: f64| (PI * hz / f64::from(RATE)).tan();
    (1000.0 * amplitude_at(&sound, hz, RATE), Complex64::new(0.0, warped(hz) / warped(1000.0)))
}

#[test]
fn all_pass_peak_and_shelves_have_their_analogue_responses() {
    for (mode, gain_db, hz) in ["Allpass", "Peak", "LowShelf", "HighShelf"].iter().flat_map(|mode| {
        [(mode, 12.0, 100.0), (mode, -9.0, 1000.0), (mode, 12.0, 1500.0), (mode, -9.0, 9000.0)]
    }) {
        let ((found, s), a, q) = (
            response(&format!(r#"Filter "mode": "{mode}", "gain": {gain_db}, "q": 1.3"#), hz),
            10f64.powf(gain_db / 40.0),
            1.3,
        );
        let shelf = (s * s + s * a.sqrt() / q + a) / (s * s * a + s * a.sqrt() / q + 1.0);
        let wanted = match *mode {
            "Allpass" => 1.0,
            "Peak" => ((s * s + s * a / q + 1.0) / (s * s + s / (a * q) + 1.0)).norm(),
            "LowShelf" => a * shelf.norm(),
            _ => a / shelf.norm(),
        };
        assert_near(found / wanted, 1.0, 1e-3);
    }
    let cancelled = r#"s = Oscillator "pitch": 1000; f = Filter "mode": "Allpass"; it = Gain; s.out -> f.in; f.out -> it.in; s.out -> it.in"#;
    assert!(peak(&out(cancelled, 0.1)) < 1e-3);
}

#[test]
fn a_ladder_has_four_poles_and_sings_in_tune_by_itself() {
    for (resonance, hz) in [(0.0, 100.0), (0.0, 1000.0), (0.0, 8000.0), (0.7, 100.0), (0.7, 950.0)] {
        let ((found, s), feedback) =
            (response(&format!(r#"Ladder "resonance": {resonance}"#), hz), 4.4 * resonance);
        assert_near(found * ((s + 1.0).powi(4) + feedback).norm() / (1.0 + feedback / 2.0), 1.0, 2e-3);
    }
    for hz in [110.0, 440.0, 1760.0, 7040.0] {
        let sound = &probe(&format!(r#"it = Ladder "cutoff": {hz}, "resonance": 1"#), "it.out", &[], 3.0)
            .samples[frames(2.0)..];
        assert_near(1200.0 * (strongest_hz(sound, RATE) / hz).log2(), 0.0, 1.0);
        assert_near(peak(sound), 0.3, 0.05);
    }
    let third = |drive: f64| {
        let sound = out(
            &format!(
                r#"s = Oscillator "pitch": 100; it = Ladder "drive": {drive}, "resonance": 0; s.out -> it.in"#
            ),
            0.5,
        );
        amplitude_at(&sound, 300.0, RATE) / amplitude_at(&sound, 100.0, RATE)
    };
    assert!(third(0.1) < 0.001 && third(20.0) > 0.2);
}

#[test]
fn shapers_follow_their_curves_with_aliases_60_db_down() {
    type Curve = fn(f64) -> f64;
    let shapers: [(&str, &str, Curve); 5] = [
        (r#"Shaper "shape": "Tanh""#, "in -> out", f64::tanh),
        (r#"Shaper "shape": "Clip""#, "in -> out", |x| x.clamp(-1.0, 1.0)),
        (r#"Shaper "shape": "Fold""#, "in -> out", |x| (x * PI / 2.0).sin()),
        (r#"Shaper "shape": "Custom", "curve": [[0, 0], [0.75, 1], [1, 0.5]]"#, "in -> out", |x| {
            if x < 0.5 { (x.max(-1.0) + 1.0) / 0.75 - 1.0 } else { 2.0 - 2.0 * x.min(1.0) }
        }),
        (r#"SoftClip "ceiling": 1"#, "left -> left_out", f64::tanh),
    ];
    for (node, ports, curve) in shapers {
        let (input, output) = ports.split_once(" -> ").unwrap();
        for drive in [1.5, 10.0, 30.0] {
            let shaped = |oversample: bool| {
                let sketch = format!(
                    r#"s = Oscillator "pitch": 2011; n = {node}, "drive": {drive}, "oversample": {oversample}; it = Gain
                    s.out -> n.{input}; n.{output} -> it.in"#
                );
                out(&sketch, 0.5)
            };
            assert_harmonics(&shaped(true), 2011.0, |time| curve(drive * (TAU * time).sin()), 0.003);
            let [with, without] =
                [true, false].map(|oversample| floor_db(&shaped(oversample), 2011.0, 24_000.0, RATE));
            println!("{node} at {drive}: {with:.0} dB, and {without:.0} without");
            assert!(
                with < -60.0 && (drive < 10.0 || without > -40.0),
                "{node} at {drive}: {with} dB, and {without} without"
            );
        }
    }
}

#[test]
fn a_shapers_dry_and_shaped_sounds_are_both_31_frames_late() {
    let shaped = |mix: f32| {
        probe(&format!(r#"s = Oscillator "pitch": 3000; it = Shaper "shape": "Clip", "drive": 1, "mix": {mix}; s.out -> it.in | weight: 0.5"#), "it.out", &[], 0.1).samples
    };
    for sound in [0.0, 1.0].map(shaped) {
        (100..200)
            .for_each(|frame| assert_near(sound[frame + 31], 0.5 * (TAU * frame as f64 / 16.0).sin(), 2e-4));
    }
}

#[test]
fn a_compressor_has_its_curve_its_times_and_its_side_chain() {
    let level_db = |input_db: f64, more: &str| {
        let sketch =
            format!(r#"it = Compressor "left": {}, "threshold": -20, {more}"#, 10f64.powf(input_db / 20.0));
        decibels(probe(&sketch, "it.right_out", &[], 0.3).at(0.29).into())
    };
    for (input_db, more, wanted) in [
        (-30.0, "", -30.0),
        (-4.0, "", -16.0),
        (-20.0, r#""knee": 8"#, -20.75),
        (-4.0, r#""ratio": 2, "makeup": 5"#, -7.0),
    ] {
        assert_near(level_db(input_db, more), wanted, 0.01);
    }
    let ducking = r#"k = Lfo "shape": "Square", "rate": 0.5; it = Compressor "left": 0.01, "threshold": -20, "attack": 0.002, "release": 0.2; k.out -> it.side_chain"#;
    let ducked = probe(ducking, "it.left_out", &[], 2.0);
    for (time_s, cut_db) in
        [(0.002, 15.0 * (1.0 - (-1f64).exp())), (0.9, 15.0), (1.202, 15.0 * (-1f64).exp())]
    {
        assert_near(decibels(0.01 / f64::from(ducked.at(time_s))), cut_db, 0.1);
    }
}

#[test]
fn a_delay_can_be_damped_and_kept_from_running_away() {
    let piled = |saturation: f64| {
        peak(&out(
            &format!(
                r#"s = Oscillator "pitch": 1000; it = Delay "time": 0.001, "feedback": 1, "mix": 1, "saturation": {saturation}; s.out -> it.in"#
            ),
            5.0,
        ))
    };
    assert!(piled(0.0) > 1000.0);
    assert_near(piled(0.5), 1.7, 0.3);
    for hz in [200.0, 2000.0, 8000.0] {
        // Halfway, the one-pole is at 2 kHz.
        let pole = (-TAU * 2000.0 / f64::from(RATE)).exp();
        let wanted = (1.0 - pole) / (1.0 - Complex64::from_polar(pole, TAU * hz / f64::from(RATE))).norm();
        assert_near(
            response(r#"Delay "time": 0.01, "feedback": 0, "mix": 1, "damping": 0.5"#, hz).0,
            wanted,
            1e-3,
        );
    }
}
