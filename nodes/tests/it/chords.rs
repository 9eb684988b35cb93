//! Judging, making and tuning chords, and the effects.

use graph_compiler::*;
use reedbed_nodes::Preset;
use reedbed_nodes::consonance::{Model, Sonority};

use crate::support::*;

const C4: f32 = 261.625_57;

fn above_c4(semitones: &[f32]) -> Vec<Note> {
    semitones.iter().map(|step| note(C4 * (step / 12.0).exp2(), 0.0, 9.0)).collect()
}

/// Voices of 11 harmonics at 1/n, into `it`.
fn judged(node: &str, port: &str, notes: &[Note]) -> Trace {
    let harmonics = r#"voices: 8; n = NoteIn; h = HarmonicGenerator "num_harmonics": 11; r = RolloffProcessor "rolloff": 1
        p = Outlet "type": "Spectrum"; n.pitch -> h.pitch; h.spectrum -> r.spectrum_in; r.spectrum_out -> p.in"#;
    let outer = format!(
        r#"n = NoteIn; v = Sounit "patch": "v"; it = {node}; n.notes -> v.notes; v.p -> it.spectrum_in"#
    );
    let mut rig = Rig::new(&patch_with(&outer, &[("v", harmonics)]), &[&format!("it.{port}")], notes);
    rig.left(0.1);
    rig.host.traces.remove(0)
}

#[test]
fn the_three_models_give_their_published_values_and_one_consonance() {
    for (model, semitone, triad) in
        [("Sethares", 2.914, 3.786), ("Vassilakis", 0.8407, 1.042), ("HutchinsonKnopoff", 0.4839, 0.1202)]
    {
        let of = |port: &str, steps: &[f32]| {
            judged(&format!(r#"Dissonance "model": "{model}""#), port, &above_c4(steps)).at(0.05)
        };
        assert_near(of("roughness", &[0.0, 1.0]), semitone, 3e-4 * semitone);
        assert_near(of("roughness", &[0.0, 4.0, 7.0]), triad, 4e-4 * triad);
        // From the definition, in 1,200 bins and double precision.
        assert_near(of("harmonicity", &[0.0, 4.0, 7.0]), 1.1619, 1e-3);
        assert_near(of("consonance", &[0.0, 4.0, 7.0]), 0.7777, 2e-3);
        assert_near(of("consonance", &[0.0, 6.0]), 0.4024, 2e-3);
    }
}

/// `count` partials at 1/n, whose octave is this ratio.
fn series(count: u8, octave: f32) -> Vec<(f32, f32)> {
    (1..=count).map(f32::from).map(|number| (number.powf(octave.log2()), number.recip())).collect()
}

/// The partials of notes, each given as semitones above C4 and a level.
fn partials_of(timbre: &[(f32, f32)], notes: &[(f32, f32)]) -> Vec<Partial> {
    let partials = notes.iter().flat_map(|&(step, level)| {
        let fundamental_hz = C4 * (step / 12.0).exp2();
        timbre.iter().map(move |&(ratio, amplitude)| Partial {
            hz: ratio * fundamental_hz,
            amplitude: amplitude * level,
            fundamental_hz,
            ..Partial::default()
        })
    });
    partials.collect()
}

fn score_of(partials: Vec<Partial>) -> f32 {
    let mut sonority = Sonority::default();
    sonority.hear(partials.into_iter(), false);
    sonority.judge(Model::Vassilakis, 0.0).consonance
}

fn score(timbre: &[(f32, f32)], steps: &[f32]) -> f32 {
    score_of(partials_of(timbre, &Vec::from_iter(steps.iter().map(|&step| (step, 1.0)))))
}

#[test]
fn consonance_goes_by_the_chord_and_not_by_its_size() {
    let wide_major = [-12.0, -5.0, 0.0, 4.0, 7.0, 12.0, 16.0, 19.0, 24.0, 28.0];
    let cluster: Vec<_> = (0..10u8).map(f32::from).collect();
    // With no third harmonic nothing in a tritone beats, so it is nearly as good as a triad.
    for count in [1, 2] {
        let scores =
            [&cluster[..], &[0.0, 6.0], &[0.0, 4.0, 7.0]].map(|steps| score(&series(count, 2.0), steps));
        assert!(scores.is_sorted() && scores[0] < 0.25, "{count}: {scores:?}");
    }
    for count in [3, 5, 11, 24] {
        let of = |steps: &[f32]| score(&series(count, 2.0), steps);
        let (triad, tritone) = (of(&[0.0, 4.0, 7.0]), of(&[0.0, 6.0]));
        assert!(triad > tritone + 0.2, "{count}: {triad} {tritone}");
        assert!(of(&[0.0]) > triad && of(&[0.0, 6.0, 12.0, 18.0]) < triad, "{count}");
        for size in 5..=10 {
            let (major, cluster) = (of(&wide_major[..size]), of(&cluster[..size]));
            assert!(major > tritone && cluster < 0.25, "{count} {size}: {major} {cluster}");
        }
    }
}

#[test]
fn every_preset_puts_one_note_above_a_triad_and_a_triad_above_a_cluster() {
    for name in <Preset as node::Choice>::NAMES {
        let preset = <Preset as node::OptionType>::from_value(&(*name).into()).unwrap();
        let timbre: Vec<_> = preset.partials(C4).iter().map(|&(hz, level)| (hz / C4, level)).collect();
        let scores = [&[0.0, 1.0, 2.0][..], &[0.0, 4.0, 7.0], &[0.0]].map(|steps| score(&timbre, steps));
        assert!(scores.is_sorted_by(|less, more| less + 0.01 < *more), "{name}: {scores:?}");
    }
}

#[test]
fn the_best_fifth_and_octave_move_with_the_stretch() {
    for octave in [1.9f32, 2.0, 2.1] {
        let timbre = series(10, octave);
        for (just, range) in [(7.02, 600..800u16), (12.0, 1050..1350)] {
            let scores = range.step_by(5).map(|cents| f32::from(cents) / 100.0);
            let scores = scores.map(|step| (step, score(&timbre, &[0.0, step])));
            let (best, _) = scores.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap();
            assert_near(best, f64::from(just * octave.log2()), 0.15);
        }
    }
}

#[test]
fn slow_beats_cost_little_and_fast_ones_much() {
    let of = |step: f32| score(&series(11, 2.0), &[0.0, step]);
    for just in [0.0, 3.863, 4.98, 7.02, 8.844, 12.0] {
        [-0.08, 0.08].into_iter().for_each(|out| assert_near(of(just + out), of(just).into(), 0.025));
    }
    assert!([0.0, 7.02, 12.0].iter().all(|&just| of(just + 0.5) < of(just) - 0.25));
}

#[test]
fn consonance_does_not_jump_as_a_note_is_doubled_or_fades_in() {
    let saw = series(11, 2.0);
    for doubled in [[0.0, 0.0, 6.0, 6.0], [0.0, 0.01, 6.0, 6.01]] {
        assert_near(score(&saw, &doubled), score(&saw, &[0.0, 6.0]).into(), 2e-3);
    }
    for (held, added) in [(0.0, 1.0), (4.0, 7.0), (7.0, 1.0), (6.0, 12.0), (7.0, -12.0)] {
        let levels = (0..=200u8).map(|step| f32::from(step) / 200.0);
        let scores =
            levels.map(|level| score_of(partials_of(&saw, &[(0.0, 1.0), (held, 1.0), (added, level)])));
        assert!(Vec::from_iter(scores).array_windows().all(|[a, b]| (a - b).abs() < 0.015), "{held} {added}");
    }
}

#[test]
fn peaks_that_belong_to_no_note_score_as_their_chord_does() {
    let saw = series(11, 2.0);
    for steps in [&[0.0][..], &[0.0, 6.0], &[0.0, 4.0, 7.0], &[0.0, 4.0, 7.0, 11.0], &[0.0, 1.0, 2.0]] {
        let mut peaks = partials_of(&saw, &Vec::from_iter(steps.iter().map(|&step| (step, 1.0))));
        peaks.iter_mut().for_each(|peak| peak.fundamental_hz = 0.0);
        assert_near(score_of(peaks), score(&saw, steps).into(), 0.01);
    }
}

#[test]
fn the_intervals_and_each_notes_own_roughness_add_up() {
    let roughness = |steps: &[f32]| judged("Dissonance", "roughness", &above_c4(steps)).at(0.05);
    let intervals = judged("Dissonance", "intervals", &above_c4(&[7.0, 0.0, 1.0])).arrays.pop().unwrap();
    assert_eq!(intervals.len(), 9);
    for (found, (low, high)) in intervals.chunks(3).zip([(0.0, 1.0), (0.0, 7.0), (1.0, 7.0)]) {
        assert_near(found[1] / found[0], f64::exp2(f64::from(high - low) / 12.0), 1e-5);
        assert_near(
            found[2],
            (roughness(&[low, high]) - roughness(&[low]) - roughness(&[high])).into(),
            1e-4,
        );
    }
}

#[test]
fn masking_smooths_a_cluster_and_chorus_roughens_it() {
    let of = |settings: &str| {
        judged(&format!("Dissonance {settings}"), "roughness", &above_c4(&[0.0, 2.0, 3.0, 7.0, 13.0, 17.0]))
            .at(0.05)
    };
    let masked = of(r#""masking": true"#) / of("");
    assert!((0.5..0.97).contains(&masked), "{masked}");
    assert_near(of(r#""chorus_penalty": true, "chorus_depth": 0.003"#) - of(""), 0.084, 1e-4);
}

fn minima_cents(voice: &str) -> Vec<i32> {
    let sketch = format!(
        "n = NoteIn; v = {voice}; c = DissonanceCurve; n.notes -> v.notes; v.partials -> c.spectrum_in"
    );
    let minima = probe(&sketch, "c.minima", &above_c4(&[0.0]), 0.2).points();
    minima.iter().map(|(hz, _)| (1200.0 * (hz / C4).log2()).round() as i32).collect()
}

#[test]
fn a_curves_minima_follow_the_timbre() {
    let saw = minima_cents(r#"Timbre "preset": "Saw""#);
    assert!([316, 386, 498, 702, 884, 1200].iter().all(|just| saw.contains(just)), "{saw:?}");
    assert_eq!(minima_cents(r#"Timbre "preset": "Sine""#), [0; 0]);
    let stretched = minima_cents(r#"Timbre "preset": "Stretched""#);
    assert!(
        stretched.contains(&1284) && stretched.iter().all(|cents| (cents - 1200).abs() > 20),
        "{stretched:?}"
    );
}

#[test]
fn a_curve_is_the_roughness_of_the_two_notes() {
    for model in ["Vassilakis", "Sethares", "HutchinsonKnopoff"] {
        let curve =
            judged(&format!(r#"DissonanceCurve "model": "{model}""#), "curve", &above_c4(&[0.0])).points();
        for cents in [1u16, 100, 650, 1350] {
            let dyad = judged(
                &format!(r#"Dissonance "model": "{model}""#),
                "roughness",
                &above_c4(&[0.0, f32::from(cents) / 100.0]),
            );
            assert_near(curve[usize::from(cents)].1, dyad.at(0.05).into(), 1e-3);
        }
    }
}

#[test]
fn adaptive_tuning_finds_just_intervals_for_a_saw_and_others_for_a_stretched_timbre() {
    let tuned = |preset: &str, steps: &[f32]| {
        let sketch = format!(
            r#"n = NoteIn; t = AdaptiveTuning "range": 100; v = Timbre "preset": "{preset}"; out = Output
            n.notes -> t.notes; t.out -> v.notes; v.left -> out.left; v.partials -> t.partials"#
        );
        let played = render(&sketch, &above_c4(steps), 2.0);
        let fundamentals = peaks(&played[frames(1.0)..], RATE)
            .into_iter()
            .filter(|&(_, level)| level > 0.06)
            .take(steps.len());
        fundamentals.map(|(hz, _)| (1200.0 * (hz / f64::from(C4)).log2()).round() as i32).collect::<Vec<_>>()
    };
    assert_eq!(tuned("Saw", &[0.0, 4.0, 7.0]), [0, 386, 702]);
    assert_eq!(tuned("Saw", &[0.0, 3.0, 7.0]), [0, 316, 702]);
    assert_eq!(tuned("Sine", &[0.0, 4.0, 7.0]), [0, 400, 700]);
    // A fifth is log2(2.1) times as wide.
    assert_eq!(tuned("Stretched", &[0.0, 7.2]), [0, 751]);
}

#[test]
fn a_chord_is_built_inverted_and_released_with_its_root() {
    let sketch = r#"n = NoteIn; c = Chord "quality": "Minor7", "inversion": 1; n.notes -> c.notes"#;
    let events = probe(sketch, "c.out", &[note(220.0, 0.01, 0.05)], 0.1).timeline();
    let steps: Vec<_> = events
        .iter()
        .map(|&(frame, kind, hz)| (frame, kind, (12.0 * (hz / 220.0).log2()).round() as i32))
        .collect();
    let wanted = [(480, EventKind::On), (2400, EventKind::Off)]
        .map(|(frame, kind)| [12, 3, 7, 10].map(|step| (frame, kind, step)));
    assert_eq!(steps, wanted.concat());
}

#[test]
fn the_reverb_dies_in_the_time_that_is_set() {
    for (rt60_s, damping) in
        [(0.3, 0.0), (1.0, 0.0), (5.0, 0.0), (0.3, 0.3), (1.8, 0.3), (5.0, 0.3), (1.8, 1.0)]
    {
        let sketch = format!(
            r#"s = Burst; e = Reverb "rt60": {rt60_s}, "damping": {damping}, "mix": 1; out = Output; s.out -> e.left
            f = Filter "mode": "Bandpass", "cutoff": 500, "q": 1.4; g = Filter "mode": "Bandpass", "cutoff": 500, "q": 1.4
            e.left_out -> f.in; f.out -> g.in; g.out -> out.left"#
        );
        // Schroeder's integral in the octave around 500 Hz, from −5 to −35 dB.
        let energies = render(&sketch, &[], 0.3 + rt60_s).into_iter().rev().scan(0.0, |sum, sample| {
            *sum += f64::from(sample).powi(2);
            Some(*sum)
        });
        let energies: Vec<_> = energies.collect();
        let frames_below = |decibels: f64| {
            energies
                .partition_point(|&left| left < energies[energies.len() - 1] * 10f64.powf(decibels / 10.0))
        };
        let measured_s = 2.0 * (frames_below(-5.0) - frames_below(-35.0)) as f64 / f64::from(RATE);
        println!("{rt60_s} s at damping {damping}: {measured_s:.3} s");
        assert_near(measured_s, rt60_s, 0.1 * rt60_s);
    }
}

#[test]
fn the_limiter_never_passes_its_ceiling() {
    for (ceiling, look_ahead_ms) in [(0.966, 5), (0.5, 10), (0.01, 1)] {
        let sketch = format!(
            r#"s = Noise; l = Lfo "shape": "Random", "rate": 40; g = Gain; out = Output; e = Limiter "ceiling": {ceiling}, "look_ahead_ms": {look_ahead_ms}
            s.out -> g.in; l.out -> g.gain; g.out -> e.left | weight: 1000; e.left_out -> out.left"#
        );
        let level = peak(&render(&sketch, &[], 2.0));
        assert!(level <= f64::from(ceiling as f32) && level > 0.9 * ceiling, "{level}");
    }
}

#[test]
fn the_equalizer_has_its_gains_and_does_the_same_to_a_spectrum() {
    let sketch = r#"h = HarmonicGenerator "pitch": 30, "num_harmonics": 500 | limits: {"num_harmonics": (1, 500)}
        s = SpectrumToSignal; e = Equalizer "low_gain": -9, "mid_gain": 6, "mid_freq": 1200, "mid_q": 4, "high_gain": 12; out = Output
        h.spectrum -> s.spectrum_in; s.signal_out -> e.left; h.spectrum -> e.spectrum_in; e.left_out -> out.left"#;
    let mut rig = Rig::new(&patch(sketch), &["h.spectrum", "e.spectrum_out", "s.signal_out"], &[]);
    let played = rig.left(1.0);
    let [before, after, dry] = &rig.host.traces[..] else { unreachable!() };
    for (number, wanted_db, tolerance) in
        [(1, -9.0, 0.1), (4, -4.5, 0.1), (40, 6.0, 0.3), (133, 6.0, 0.1), (500, 12.0, 0.1)]
    {
        let hz = 30.0 * number as f64;
        let heard = decibels(amplitude_at(&played, hz, RATE) / amplitude_at(&dry.samples, hz, RATE));
        assert_near(heard, wanted_db, tolerance);
        assert_near(
            decibels((after.points()[number - 1].1 / before.points()[number - 1].1).into()),
            heard,
            0.01,
        );
    }
}

#[test]
fn chorus_width_and_clipping_follow_their_formulas() {
    // A delay that swings by d at r Hz bends the pitch by 2π·r·d: 1.26% here, a quarter of a cycle apart on the two sides.
    let sides = through(r#"Oscillator "pitch": 2000"#, r#"Chorus "rate": 1, "depth": 0.002, "mix": 1"#, 1.6);
    let pitch =
        |side: usize, at_s: f64| strongest_hz(&sides[side][frames(at_s - 0.03)..frames(at_s + 0.03)], RATE);
    for (side, at_s, wanted) in [(0, 1.0, 1974.9), (0, 1.5, 2025.1), (1, 1.0, 2000.0), (1, 1.25, 2025.1)] {
        assert_near(pitch(side, at_s), wanted, 0.3);
    }
    let wide = patch(
        r#"w = StereoWidth "left": 1, "width": 2; c = Constant "value": 0.5; out = Output; c.out -> w.right; w.left_out -> out.left; w.right_out -> out.right"#,
    );
    assert_eq!(Rig::new(&wide, &[], &[]).frames(1), [[1.25, 0.25]]);
    let [clipped, _] = through("Oscillator", r#"SoftClip "drive": 0.5, "ceiling": 0.5"#, 0.5);
    assert_near(peak(&clipped), 0.5 * 1f64.tanh(), 1e-4);
}

#[test]
fn a_bypassed_effect_keeps_its_channels_apart() {
    let bypassed = |cables: &str| {
        let sketch = r#"e = Reverb "left": 1 | bypass: true; c = Constant "value": 2; out = Output; e.left_out -> out.left; e.right_out -> out.right"#;
        Rig::new(&patch(&format!("{sketch}; {cables}")), &[], &[]).frames(1)[0]
    };
    assert_eq!([bypassed(""), bypassed("c.out -> e.right")], [[1.0, 1.0], [1.0, 2.0]]);
}
