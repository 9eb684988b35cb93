//! The Calamus containers against their formulas.

use graph_compiler::Event;
use graph_compiler::EventKind::{self, Impulse, Off, On, Update};

use crate::support::*;

fn amplitudes(sketch: &str, port: &str) -> Vec<f32> {
    probe(sketch, port, &[], 0.002).points().iter().map(|point| point.1).collect()
}

#[test]
fn dna_is_a_mask_that_purity_blends_with_all_harmonics() {
    let of = |settings: &str| {
        amplitudes(&format!(r#"h = HarmonicGenerator "num_harmonics": 9, {settings}"#), "h.spectrum")
    };
    assert_eq!(of(r#""dna_select": 0"#), [1.0; 9]);
    assert_eq!(of(r#""dna_select": 1"#), [1.0, 0.0, 1.0, 0.0, 1.0, 0.0, 1.0, 0.0, 1.0]);
    assert_eq!(of(r#""dna_select": 2"#), [0.0, 1.0, 0.0, 1.0, 0.0, 1.0, 0.0, 1.0, 0.0]);
    assert_eq!(of(r#""dna_select": 3"#), [1.0, 0.3, 1.0, 0.3, 1.0, 0.3, 1.0, 0.3, 1.0]);
    assert_eq!(of(r#""dna_select": 4"#), [1.0, 0.05, 0.05, 0.05, 0.05, 0.05, 0.05, 0.05, 0.0]);
    assert_eq!(of(r#""dna_select": 5"#), [1.0, 1.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0, 0.0]);
    assert_eq!(
        of(r#""dna_select": "Custom", "custom_dna": [0, 0.5], "purity": 0.75"#)[..3],
        [0.25, 0.625, 0.25]
    );
}

#[test]
fn rolloff_follows_each_curve() {
    let check = |settings: &str, wanted: fn(f64) -> f64| {
        let sketch =
            format!("h = HarmonicGenerator; r = RolloffProcessor {settings}; h.spectrum -> r.spectrum_in");
        for (amplitude, h) in amplitudes(&sketch, "r.spectrum_out").into_iter().zip(1..) {
            assert_near(f64::from(amplitude) / wanted(f64::from(h)), 1.0, 1e-5);
        }
    };
    check("", |h| h.powf(-0.6));
    check(r#""rolloff": 0.2, "rolloff_curve": "Exponential""#, |h| (-0.2 * (h - 1.0)).exp());
    check(
        r#""rolloff_curve": "Custom", "custom_rolloff": [0.5, 0.25]"#,
        |h| if h == 1.0 { 0.5 } else { 0.25 },
    );
}

#[test]
fn drift_gives_each_harmonic_its_own_offset() {
    let trace_of = |settings: &str| {
        let sketch = format!(
            r#"d = DriftEngine "amount": 0.01, "rate": 4, {settings}; d.drift_out -> h.drift
            h = HarmonicGenerator "pitch": 20, "num_harmonics": 300 | limits: {{"num_harmonics": (1, 300)}}"#
        );
        let mut rig = Rig::new(&patch(&sketch), &["d.drift_out", "h.spectrum"], &[]);
        rig.left(2.0);
        for ((hz, _), (offset, h)) in rig.host.traces[1]
            .points()
            .into_iter()
            .zip(rig.host.traces[0].arrays.last().unwrap().iter().zip(1..))
        {
            assert_near(f64::from(hz) / (20.0 * f64::from(h) * (1.0 + f64::from(*offset))), 1.0, 1e-6);
        }
        rig.host.traces.remove(0).arrays
    };
    let over_time = |arrays: &[Vec<f32>]| arrays.iter().map(|offsets| offsets[299]).collect::<Vec<_>>();
    for pattern in ["Perlin", "Sine", "Random"] {
        let arrays = trace_of(&format!(r#""drift_pattern": "{pattern}""#));
        let all = arrays.concat();
        assert!(mean(&all).abs() < 3e-4 && peak(&all) <= 0.010_001 && peak(&all) > 0.008, "{pattern}");
        assert!(arrays[9].windows(2).all(|pair| pair[0] != pair[1]));
        match pattern {
            "Perlin" => assert!(largest_step(&over_time(&arrays)) < 3e-4),
            "Sine" => assert_near(strongest_hz(&over_time(&arrays), RATE / 64), 4.0, 0.05),
            _ => assert_eq!(over_time(&arrays).windows(2).filter(|pair| pair[0] != pair[1]).count(), 8),
        }
    }
    assert!(
        trace_of(r#""per_harmonic": false"#)
            .iter()
            .all(|offsets| offsets.len() == 300 && offsets[0] == offsets[299])
    );
}

#[test]
fn formants_are_two_unity_peak_band_passes_and_the_direct_sound() {
    for hz in [200.0, 500.0, 900.0, 1500.0, 5000.0] {
        let warped = |hz: f64| (std::f64::consts::PI * hz / f64::from(RATE)).tan();
        // 1 / (1 + i·x), with x = Q·(f/f₀ − f₀/f).
        let band = |centre_hz: f64, q: f64| {
            let x = q * (warped(hz) / warped(centre_hz) - warped(centre_hz) / warped(hz));
            (1.0 / (1.0 + x * x), -x / (1.0 + x * x))
        };
        let (first, second) = (band(500.0, 8.0), band(1500.0, 10.0));
        let wanted =
            f64::hypot(0.3 + 0.7 * (0.6 * first.0 + 0.4 * second.0), 0.7 * (0.6 * first.1 + 0.4 * second.1));
        let sound = probe(
            &format!(r#"tone = Oscillator "pitch": {hz}; f = FormantBody; tone.out -> f.signal_in"#),
            "f.signal_out",
            &[],
            0.5,
        );
        assert_near(amplitude_at(&sound.samples, hz, RATE), wanted, 1e-3);
    }
}

#[test]
fn breath_warps_its_blend() {
    for (curve, share) in [("Linear", 0.1), ("Sqrt", 0.1f64.sqrt()), ("Log", 1.9f64.log10())] {
        let sketch =
            format!(r#"b = BreathTurbulence "voice_in": 1, "noise_in": -1, "blend_curve": "{curve}""#);
        assert_near(probe(&sketch, "b.signal_out", &[], 0.001).samples[0], 1.0 - 2.0 * share, 1e-6);
    }
}

#[test]
fn noise_colour_filters_its_own_noise_or_what_is_patched_in() {
    let sound = |sketch: &str| probe(sketch, "n.noise_out", &[], 2.0).samples;
    let band = |sound: &[f32], low_hz: f64| {
        let powers: Vec<_> = spectrum(sound, RATE)
            .iter()
            .filter(|bin| (low_hz..low_hz * 1.2).contains(&bin.0))
            .map(|bin| bin.1 as f32)
            .collect();
        decibels(rms(&powers))
    };
    let (high, low) =
        (sound("n = NoiseColorFilter"), sound(r#"n = NoiseColorFilter "filter_type": "Lowpass""#));
    assert_near(band(&high, 10_000.0) - band(&high, 460.0), 24.0, 2.0);
    assert!(band(&low, 460.0) - band(&low, 10_000.0) > 28.0);
    assert_eq!(peak(&sound(r#"n = NoiseColorFilter "use_internal": false"#)), 0.0);
    let external = sound(r#"n = NoiseColorFilter; tone = Oscillator "pitch": 2000; tone.out -> n.noise_in"#);
    assert_near(rms(&external), 0.5f64.sqrt(), 1e-3);
}

fn kicked(settings: &str, sample_rate_hz: u32) -> Vec<f32> {
    let sketch = format!("note = NoteIn; p = PhysicsSystem {settings}; note.notes -> p.impulse");
    let mut rig = Rig::at_rate(
        &patch(&sketch),
        &["p.current_value"],
        &note_events(&[note(1.0, 0.0, 1.0)]),
        sample_rate_hz,
    );
    rig.left(0.2);
    rig.host.traces.remove(0).samples
}

#[test]
fn the_spring_follows_its_per_sample_formula_at_44100_hz() {
    for mass in [0.5, 0.2, 1.0] {
        let (mut position, mut velocity) = (0.0, 100.0);
        for found in kicked(&format!(r#""mass": {mass}"#), 44_100) {
            velocity = (velocity - position * 0.001 * 0.5 / mass) * 0.995;
            position += velocity;
            assert_near(found, position, 0.05);
        }
    }
}

#[test]
fn one_default_kick_peaks_at_2805_and_rings_at_221_hz_at_any_rate() {
    for sample_rate_hz in [8_000, 44_100, 48_000, 96_000, 192_000] {
        let motion = kicked("", sample_rate_hz);
        // The crest may fall between two frames.
        let sampling_loss = 2805.0 * (1.0 - (std::f64::consts::PI * 221.0 / f64::from(sample_rate_hz)).cos());
        assert_near(peak(&motion), 2805.0, 1.0 + sampling_loss);
        let falls: Vec<_> =
            (1..motion.len()).filter(|&frame| motion[frame - 1] > 0.0 && motion[frame] <= 0.0).collect();
        assert_near(10.0 * f64::from(sample_rate_hz) / (falls[10] - falls[0]) as f64, 221.0, 1.0);
    }
}

#[test]
fn the_consonant_spring_dips_by_501_hz_at_8_ms_from_rest_on_its_target() {
    let motion =
        kicked(r#""target_value": 700, "spring_k": 8.1e-6, "damping": 0.9943, "impulse_amount": -3.9"#, RATE);
    let lowest = (0..motion.len()).min_by(|&a, &b| motion[a].total_cmp(&motion[b])).unwrap();
    assert_near(motion[lowest], 700.0 - 501.0, 1.5);
    assert_near(lowest as f64 / 48.0, 7.9, 0.1);
    assert_near(motion[frames(0.039)], 700.0 - 50.0, 2.0);
}

#[test]
fn no_mass_is_instant_and_the_speed_is_limited() {
    let sketch = r#"square = Lfo "shape": "Square", "rate": 50; p = PhysicsSystem "mass": 0; square.out -> p.target_value"#;
    assert_eq!(
        probe(sketch, "p.current_value", &[], 0.1).samples,
        probe(sketch, "square.out", &[], 0.1).samples
    );
    assert_near(kicked(r#""velocity_limit": 10"#, 44_100)[0], 10.0, 1e-3);
}

#[test]
fn easings_have_penners_values() {
    // At progress 0.25 in the modes In, Out and InOut, worked out from the closed forms.
    let table = [
        ("Linear", [0.25, 0.25, 0.25]),
        ("Quad", [0.0625, 0.4375, 0.125]),
        ("Cubic", [0.015_625, 0.578_125, 0.0625]),
        ("Quart", [0.003_906, 0.683_594, 0.031_25]),
        ("Quint", [0.000_977, 0.762_695, 0.015_625]),
        ("Sine", [0.076_120, 0.382_683, 0.146_447]),
        ("Expo", [0.005_524, 0.823_223, 0.015_625]),
        ("Circ", [0.031_754, 0.661_438, 0.066_987]),
        ("Back", [-0.064_137, 0.817_410, -0.099_682]),
        ("Elastic", [-0.005_524, 0.911_612, 0.011_969]),
        ("Bounce", [0.027_344, 0.472_656, 0.117_188]),
    ];
    for (easing, values) in table {
        for (mode, wanted) in ["In", "Out", "InOut"].into_iter().zip(values) {
            let at = |progress: f32, chooser: &str| {
                let sketch = format!(
                    r#"e = EasingApplicator "start_value": 10, "end_value": 20, "progress": {progress}, "{chooser}": "{easing}", "default_mode": "{mode}""#
                );
                probe(&sketch, "e.eased_value", &[], 0.001).samples[0]
            };
            assert_near(at(0.25, "easing_select"), 10.0 + 10.0 * wanted, 1e-4);
            assert_eq!(
                [at(0.0, "easing_select"), at(1.0, "easing_select"), at(0.25, "default_easing")],
                [10.0, 20.0, at(0.25, "easing_select")]
            );
        }
    }
}

#[test]
fn the_gate_goes_through_its_states_and_fires_at_both_ends() {
    let sketch = r#"note = NoteIn; g = GateProcessor "attack_time": 0.1, "release_time": 0.2, "release_curve": "Quad"; note.notes -> g.gate"#;
    let probes = ["g.envelope_out", "g.state_out", "g.attack_trigger", "g.release_trigger"];
    let mut rig = Rig::new(&patch(sketch), &probes, &[Note { velocity: 0.6, ..note(330.0, 0.101, 0.4) }]);
    rig.left(0.7);
    let [envelope, state, attack, release] = &rig.host.traces[..] else { unreachable!() };
    for (seconds, level, number) in
        [(0.05, 0.0, 0.0), (0.151, 0.4, 1.0), (0.3, 0.8, 2.0), (0.5, 0.2, 3.0), (0.601, 0.0, 0.0)]
    {
        assert_near(envelope.at(seconds), level, 1e-3);
        assert_eq!(state.at(seconds), number);
    }
    assert_eq!(
        [attack.timeline(), release.timeline()],
        [[(frames(0.101), Impulse, 330.0)], [(frames(0.4), Impulse, 330.0)]]
    );
}

#[test]
fn the_envelope_engine_reads_its_curve_by_progress() {
    let at = |progress: f32, settings: &str| {
        probe(
            &format!(r#"e = EnvelopeEngine "note_progress": {progress}, {settings}"#),
            "e.envelope_value",
            &[],
            0.001,
        )
        .samples[0]
    };
    assert_near(
        at(0.15, r#""envelope_select": "AttackDecay", "value_scale": 4, "value_offset": 1"#),
        3.0,
        1e-5,
    );
    assert_near(at(0.125, r#""envelope_select": "Swell""#), 0.5 - 0.5 * 0.5f64.sqrt(), 1e-5);
    for (mode, wanted) in [("None", 1.0), ("Loop", 0.25), ("PingPong", 0.75)] {
        assert_near(at(0.625, &format!(r#""time_scale": 2, "loop_mode": "{mode}""#)), wanted, 1e-6);
    }
    let custom = r#""envelope_select": "Custom", "custom_points": [(0.2, 5, Hold), (0.5, 1), (1, 3)]"#;
    assert_eq!([0.0, 0.4, 0.75].map(|progress| at(progress, custom)), [5.0, 5.0, 2.0]);
}

#[test]
fn the_envelope_engine_keeps_its_own_time_from_each_trigger() {
    let sketch = r#"note = NoteIn; e = EnvelopeEngine "time_scale": 2; note.notes -> e.trigger"#;
    let trace = probe(sketch, "e.envelope_value", &[note(1.0, 0.1, 0.2), note(1.0, 0.7, 0.8)], 1.0);
    [(0.05, 0.0), (0.35, 0.5), (0.65, 1.0), (0.8, 0.2)]
        .into_iter()
        .for_each(|(seconds, wanted)| assert_near(trace.at(seconds), wanted, 1e-4));
}

/// The output of each sort of envelope, for events of (time, kind, id, velocity).
fn envelopes(follows: bool, sensitivity: f32, events: &[(f64, EventKind, u32, f32)]) -> Vec<Trace> {
    let settings = format!(r#""velocity_sens": {sensitivity}, "follow_updates": {follows}"#);
    let sketch = format!(
        r#"n = NoteIn; g = GateProcessor {settings}; a = Adsr "sustain": 1, {settings}
        e = EnvelopeEngine "envelope_select": "FadeIn", "time_scale": 100, "velocity_sens": {sensitivity}
        n.notes -> g.gate; n.notes -> a.gate; n.notes -> e.trigger"#
    );
    let events: Vec<_> = events
        .iter()
        .map(|&(at_s, kind, id, velocity)| (at_s, Event::new(kind, id, 220.0, velocity)))
        .collect();
    let mut rig =
        Rig::at_rate(&patch(&sketch), &["g.envelope_out", "a.out", "e.envelope_value"], &events, RATE);
    rig.left(0.7);
    rig.host.traces
}

#[test]
fn envelopes_can_follow_a_note_that_swells_from_nothing_and_fades() {
    let note = [(0.0, On, 1, 0.0), (0.2, Update, 1, 0.64), (0.4, Update, 1, 0.0)];
    for (sensitivity, loudest) in [(1.0, 0.64), (0.5, 0.8)] {
        for envelope in envelopes(true, sensitivity, &note) {
            for (seconds, level) in [(0.19, 0.0), (0.211, loudest), (0.39, loudest), (0.411, 0.0)] {
                assert_near(envelope.at(seconds), level, 1e-6);
            }
        }
    }
    // The step is spread over 10 ms.
    envelopes(true, 1.0, &note).iter().for_each(|envelope| assert_near(envelope.at(0.205), 0.32, 0.01));
    let [updated, plain] = [&note[..], &note[..1]].map(|events| envelopes(false, 0.5, events));
    assert!(updated[..2] == plain[..2]);
}

#[test]
fn envelopes_follow_the_newest_note_that_is_held() {
    let notes = [
        (0.0, On, 1, 0.9),
        (0.1, On, 2, 0.3),
        (0.2, Update, 1, 0.6),
        (0.3, Off, 2, 0.3),
        (0.4, Update, 1, 0.1),
    ];
    for envelope in envelopes(true, 1.0, &notes) {
        for (seconds, level) in [(0.09, 0.9), (0.29, 0.3), (0.39, 0.6), (0.5, 0.1)] {
            assert_near(envelope.at(seconds), level, 1e-6);
        }
    }
}
