//! The ChordSpace voices: what they declare against what they play.

mod cabled;
mod dynamics;

use graph_compiler::node::Choice;
use graph_compiler::*;
use reedbed_nodes::Preset;

use crate::support::*;

fn voice(node: &str) -> Patch {
    patch(&format!(
        "n = NoteIn; v = {node}; out = Output; n.notes -> v.notes; v.left -> out.left; v.right -> out.right"
    ))
}

fn preset(preset: Preset, settings: &str) -> String {
    format!(r#"Timbre "preset": "{preset:?}", {settings}"#)
}

fn sound(node: &str, notes: &[Note], seconds: f64) -> Vec<f32> {
    Rig::new(&voice(node), &[], notes).left(seconds)
}

/// The partials that are declared after this long.
fn declared(node: &str, notes: &[Note], seconds: f64) -> Vec<(f32, f32)> {
    let mut rig = Rig::new(&voice(node), &["v.partials"], notes);
    rig.left(seconds);
    rig.host.traces[0].points()
}

fn level_at(partials: &[(f32, f32)], hz: f32) -> f64 {
    let near = partials.iter().filter(|partial| (partial.0 / hz - 1.0).abs() < 0.02);
    near.map(|partial| f64::from(partial.1).powi(2)).sum::<f64>().sqrt()
}

/// Harmonics 1 to 16, against the first.
fn profile(node: &str, hz: f32, velocity: f32, seconds: f64) -> Vec<f64> {
    let partials = declared(node, &[Note { velocity, ..note(hz, 0.0, 99.0) }], seconds);
    (1..=16u8).map(|number| level_at(&partials, hz * f32::from(number)) / level_at(&partials, hz)).collect()
}

/// The worst error in cents and in decibels, among the partials within 40 dB of the strongest, whether declared or heard.
fn mismatch(node: &str, hz: f32) -> (f64, f64) {
    const GLANCES: usize = 100;
    let notes = [note(hz, 0.0, 99.0)];
    // Detuned oscillators need a long window to be told apart, and a dying note a short one.
    let early = declared(node, &notes, 0.3);
    let closest_hz =
        early.array_windows().map(|[a, b]| f64::from((b.0 - a.0).abs())).fold(f64::MAX, f64::min);
    let (start_s, window_s) = if node.contains("Pad") { (2.0, 0.5) } else { (0.3, 0.5) };
    let glance_frames = frames(f64::max(window_s, 12.0 / closest_hz) / GLANCES as f64).next_power_of_two();
    let mut rig = Rig::new(&voice(node), &["v.partials"], &notes);
    rig.frames(frames(start_s).next_multiple_of(BLOCK_FRAMES));
    // What is declared is averaged under the window that the FFT has.
    let (mut heard, mut partials, mut weights) = (Vec::new(), std::collections::BTreeMap::new(), 0.0);
    for glance in 0..GLANCES {
        heard.extend(rig.frames(glance_frames).iter().map(|frame| frame[0]));
        let weight = window_at((glance + 1) as f64 / GLANCES as f64);
        for partial in std::mem::take(&mut rig.host.traces[0].spectra).pop().unwrap() {
            partials.entry(partial.number).or_insert((f64::from(partial.hz), 0.0)).1 +=
                weight * f64::from(partial.amplitude);
        }
        weights += weight;
    }
    let partials: Vec<_> = partials.into_values().map(|(hz, sum)| (hz, sum / weights)).collect();
    let peaks = peaks(&heard, RATE);
    let floor = 0.01 * partials.iter().fold(0.0, |strongest, partial| partial.1.max(strongest));
    assert!(floor > 1e-8, "{node} is silent");
    let against = |own: &[(f64, f64)], others: &[(f64, f64)]| {
        let errors = own.iter().filter(|partial| partial.1 > floor).map(|&(hz, amplitude)| {
            let nearest = others.iter().min_by(|a, b| (a.0 - hz).abs().total_cmp(&(b.0 - hz).abs())).unwrap();
            ((1200.0 * (nearest.0 / hz).log2()).abs(), decibels(nearest.1 / amplitude).abs())
        });
        errors.collect::<Vec<_>>()
    };
    let errors = against(&partials, &peaks).into_iter().chain(against(&peaks, &partials));
    errors.fold((0.0, 0.0), |worst, error| (error.0.max(worst.0), error.1.max(worst.1)))
}

fn assert_declared_as_played(nodes: impl IntoIterator<Item = String>) {
    let (mut worst, mut failures) = ((0f64, 0f64), Vec::new());
    for node in nodes {
        for macros in ["", r#""brightness": 0.75, "warmth": 0.6, "body": 0.5, "air": 0.15, "attack": 0.3"#] {
            for hz in [82.41, 261.63, 1046.5] {
                let (cents, decibels) = mismatch(&format!("{node} {macros}"), hz);
                worst = (worst.0.max(cents), worst.1.max(decibels));
                if cents > 2.0 || decibels > 1.5 {
                    failures.push(format!("{node} {macros} at {hz} Hz: {cents:.2} cents, {decibels:.2} dB"));
                }
            }
        }
    }
    println!("worst: {:.3} cents, {:.2} dB", worst.0, worst.1);
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn every_method_declares_what_it_plays() {
    let nodes = [
        "SubtractiveVoice",
        r#"SubtractiveVoice "shape": "Square", "poles": 4, "tracking": 1,"#,
        r#"SubtractiveVoice "shape": "Triangle", "unison": 2, "detune": 30,"#,
        r#"SubtractiveVoice "shape": "Pulse", "width": 0.3,"#,
        "FmVoice",
        r#"FmVoice "ratios": [1, 1.41],"#,
        r#"FmVoice "routing": "6>5>4>1 3>2 6>6:0.8", "ratios": [1, 2, 1, 3, 1, 2], "levels": [1, 0.5, 0.4, 0.3, 0.2, 0.2],"#,
        r#"FmVoice "routing": "3>2>1 2>3:0.5", "ratios": [1, 1, 2], "levels": [1, 0.5, 0.3],"#,
        "AdditiveVoice",
        r#"AdditiveVoice "octave": 2.1, "drawbar_1": 6, "drawbar_7": 8, "tonewheels": 1,"#,
        "WavetableVoice",
        r#"WavetableVoice "table": "Formant", "position": 0.4,"#,
        "PluckedVoice",
        r#"PluckedVoice "stiffness": 0.001, "pickup_position": 0.13, "damping": 0.2,"#,
        "ModalVoice",
        r#"ModalVoice "object": "Membrane","#,
        "WaveshapingVoice",
        r#"WaveshapingVoice "shaper": "Tanh","#,
        r#"WaveshapingVoice "shaper": "PhaseDistortion","#,
    ];
    assert_declared_as_played(nodes.map(String::from));
}

#[test]
fn a_plucked_string_is_in_tune_and_rings_as_long_at_any_pitch_and_after_any_bend() {
    let string = voice(r#"PluckedVoice "ring": 2"#);
    for (rate_hz, hz) in
        [(48_000, 4700.0), (48_000, 4900.0), (48_000, 12_543.0), (8000, 880.0), (8000, 3000.0)]
    {
        let (on, at) =
            (Event::new(EventKind::On, 1, hz, 1.0), |seconds: f32| (seconds * rate_hz as f32) as usize);
        let low = Event::new(EventKind::On, 1, rate_hz as f32 / 11.0, 1.0);
        for events in [&[(0.0, on)][..], &[(0.0, low), (0.1, on.with_kind(EventKind::Update))]] {
            let mut rig = Rig::at_rate(&string, &["v.partials"], events, rate_hz);
            let sound = rig.left(1.0);
            let [early, late] = [0.2, 0.7].map(|start_s| &sound[at(start_s)..at(start_s + 0.3)]);
            let found_hz = strongest_hz(early, rate_hz);
            assert_near(1200.0 * (found_hz / f64::from(hz)).log2(), 0.0, 0.5);
            let [before, after] = [early, late].map(|part| amplitude_at(part, found_hz, rate_hz));
            assert_near(decibels(after / before), -15.0, 0.5);
            assert_near(decibels(level_at(&rig.host.traces[0].points(), hz) / after), -4.5, 1.0);
        }
    }
}

#[test]
fn every_preset_and_morph_declares_what_it_plays() {
    let morph =
        |mode: &str| preset(Preset::Saw, &format!(r#""morph_to": "Stretched", "morph_mode": "{mode}","#));
    assert_declared_as_played(
        Preset::ALL.iter().map(|&one| preset(one, "")).chain(["Parameters", "Spectrum"].map(morph)),
    );
}

#[test]
fn the_presets_are_equally_loud() {
    let levels = Preset::ALL.iter().map(|&one| {
        let sound = sound(&preset(one, ""), &[note(261.63, 0.0, 9.0)], 3.0);
        let loudest =
            (0..52).map(|step| rms(&sound[frames(0.05) * step..][..frames(0.4)])).fold(0.0, f64::max);
        (one, decibels(loudest / (0.2 * 0.5f64.sqrt())))
    });
    let levels: Vec<_> = levels.collect();
    assert!(levels.iter().all(|(_, level)| level.abs() < 0.5), "{levels:.3?}");
}

#[track_caller]
fn assert_profile(found: &[f64], first_number: usize, ranges: &[(f64, f64)]) {
    let mut pairs = found[first_number - 1..].iter().zip(ranges);
    assert!(pairs.all(|(level, (low, high))| (low..=high).contains(&level)), "{found:.3?}");
}

#[test]
fn the_presets_have_their_families_profiles() {
    let of =
        |one: Preset, hz: f32, velocity: f32, seconds: f64| profile(&preset(one, ""), hz, velocity, seconds);
    let (hard, soft) = (
        [(0.7, 0.85), (0.35, 0.5), (0.2, 0.35), (0.1, 0.2)],
        [(0.5, 0.65), (0.2, 0.35), (0.1, 0.2), (0.05, 0.1)],
    );
    assert_profile(&of(Preset::Rhodes, 220.0, 1.0, 0.01), 2, &[&hard[..], &[(0.03, 0.15); 3]].concat());
    assert_profile(&of(Preset::Rhodes, 220.0, 0.4, 0.01), 2, &[&soft[..], &[(0.01, 0.05); 3]].concat());
    assert_profile(&of(Preset::Rhodes, 220.0, 1.0, 1.0), 4, &[(0.0, 0.08); 12]);
    assert_profile(&of(Preset::Wurlitzer, 220.0, 1.0, 0.01), 3, &[(0.25, 0.65); 6]);
    assert_profile(&of(Preset::Wurlitzer, 220.0, 0.4, 0.01), 2, &[(0.3, 1.0); 3]);
    assert_profile(&of(Preset::Organ, 220.0, 1.0, 1.0), 7, &[(0.0, 0.0), (0.1, 0.2)]);
    assert_profile(
        &of(Preset::AnalogPad, 220.0, 1.0, 1.0),
        2,
        &[(0.48, 0.53), (0.32, 0.37), (0.24, 0.29), (0.19, 0.24), (0.15, 0.2)],
    );
    assert_profile(&of(Preset::AnalogPad, 220.0, 1.0, 1.0), 16, &[(0.0, 0.02)]);
    assert_profile(&of(Preset::Guitar, 110.0, 1.0, 0.002), 2, &[(0.365, 0.385), (0.13, 0.15), (0.01, 0.03)]);
    assert_profile(&of(Preset::Guitar, 110.0, 1.0, 0.5), 8, &[(0.0, 0.005); 8]);
    let clavinet = of(Preset::Clavinet, 110.0, 1.0, 0.01);
    let strongest = clavinet.iter().fold(0.0, |a, &b| b.max(a));
    assert!(clavinet[..4].iter().all(|level| level / strongest > 0.5), "{clavinet:.3?}");
    assert!([5, 10, 15].iter().all(|number| clavinet[number - 1] < 0.01), "{clavinet:.3?}");
    assert_profile(&of(Preset::SubBass, 55.0, 1.0, 0.1), 2, &[(0.3, 0.5), (0.1, 0.2), (0.0, 0.08)]);
    assert!(
        of(Preset::Brass, 220.0, 1.0, 0.02)[15] > 1.0 / 16.0
            && of(Preset::Brass, 220.0, 1.0, 1.0)[11] > 1.5 / 12.0
    );
    assert_profile(
        &of(Preset::OddHarmonic, 220.0, 1.0, 0.1),
        2,
        &[(0.0, 0.0), (0.32, 0.34), (0.0, 0.0), (0.19, 0.21)],
    );
    let cluster = |one: Preset| {
        let first = declared(&preset(one, ""), &[note(100.0, 0.0, 9.0)], 1.0)
            .into_iter()
            .filter(|partial| partial.0 < 150.0);
        first.map(|(hz, _)| (1200.0 * (hz / 100.0).log2()).round() as i32).collect::<Vec<_>>()
    };
    assert_eq!(
        (cluster(Preset::ReeseBass), cluster(Preset::Strings)),
        (vec![-7, 7], vec![-14, -7, 0, 7, 14])
    );
}

#[test]
fn two_operators_give_bessels_sidebands() {
    // An index of 2, and J0 to J3 of it.
    let played = sound(
        r#"FmVoice "ratios": [10, 1], "strikes": [], "brightness": 0.4, "level": 1"#,
        &[note(50.0, 0.0, 2.0)],
        1.0,
    );
    for (side, wanted) in [0.2239, 0.5767, 0.3528, 0.1289].into_iter().enumerate() {
        for hz in [500.0 - 50.0 * side as f64, 500.0 + 50.0 * side as f64] {
            assert_near(amplitude_at(&played[frames(0.2)..], hz, RATE), wanted, 1e-3);
        }
    }
    assert!(complaints(&voice(r#"FmVoice "routing": "2>7""#))[0].contains("`2>7` is no route"));
}

#[test]
fn a_drawbar_step_is_3_db_and_a_stiff_string_is_stretched() {
    for pull in [1, 4, 7] {
        let organ = format!(r#"AdditiveVoice "harmonics": 0, "drawbar_3": 8, "drawbar_4": {pull}"#);
        let played = sound(&organ, &[note(200.0, 0.0, 2.0)], 0.5);
        let ratio = amplitude_at(&played, 400.0, RATE) / amplitude_at(&played, 200.0, RATE);
        assert_near(decibels(ratio), 3.0 * f64::from(pull - 8), 0.02);
    }
    let string = sound(
        r#"PluckedVoice "stiffness": 0.0004, "damping": 0.1, "brightness": 0.8"#,
        &[note(110.0, 0.0, 2.0)],
        1.0,
    );
    let peaks = peaks(&string, RATE);
    for number in [1.0, 2.0, 3.0, 6.0, 8.0] {
        let wanted = 110.0 * number * ((1.0 + 0.0004 * number * number) / 1.0004f64).sqrt();
        assert!(
            peaks.iter().any(|&(hz, level)| level > 1e-4 && (1200.0 * (hz / wanted).log2()).abs() < 3.0),
            "partial {number}"
        );
    }
}

#[test]
fn bright_high_notes_do_not_alias() {
    let nodes = [
        "SubtractiveVoice",
        r#"SubtractiveVoice "shape": "Triangle","#,
        "FmVoice",
        "WavetableVoice",
        "WaveshapingVoice",
        r#"WaveshapingVoice "shaper": "Tanh","#,
        r#"WaveshapingVoice "shaper": "PhaseDistortion","#,
    ];
    for node in nodes {
        let played = sound(&format!(r#"{node} "brightness": 1"#), &[note(2793.83, 0.0, 2.0)], 1.0);
        assert!(floor_db(&played[frames(0.5)..], 2793.83, 20_000.0, RATE) < -60.0, "{node}");
    }
}

#[test]
fn notes_start_on_their_frame_unless_humanised() {
    let start_of = |node: &str, seed: u8| {
        let mut seeded = voice(node);
        seeded.seed = seed.into();
        let played = Rig::new(&seeded, &[], &[note(440.0, 1000.0 / 48_000.0, 1.0)]).left(0.1);
        played.iter().position(|sample| sample.abs() > 1e-12).unwrap()
    };
    for &one in Preset::ALL {
        // Some waves start from 0.
        assert!((1000..=1001).contains(&start_of(&preset(one, ""), 0)), "{one:?}");
    }
    let starts: Vec<_> =
        (0..20).map(|seed| start_of(r#"PluckedVoice "humanize": 0.01"#, seed) - 1000).collect();
    assert!(
        starts.iter().all(|late| (48..=481).contains(late))
            && starts.iter().max().unwrap() - starts.iter().min().unwrap() > 250
    );
}

#[test]
fn a_chord_shares_its_gain_spreads_by_pitch_and_keeps_its_bass() {
    let chord = [200.0, 500.0, 300.0, 700.0].map(|hz| note(hz, f64::from(hz) / 7000.0, 2.0));
    let sine = |settings: &str| Rig::new(&voice(&preset(Preset::Sine, settings)), &[], &chord).stereo(1.0);
    let level = |played: &[Frame], side: usize, hz: f64| {
        amplitude_at(&played[frames(0.5)..].iter().map(|frame| frame[side]).collect::<Vec<_>>(), hz, RATE)
    };
    let (plain, spread, stolen) = (sine(""), sine(r#""spread": 1"#), sine(r#""polyphony": 2"#));
    assert_near(level(&plain, 0, 300.0), 0.2 / 2.0, 1e-3);
    assert!(largest_step(&plain.iter().map(|frame| frame[0]).collect::<Vec<_>>()) < 0.03);
    for (hz, degrees) in [(200.0, 0.0), (300.0, 30.0), (500.0, 60.0), (700.0, 90.0)] {
        assert_near(level(&spread, 1, hz).atan2(level(&spread, 0, hz)).to_degrees(), degrees, 0.5);
    }
    assert_eq!(
        [200.0, 300.0, 500.0, 700.0].map(|hz| level(&stolen, 0, hz) > 0.01),
        [true, false, false, true]
    );
}

#[test]
fn the_macros_have_their_stated_ranges() {
    let change = |settings: &str, hz: f64| {
        let level = |settings| {
            amplitude_at(&sound(&preset(Preset::Saw, settings), &[note(60.0, 0.0, 2.0)], 1.0), hz, RATE)
        };
        decibels(level(settings) / level(""))
    };
    assert_near(change(r#""warmth": 1"#, 120.0) - change(r#""warmth": 1"#, 60.0), 6.0, 0.2);
    assert_near(change(r#""warmth": 1"#, 1740.0), -12.0 - 2.4, 0.5);
    assert_near(change(r#""body": 1"#, 300.0), 8.0, 0.1);
    let [dry, airy] =
        ["", r#""air": 1"#].map(|air| sound(&preset(Preset::Sine, air), &[note(200.0, 0.0, 2.0)], 1.0));
    assert_near(decibels(((rms(&airy) / rms(&dry)).powi(2) - 1.0).sqrt()), -12.0, 0.3);
    let slow =
        sound(r#"AdditiveVoice "harmonics": 1, "attack": 1, "level": 1"#, &[note(1000.0, 0.0, 9.0)], 1.0);
    assert_near(peak(&slow), 0.5, 0.005);
}

#[test]
fn the_three_morphs_move_knobs_slide_partials_or_play_both() {
    let morph = |from: Preset, to: &str, mode: &str| {
        declared(
            &preset(from, &format!(r#""morph_to": "{to}", "morph_mode": "{mode}""#)),
            &[note(100.0, 0.0, 9.0)],
            1.0,
        )
    };
    let second = |partials: Vec<(f32, f32)>| {
        partials
            .iter()
            .map(|partial| (partial.0 * 10.0).round() as u32)
            .filter(|hz| (1500..2500).contains(hz))
            .collect::<Vec<_>>()
    };
    assert_eq!(second(morph(Preset::Saw, "Stretched", "Parameters")), [2050]);
    assert_eq!(second(morph(Preset::Saw, "Stretched", "Spectrum")), [2049]);
    assert_eq!(second(morph(Preset::Saw, "Stretched", "Crossfade")), [2000, 2100]);
    // With no method in common, the second partials meet between 2 and 3.98 times the pitch.
    assert_near(morph(Preset::Saw, "Marimba", "Parameters")[1].0, 100.0 * (2.0f64 * 3.98).sqrt(), 0.5);
    assert_near(
        level_at(&morph(Preset::Sine, "Bell", "Crossfade"), 50.0)
            / level_at(&morph(Preset::Bell, "Bell", "Off"), 50.0),
        0.707,
        0.01,
    );
}

#[test]
fn a_new_preset_takes_over_held_notes_without_a_click() {
    let mut rig = Rig::new(&voice(&preset(Preset::Sine, "")), &[], &[note(200.0, 0.0, 9.0)]);
    let mut played = rig.left(0.2013);
    rig.edit(&voice(&preset(Preset::SubBass, "")));
    played.extend(rig.left(0.5));
    assert!(amplitude_at(&played[frames(0.3)..], 400.0, RATE) > 0.03 && largest_step(&played) < 0.02);
}

#[test]
fn hold_keeps_the_last_chord_until_its_time_is_up_or_the_next_key() {
    let sketch = r#"n = NoteIn; c = Chord "quality": "Fifth", "hold": 0.1; n.notes -> c.notes"#;
    let keys = [note(100.0, 0.0, 0.01), note(200.0, 0.05, 0.07), note(400.0, 0.06, 0.08)];
    let events = probe(sketch, "c.out", &keys, 0.3).timeline();
    let offs =
        events.iter().filter(|event| event.1 == EventKind::Off).map(|&(frame, _, hz)| (frame, hz.round()));
    let wanted = [(0.05, 100.0), (0.05, 150.0), (0.07, 200.0), (0.07, 300.0), (0.18, 400.0), (0.18, 599.0)];
    assert_eq!(Vec::from_iter(offs), wanted.map(|(seconds, hz)| (frames(seconds), hz)));
}
