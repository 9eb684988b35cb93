//! The basic nodes against values worked out independently.

use std::f64::consts::PI;

use graph_compiler::EventKind::{Impulse, Off, On, Update};
use graph_compiler::*;

use crate::support::*;

fn out(sketch: &str, seconds: f64) -> Vec<f32> {
    probe(sketch, "it.out", &[], seconds).samples
}

#[test]
fn oscillator_shapes_have_their_fourier_series_and_do_not_alias() {
    type Series = fn(f64) -> f64;
    let shapes: [(&str, Series); 5] = [
        ("Sine", |h| f64::from(h == 1.0)),
        ("Saw", |h| 2.0 / (PI * h)),
        ("Square", |h| 4.0 / (PI * h) * (h % 2.0)),
        ("Triangle", |h| 8.0 / (PI * h).powi(2) * (h % 2.0)),
        ("Pulse", |h| 4.0 / (PI * h) * (PI * h * 0.25).sin().abs()),
    ];
    // A pitch that moves, however little, is rendered in another way.
    let jitter = "n = Noise; n.out -> it.pitch | function: Add, weight: 0.005";
    for (shape, series) in shapes {
        for (hz, more) in [110.0, 2637.0, 9001.0].into_iter().flat_map(|hz| [(hz, ""), (hz, jitter)]) {
            let sound = out(&format!(r#"it = Oscillator "shape": "{shape}", "pitch": {hz}; {more}"#), 1.0);
            for h in (1..8).map(f64::from).filter(|h| h * hz < 16_000.0) {
                assert_near(amplitude_at(&sound, h * hz, RATE), series(h), 1e-3);
            }
            let floor = floor_db(&sound, hz, 22_000.0, RATE);
            assert!(floor < -80.0, "{shape} at {hz} Hz aliases at {floor} dB");
        }
    }
}

#[test]
fn a_moving_pitch_hardly_aliases() {
    // The pitch is a multiple of the modulator's, so every sideband is a harmonic of that.
    for (hz, modulator_hz, depth_hz, most_db) in [(2641, 19.0, 150, -110.0), (221, 221.0, 150, -80.0)] {
        for shape in ["Sine", "Saw", "Square", "Triangle", "Pulse"] {
            let sketch = format!(
                r#"it = Oscillator "shape": "{shape}", "pitch": {hz}; m = Oscillator "pitch": {modulator_hz}
                m.out -> it.pitch | function: Add, weight: {depth_hz}"#
            );
            let floor = floor_db(&out(&sketch, 2.0), modulator_hz, 20_000.0, RATE);
            assert!(floor < most_db, "{shape} at {hz} Hz aliases at {floor} dB");
        }
    }
}

#[test]
fn a_moving_width_does_not_detune() {
    // A step of 895.48 in a 32-bit phase, if rounded, would put the last samples out by 3e-4.
    let sine = r#"it = Oscillator "pitch": 0.0100078"#;
    let [steady, moving] =
        ["", "m = Lfo; m.out -> it.width"].map(|more| out(&format!("{sine}; {more}"), 10.0));
    assert_near(moving[frames(9.9)], f64::from(steady[frames(9.9)]), 1e-6);
}

#[test]
fn lfo_shapes_start_in_the_middle_and_rise() {
    let root = 0.5f64.sqrt();
    for (shape, eighths) in [
        ("Sine", [root, root, -root]),
        ("Triangle", [0.5, 0.5, -0.5]),
        ("Saw", [0.25, 0.75, -0.75]),
        ("Square", [1.0, 1.0, -1.0]),
    ] {
        let sketch = format!(r#"it = Lfo "shape": "{shape}", "rate": 2"#);
        let (bipolar, unipolar) =
            (probe(&sketch, "it.bipolar", &[], 1.0), probe(&sketch, "it.out", &[], 1.0));
        for (seconds, wanted) in [0.5625, 0.6875, 0.8125].into_iter().zip(eighths) {
            assert_near(bipolar.at(seconds), wanted, 1e-4);
            assert_near(unipolar.at(seconds), 0.5 + 0.5 * wanted, 1e-4);
        }
    }
}

#[test]
fn an_lfo_follows_the_sine_whether_or_not_it_is_slow_enough_for_a_parabola() {
    for hz in [0.25, 2.0, 4.0, 6.0, 50.0] {
        let wave = probe(&format!(r#"it = Lfo "rate": {hz}"#), "it.bipolar", &[], 1.0).samples;
        for (frame, &value) in wave.iter().enumerate() {
            // The rate is rounded to 24 bits, so the phase drifts a little in each cycle.
            assert_near(value, (2.0 * PI * hz * frame as f64 / 48_000.0).sin(), 3e-6);
        }
    }
}

#[test]
fn a_swept_filter_is_within_80_db_of_one_that_is_tuned_at_every_frame() {
    for (rate, q) in [(0.3, 0.707), (1.0, 2.0), (3.0, 2.0), (0.1, 20.0), (1.0, 20.0), (40.0, 5.0)] {
        let sketch = format!(
            r#"saw = Oscillator "shape": "Saw"; lfo = Lfo "rate": {rate}; it = Filter "q": {q}, "cutoff": 1200
            saw.out -> it.in; lfo.bipolar -> it.cutoff | function: Add, weight: 500"#
        );
        let [input, sweep, found] =
            ["saw.out", "lfo.bipolar", "it.out"].map(|port| probe(&sketch, port, &[], 1.0).samples);
        // Two trapezoidal integrators.
        let (mut band_state, mut low_state) = (0.0, 0.0);
        let errors = Vec::from_iter((0..found.len()).map(|frame| {
            let gain = (PI * (1200.0 + 500.0 * f64::from(sweep[frame])) / 48_000.0).tan();
            let band =
                (band_state + gain * (f64::from(input[frame]) - low_state)) / (1.0 + gain * (gain + 1.0 / q));
            let low = low_state + gain * band;
            (band_state, low_state) = (2.0 * band - band_state, 2.0 * low - low_state);
            found[frame] - low as f32
        }));
        assert!(rms(&errors) < 1e-4 * rms(&found), "{rate} Hz, q {q}: {}", rms(&errors) / rms(&found));
    }
}

#[test]
fn the_filter_has_the_analogue_prototypes_response() {
    for hz in [100.0, 1000.0, 3000.0, 15_000.0] {
        let x = (PI * hz / 48_000.0).tan() / (PI * 1000.0 / 48_000.0).tan();
        for (mode, numerator) in
            [("Lowpass", 1.0), ("Highpass", x * x), ("Bandpass", x / 2.0), ("Notch", (1.0 - x * x).abs())]
        {
            let sound = out(
                &format!(
                    r#"tone = Oscillator "pitch": {hz}; it = Filter "q": 2, "mode": "{mode}"; tone.out -> it.in"#
                ),
                0.5,
            );
            assert_near(amplitude_at(&sound, hz, RATE), numerator / f64::hypot(1.0 - x * x, x / 2.0), 1e-3);
        }
    }
}

#[test]
fn the_filter_is_stable_under_audio_rate_modulation_up_to_nyquist() {
    for modulator in [
        "Noise",
        r#"Oscillator "pitch": 12000"#,
        r#"Oscillator "pitch": 19000, "shape": "Square""#,
        r#"Oscillator "pitch": 300"#,
    ] {
        let sketch = format!(
            r#"saw = Oscillator "shape": "Saw"; m = {modulator}; it = Filter "q": 50, "cutoff": 12000
            saw.out -> it.in; m.out -> it.cutoff | function: Add, weight: 30000"#
        );
        let sound = out(&sketch, 4.0);
        let [early, late] = [&sound[frames(1.0)..frames(2.0)], &sound[frames(3.0)..]].map(rms);
        assert!(
            peak(&sound) < 100.0 && late > 0.1 && late < 1.5 * early,
            "{modulator}: {early}, then {late}"
        );
    }
}

#[test]
fn noise_is_uniform_and_white() {
    let sound = out("it = Noise", 4.0);
    assert_near(rms(&sound), (1.0f64 / 3.0).sqrt(), 0.005);
    assert!(mean(&sound).abs() < 0.005 && peak(&sound) <= 1.0);
    let levels: Vec<_> = spectrum(&sound, RATE).iter().map(|bin| bin.1 as f32).collect();
    levels
        .chunks_exact(levels.len() / 8)
        .for_each(|band| assert_near(decibels(rms(band) / rms(&levels)), 0.0, 0.5));
}

#[test]
fn the_adsr_keeps_its_times_and_retriggers_without_a_jump() {
    let sketch = r#"note = NoteIn; note.notes -> it.gate
        it = Adsr "attack": 0.1, "decay": 0.2, "sustain": 0.5, "release": 0.4, "curve": 0"#;
    let trace = probe(sketch, "it.out", &[note(1.0, 0.0, 0.5), note(1.0, 0.7, 0.75)], 1.3);
    for (seconds, wanted) in
        [(0.05, 0.5), (0.1, 1.0), (0.2, 0.75), (0.4, 0.5), (0.7, 0.25), (0.75, 0.625), (1.151, 0.0)]
    {
        assert_near(trace.at(seconds), wanted, 1e-3);
    }
    assert!(largest_step(&trace.samples) < 1.1 / 4800.0);
}

#[test]
fn gain_mixer_and_pan_scale_as_stated() {
    assert_eq!(out(r#"it = Gain "in": 0.5, "gain": 3"#, 0.001)[0], 1.5);
    assert_eq!(
        out(
            r#"it = Mixer "in_1": 1, "in_2": 2, "in_3": 4, "in_4": 8, "level_2": 0, "level_4": 0.5, "master": 2"#,
            0.001
        )[0],
        18.0
    );
    for (pan, left, right) in
        [(-1.0, 1.0, 0.0), (0.0, 0.5f64.sqrt(), 0.5f64.sqrt()), (0.5, (0.375 * PI).cos(), (0.375 * PI).sin())]
    {
        let side = |port| probe(&format!(r#"it = Pan "in": 1, "pan": {pan}"#), port, &[], 0.001).samples[0];
        assert_near(side("it.left"), left, 1e-6);
        assert_near(side("it.right"), right, 1e-6);
    }
}

#[test]
fn audio_in_gives_the_hosts_channels_with_no_latency() {
    let [left, right] =
        ["it.left", "it.right"].map(|port| probe("it = AudioIn", port, &[], 0.01).samples[100]);
    assert_eq!([left, right * 2.0], [TestHost::input_at(100, RATE); 2]);
}

#[test]
fn echoes_come_on_time_and_limits_size_the_line() {
    let sketch = r#"b = Burst; b.out -> it.in; it = Delay "time": 2.5, "feedback": 0.5, "mix": 0.25 | limits: {"time": (0, 3)}"#;
    let sound = out(sketch, 5.2);
    let edges: Vec<_> = (1..sound.len())
        .filter(|&frame| sound[frame] > sound[frame - 1])
        .map(|frame| (frame, sound[frame]))
        .collect();
    assert_eq!(edges, [(frames(0.1), 0.75), (frames(2.6), 0.25), (frames(5.1), 0.125)]);

    let between_frames = out(
        r#"tone = Oscillator "pitch": 1000; it = Delay "time": 0.00021, "feedback": 0, "mix": 1; tone.out -> it.in"#,
        0.01,
    );
    assert_near(between_frames[400], (2.0 * PI * 1000.0 * (400.0 / 48_000.0 - 0.00021)).sin(), 1e-4);
}

#[test]
fn map_range_and_math_compute() {
    let mapped = |settings: &str| {
        out(&format!(r#"it = MapRange "in_min": -1, "out_min": 100, "out_max": 400, {settings}"#), 0.001)[0]
    };
    assert_eq!(
        [r#""in": 0"#, r#""curve": "Exponential""#, r#""in": 3"#, r#""in": 3, "clamp": false"#].map(mapped),
        [250.0, 200.0, 400.0, 700.0]
    );
    let math = |operation: &str, b: f32| {
        out(&format!(r#"it = Math "a": -7, "b": {b}, "operation": "{operation}""#), 0.001)[0]
    };
    let operations =
        ["Add", "Subtract", "Multiply", "Divide", "Min", "Max", "Power", "Modulo", "Abs", "Round", "Greater"];
    assert_eq!(
        operations.map(|operation| math(operation, 4.0)),
        [-3.0, -11.0, -28.0, -1.75, -7.0, 4.0, 2401.0, 1.0, 11.0, -8.0, 0.0]
    );
    assert_eq!([math("Divide", 0.0), math("Power", 0.5)], [0.0, 0.0]);
}

#[test]
fn math_works_on_each_element_only_if_asked() {
    let traces = |settings: &str, cables: &str| {
        let sketch = format!(
            r#"p = Polynomial; q = Polynomial "degree": 3; l = Lfo "rate": 20; it = Math {settings}; p.x -> it.a; {cables}"#
        );
        let mut rig = Rig::new(&patch(&sketch), &["it.out", "p.x", "q.y"], &[]);
        rig.left(0.05);
        rig.host.traces
    };
    let last = |trace: &Trace| trace.arrays.last().cloned().unwrap_or_default();
    let [out, x, _] = &traces(r#""each": true, "operation": "Power", "b": 2"#, "")[..] else {
        unreachable!()
    };
    assert_eq!(last(out).len(), 5);
    last(out).iter().zip(last(x)).for_each(|(&out, x)| assert_near(out, (x * x).into(), 1e-6));
    let [out, x, y] = &traces(r#""each": true, "operation": "Subtract""#, "q.y -> it.b")[..] else {
        unreachable!()
    };
    let (x, y) = (last(x), last(y));
    assert_eq!(last(out), [x[0] - y[0], x[1] - y[1], x[2] - y[2], x[3], x[4]]);
    // Whatever reads one number gets the same either way, at every frame.
    let [each, first] = [r#""each": true"#, ""].map(|settings| traces(settings, "l.out -> it.b").remove(0));
    assert!(each.samples == first.samples && last(&first).is_empty());
}

#[test]
fn math_warns_of_an_array_that_it_cuts_short() {
    let warnings = |settings: &str, source: &str| {
        complaints(&patch(&format!("p = Polynomial; l = Lfo; m = Math {settings}; {source} -> m.b")))
    };
    assert!(warnings("", "p.x")[0].contains("`m.b` takes only the first element"));
    assert!(warnings(r#""each": true"#, "p.x").is_empty() && warnings("", "l.out").is_empty());
    assert!(warnings("", "n = Math; n.out").is_empty());
}

#[test]
fn an_array_through_math_is_as_long_as_its_reader_wants() {
    let drifts = |cables: &str, port: &str| {
        let sketch =
            format!(r#"d = DriftEngine; m = Math "each": true; h = HarmonicGenerator; {cables} -> h.drift"#);
        let mut rig = Rig::new(&patch(&sketch), &[port, "h.spectrum"], &[]);
        rig.left(0.05);
        rig.host.traces[0].arrays.pop().unwrap()
    };
    assert_eq!(drifts("d.drift_out -> m.a; m.out", "m.out"), drifts("d.drift_out", "d.drift_out"));
}

#[test]
fn sample_hold_takes_the_value_at_the_events_frame() {
    let sketch = r#"note = NoteIn; lfo = Lfo "shape": "Saw"; it = SampleHold; lfo.bipolar -> it.in; note.notes -> it.trigger"#;
    let trace = probe(sketch, "it.out", &[note(1.0, 0.101, 0.2)], 0.3);
    assert_eq!(trace.samples[frames(0.101) - 1], 0.0);
    [0.101, 0.29].into_iter().for_each(|seconds| assert_near(trace.at(seconds), 0.202, 1e-5));
}

#[test]
fn the_follower_has_its_time_constants_and_reads_a_tones_amplitude() {
    let trace = probe(
        r#"step = Lfo "shape": "Square"; it = EnvelopeFollower "attack": 0.02; step.out -> it.in"#,
        "it.out",
        &[],
        1.0,
    );
    assert_near(trace.at(0.02), 1.0 - (-1f64).exp(), 1e-3);
    assert_near(trace.at(0.6), (-1f64).exp(), 1e-3);
    assert_near(
        out("tone = Oscillator; it = EnvelopeFollower; tone.out -> it.in | weight: 0.5", 0.2)[9000],
        0.5,
        0.015,
    );
}

#[test]
fn threshold_holds_a_note_with_hysteresis() {
    let sketch = r#"lfo = Lfo "shape": "Triangle"; it = Threshold "threshold": 0.5001, "hysteresis": 0.25; lfo.bipolar -> it.in"#;
    assert_eq!(probe(sketch, "it.out", &[], 1.0).timeline(), [(6002, On, 220.0), (20_999, Off, 220.0)]);
}

#[test]
fn the_clock_ticks_on_the_nearest_frame_without_drifting() {
    let ticks = probe(r#"it = Clock "tempo": 137, "division": 3"#, "it.out", &[], 20.0).timeline();
    assert_eq!(ticks.len(), 137);
    for (index, tick) in ticks.into_iter().enumerate() {
        assert_eq!(tick, (frames(index as f64 * 60.0 / 411.0), Impulse, 220.0));
    }
}

#[test]
fn the_sequencer_plays_its_steps_in_each_order_with_rests() {
    let play = |settings: &str| {
        let sketch = format!(
            r#"clock = Clock "tempo": 600; clock.out -> it.clock; it = StepSequencer "root": 100, "length": 0.05, "steps": [0, 12, 24], {settings}"#
        );
        probe(&sketch, "it.notes", &[], 0.59).timeline()
    };
    let pitches = |settings: &str| {
        play(settings).iter().filter(|event| event.1 == On).map(|event| event.2).collect::<Vec<_>>()
    };
    assert_eq!(play("")[..3], [(0, On, 100.0), (2400, Off, 100.0), (4800, On, 200.0)]);
    assert_eq!(pitches(r#""order": "Backward""#), [400.0, 200.0, 100.0, 400.0, 200.0, 100.0]);
    assert_eq!(pitches(r#""order": "PingPong""#), [100.0, 200.0, 400.0, 200.0, 100.0, 200.0]);
    assert_eq!(pitches(r#""velocities": [1, 0]"#), [100.0, 400.0, 100.0, 400.0]);
}

#[test]
fn velocities_beyond_the_sequencers_steps_are_warned_of() {
    let warnings = |steps| {
        complaints(&patch(&format!(r#"it = StepSequencer "steps": {steps}, "velocities": [1, 0, 0, 0]"#)))
    };
    assert!(warnings("[0]")[0].contains("in `it.velocities`, only 1 of the 4 are played"));
    assert!(warnings("[0, 0, 0, 0]").is_empty());
}

#[test]
fn note_in_follows_the_latest_note_and_falls_back_to_one_still_held() {
    let notes = [note(100.0, 0.1, 0.5), Note { velocity: 0.5, ..note(200.0, 0.2001, 0.3) }];
    let of = |port: &str| probe(r#"it = NoteIn "length": 0.8, "release_length": 0.2"#, port, &notes, 0.8);
    let pitch = of("it.pitch");
    assert_eq!(
        [pitch.samples[9604], pitch.samples[9605], pitch.at(0.35), pitch.at(0.7)],
        [100.0, 200.0, 100.0, 100.0]
    );
    assert_eq!(
        [of("it.velocity").at(0.25), of("it.previous_pitch").at(0.15), of("it.previous_pitch").at(0.25)],
        [0.5, 100.0, 100.0]
    );
    assert_near(of("it.progress").at(0.6), 0.5, 1e-3);
    [(0.4, 0.0), (0.6, 0.5), (0.75, 1.0)]
        .into_iter()
        .for_each(|(seconds, wanted)| assert_near(of("it.release_progress").at(seconds), wanted, 1e-3));
    let slurred = probe(r#"it = NoteIn "legato": true"#, "it.notes", &notes, 0.8).timeline();
    assert_eq!(
        slurred,
        [(4800, On, 100.0), (9605, Update, 200.0), (14_400, Update, 100.0), (24_000, Off, 100.0)]
    );
}

#[test]
fn note_in_gives_a_notes_duration_and_expression_and_in_a_voice_the_previous_pitch() {
    let mut second = Event::new(On, 2, 200.0, 1.0);
    (second.duration_s, second.pan, second.pressure) = (Some(0.2), Some(-0.5), Some(0.25));
    let mut pressed = second.with_kind(Update);
    (pressed.pressure, pressed.timbre) = (Some(1.0), Some(0.75));
    let events = [(0.0, Event::new(On, 1, 100.0, 1.0)), (0.1, second), (0.2, pressed)];
    let probes = ["it.previous_pitch", "it.progress", "it.pan", "it.pressure", "it.timbre"];
    let mut rig = Rig::at_rate(&patch("voices: 4; it = NoteIn"), &probes, &events, RATE);
    rig.left(0.3);
    let values = |seconds| {
        rig.host.traces.iter().map(|trace| (trace.at(seconds) * 1e3).round() / 1e3).collect::<Vec<_>>()
    };
    assert_eq!(
        [values(0.15), values(0.25)],
        [[100.0, 0.25, -0.5, 0.25, 0.5], [100.0, 0.75, -0.5, 1.0, 0.75]]
    );
}
