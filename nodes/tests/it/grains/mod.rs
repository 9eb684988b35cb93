//! Mirror7, measured on its events and its sound.

mod dialogue;

use graph_compiler::*;

use crate::support::*;

/// A scheduler `s`, then each stage in turn, named `a`, `b`, `c`…
fn chain(scheduler: &str, stages: &[&str]) -> String {
    let (mut sketch, mut last) = (format!("s = GrainScheduler {scheduler}"), "s.grains".to_owned());
    for (name, stage) in ('a'..).zip(stages) {
        sketch += &format!("\n{name} = {stage}; {last} -> {name}.grains");
        last = format!("{name}.out");
    }
    sketch
}

fn events(sketch: &str, port: &str, seconds: f64) -> Vec<(usize, Event)> {
    probe(sketch, port, &[], seconds).events
}

fn gaps_s(grains: &[(usize, Event)]) -> Vec<f64> {
    grains
        .array_windows()
        .map(|[(earlier, _), (later, _)]| (later - earlier) as f64 / f64::from(RATE))
        .collect()
}

fn pans(grains: &[(usize, Event)]) -> Vec<f64> {
    grains.iter().map(|(_, grain)| grain.pan.unwrap().into()).collect()
}

fn average(values: impl IntoIterator<Item = f64>) -> f64 {
    let (sum, count) = values.into_iter().fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    sum / count
}

fn correlation_with_next(values: &[f64]) -> f64 {
    let mean = average(values.iter().copied());
    average(values.array_windows().map(|[a, b]| (a - mean) * (b - mean)))
        / average(values.iter().map(|a| (a - mean).powi(2)))
}

#[test]
fn free_gaps_are_exponential_and_capped_at_a_swaying_rate() {
    let grains = events(&chain(r#""rate": 40"#, &[]), "s.grains", 300.0);
    let gaps = gaps_s(&grains);
    for periods in [0.25, 1.0, 2.0, 3.0] {
        assert_near(
            average(gaps.iter().map(|&gap| f64::from(gap > periods / 40.0))),
            f64::exp(-periods),
            0.015,
        );
    }
    assert_near(gaps.iter().copied().fold(0.0, f64::max), 0.1, 3e-5);
    assert_near(correlation_with_next(&gaps), 0.0, 0.05);
    let sway = grains
        .iter()
        .map(|&(frame, _)| 2.0 * (std::f64::consts::TAU * frame as f64 / 48_000.0 / 1.618_034).sin());
    assert_near(average(sway), 0.2, 0.04);
    assert!(
        gaps_s(&events(&chain(r#""rate": 0.02"#, &[]), "s.grains", 200.0)).iter().all(|&gap| gap < 30.001)
    );
}

#[test]
fn bursts_bunch_the_grains() {
    let unevenness = |bursts: u8| {
        let grains = events(&chain(&format!(r#""rate": 2, "bursts": {bursts}"#), &[]), "s.grains", 200.0);
        let counts: Vec<_> =
            grains.chunk_by(|a, b| a.0 / 48_000 == b.0 / 48_000).map(|second| second.len() as f64).collect();
        average(counts.iter().map(|count| count * count)) / average(counts.iter().copied()) - average(counts)
    };
    assert!(unevenness(0) < 1.2 && unevenness(7) > 3.0, "{} {}", unevenness(0), unevenness(7));
}

#[test]
fn synced_gaps_are_exact_follow_the_clock_and_restart_with_it() {
    let sketch = r#"m = MidiClock; t = Tempo "mode": "Synced", "division": 4; s = GrainScheduler
        m.tempo -> t.bpm; m.start -> t.start; t.rate -> s.rate; t.synced -> s.timing; t.restart -> s.restart"#;
    let cues = [(1.01, Cue::Move(Dial::Running, 1.0)), (2.0, Cue::Move(Dial::Tempo, 180.0))];
    let mut rig = Rig::at_rate(&patch(sketch), &["s.grains", "t.rate"], &cues, RATE);
    rig.left(12.0);
    let starts: Vec<_> = rig.host.traces[0].events.iter().map(|(frame, _)| *frame).collect();
    assert!(
        starts[..9].iter().copied().eq((0..9).map(|count| 6000 * count))
            && starts[9..12] == [48_480, 54_480, 60_480]
    );
    assert!(starts[starts.len() - 20..].array_windows().all(|[a, b]| b - a == 4000));
    assert_near(rig.host.traces[1].at(2.5), 12.0 - 4.0 / std::f64::consts::E, 1e-3);
}

#[test]
fn lengths_fill_their_golden_range_and_pans_fill_theirs_evenly() {
    let grains = events(&chain(r#""rate": 100"#, &["GrainLength", "LowDiscrepancy"]), "b.out", 10.0);
    let powers: Vec<_> = grains
        .iter()
        .map(|(_, grain)| (f64::from(grain.duration_s.unwrap()) / 0.12).log(1.618_034))
        .collect();
    assert!(
        powers.iter().all(|power| power.abs() <= 0.800_01)
            && powers.iter().any(|&p| p > 0.79)
            && powers.iter().any(|&p| p < -0.79)
    );
    for tenth in 0..10 {
        let is_within = |pan: &f64| f64::from(((pan + 1.0) * 5.0) as u8 == tenth);
        assert_near(average(pans(&grains).iter().map(is_within)), 0.1, 0.005);
    }
    assert_near(average(grains.iter().map(|(_, grain)| grain.velocity.into())), 0.55 / 1.35, 0.003);
}

#[test]
fn coupling_makes_neighbours_oppose_each_other_and_phi_pan_climbs_outwards() {
    let opposition = |coupling: f32| {
        let stage = format!(r#"HemisphereCoupling "coupling": {coupling}"#);
        correlation_with_next(&pans(&events(&chain("", &["LowDiscrepancy", &stage]), "b.out", 100.0)))
    };
    assert!(
        opposition(0.0) > -0.15 && opposition(0.6) < -0.3 && opposition(1.0) < -0.6,
        "{:?}",
        [0.0, 0.6, 1.0].map(opposition)
    );
    let climb = pans(&events(&chain(r#""timing": "Synced""#, &["PhiPan"]), "a.out", 1.1));
    for (pan, (power, side)) in
        climb.into_iter().zip([0, 1, 2, 3, 4, 5, 6, 5, 6].into_iter().zip([1.0, -1.0].into_iter().cycle()))
    {
        assert_near(pan, side * 0.05 * 1.618_034f64.powi(power), 1e-5);
    }
}

/// One grain of a second, on this source.
fn grain(source: &str, cloud: &str, pan: f32) -> [Vec<f32>; 2] {
    let clean = [("sr_crush", 0), ("glitch_mix", 0), ("bit_crush", 0)]
        .into_iter()
        .filter(|(name, _)| !cloud.contains(name));
    let settings: String = clean.map(|(name, value)| format!("{name:?}: {value}, ")).collect();
    let sketch = format!(
        "n = NoteIn; s = {source}; c = GrainCloud {settings}{cloud}; out = Output; n.notes -> c.grains; s.out -> c.in; c.left -> out.left; c.right -> out.right"
    );
    let mut event = Event::new(EventKind::Impulse, 1, 220.0, 1.0);
    (event.pan, event.duration_s) = (Some(pan), Some(1.0));
    sides(&Rig::at_rate(&patch(&sketch), &[], &[(0.1, event)], RATE).stereo(1.2))
}

/// By the peak of the cross-correlation.
fn right_lead_us([left, right]: &[Vec<f32>; 2]) -> f64 {
    let at = |lag: usize| left[lag..].iter().zip(&right[100..]).map(|(a, b)| f64::from(a * b)).sum::<f64>();
    let best = (1..200).max_by(|&a, &b| at(a).total_cmp(&at(b))).unwrap();
    let [before, middle, after] = [best - 1, best, best + 1].map(at);
    (best as f64 - 100.0 + 0.5 * (before - after) / (before - 2.0 * middle + after)) / 48_000.0 * 1e6
}

fn centroid_hz(sound: &[f32]) -> f64 {
    let bins = spectrum(sound, RATE);
    bins.iter().map(|(hz, level)| hz * level * level).sum::<f64>()
        / bins.iter().map(|(_, level)| level * level).sum::<f64>()
}

#[test]
fn a_grain_on_the_right_is_earlier_louder_and_brighter_there() {
    for (pan, itd_us) in [(0.25, 204.0), (0.5, 384.0), (1.0, 636.0)] {
        let (plain, ears) = (grain("Noise", r#""ipd": 0, "shadow": 0"#, pan), grain("Noise", "", pan));
        println!(
            "pan {pan}: {:.0} µs, or {:.0} µs with all-passes and shadow",
            right_lead_us(&plain),
            right_lead_us(&ears)
        );
        assert_near(right_lead_us(&plain), itd_us, 4.0);
        assert_near(right_lead_us(&ears), itd_us, 60.0);
        assert!(rms(&ears[1]) > 2.0 * rms(&ears[0]) && centroid_hz(&ears[1]) > 1.5 * centroid_hz(&ears[0]));
    }
    assert_near(right_lead_us(&grain("Noise", r#""ipd": 0, "shadow": 0, "mirror": true"#, 0.5)), -384.0, 4.0);
    // 700 µs times (π/4 + sin π/4) / (π/2 + 1), and up to 8% of it at random.
    assert_near(
        right_lead_us(&grain("Noise", r#""ipd": 0, "shadow": 0, "head": "Legacy""#, 0.5)),
        406.0,
        60.0,
    );
    let placed = r#"s = Noise; b = Binaural "pan": 1, "ipd": 0, "shadow": 0, "panning": 0; out = Output; s.out -> b.in; b.left -> out.left; b.right -> out.right"#;
    let ears = sides(&Rig::new(&patch(placed), &[], &[]).stereo(0.5));
    assert_near(right_lead_us(&ears), 636.0, 4.0);
    assert_near(
        decibels(amplitude_at(&ears[1], 500.0, RATE) / amplitude_at(&ears[0], 500.0, RATE)),
        20.0,
        0.5,
    );
}

#[test]
fn a_grains_window_has_its_corners_and_each_kind_its_mark() {
    let [window, _] = grain(r#"Constant "value": 1"#, "", 0.0);
    for (along, wanted) in [
        (-0.001, 0.0),
        (0.059, 0.5),
        (0.1184, 1.0),
        (0.303, 0.55),
        (0.803, 0.55),
        (0.9013, 0.275),
        (1.001, 0.0),
    ] {
        assert_near(f64::from(window[frames(0.1 + along)]) * 2f64.sqrt(), wanted, 0.003);
    }
    let sketch = r#"s = GrainScheduler "timing": "Synced", "rate": 4; o = Oscillator "pitch": 1000; out = Output
        c = GrainCloud "glitch_mix": 0.5, "sr_crush": 0, "ipd": 0; s.grains -> c.grains; o.out -> c.in; c.left -> out.left"#;
    let played = render(sketch, &[], 150.0);
    let kinds = played.chunks(12_000).map(|grain| {
        let level = |hz: f64| amplitude_at(&grain[2400..3600], hz, RATE) / (0.55 * 0.5f64.sqrt());
        [level(5000.0) > 0.02, level(11_000.0) > 0.02, level(1000.0) < 0.995]
            .iter()
            .position(|&is_so| is_so)
            .unwrap_or(3)
    });
    let kinds: Vec<_> = kinds.collect();
    // Stutter, Aliaser, VhsDrop and Burst.
    for (kind, share) in [0.175, 0.2, 0.125, 0.5].into_iter().enumerate() {
        assert_near(average(kinds.iter().map(|&found| f64::from(found == kind))), share, 0.05);
    }
}

#[test]
fn a_stuttering_grain_plays_its_slice_eight_times_and_then_the_next() {
    // The slices are 1,700 frames, which is no whole number of blocks. The window is level from 0.3 s to 0.8 s.
    let sketch = r#"s = GrainScheduler "timing": "Synced", "rate": 0.5; l = GrainLength "base_length": 1, "len_phi": 0
        c = GrainCloud "glitch_mix": 1, "reflections": 1, "stutter": 0.035417; n = Noise; out = Output
        s.grains -> l.grains; l.out -> c.grains; n.out -> c.in; c.left -> out.left"#;
    let played = render(sketch, &[], 80.0);
    let stutters = played.chunks(96_000).filter(|grain| {
        let slice = |count: usize| &grain[1700 * count..][..1700];
        let likeness = |a: usize, b: usize| {
            average(slice(a).iter().zip(slice(b)).map(|(a, b)| f64::from(a * b)))
                / rms(slice(a))
                / rms(slice(b))
        };
        let is_repeat = likeness(14, 15) > 0.999;
        if is_repeat {
            assert!(likeness(15, 16).abs() < 0.2 && likeness(16, 17) > 0.999);
            assert_eq!(peak(&slice(14)[1280..]), 0.0);
        }
        is_repeat
    });
    assert_near(stutters.count() as f64 / 40.0, 0.35, 0.15);
    let short = events(&sketch.replace(r#""base_length": 1"#, r#""base_length": 0.05"#), "c.played", 20.0);
    let lengths = short.iter().map(|(_, grain)| frames(grain.duration_s.unwrap().into()));
    assert_eq!(std::collections::BTreeSet::from_iter(lengths), [2400, 4 * 1700].into());
}

#[test]
fn a_full_cloud_drops_new_grains_and_keeps_them_apart() {
    let sketch = r#"s = GrainScheduler "timing": "Synced", "rate": 100; l = GrainLength "base_length": 2, "len_phi": 0; c = GrainCloud
        s.grains -> l.grains; l.out -> c.grains"#;
    let played = events(sketch, "c.played", 1.9);
    assert_eq!(played.len(), 32);
    assert_near(pans(&played)[1], 12.0 / 90.0, 1e-6);
}

#[test]
fn the_noises_have_their_slopes_and_velvet_is_sparse() {
    let noise = |settings: &str| {
        render(&format!("n = NoiseFamily {settings}; out = Output; n.out -> out.left"), &[], 20.0)
    };
    let octave_db = |sound: &[f32], low_hz: f64| {
        let pieces = sound.chunks_exact(24_000).flat_map(|piece| spectrum(piece, RATE));
        10.0 * average(
            pieces.filter(|(hz, _)| (low_hz..2.0 * low_hz).contains(hz)).map(|(_, level)| level * level),
        )
        .log10()
    };
    for (family, slope_db) in [("White", 0.0), ("Pink", -3.01), ("Brown", -6.02)] {
        let sound = noise(&format!(r#""family": "{family}""#));
        let levels = [125.0, 250.0, 500.0, 1000.0, 2000.0, 4000.0, 8000.0].map(|hz| octave_db(&sound, hz));
        println!("{family}: {:.2} dB an octave", (levels[6] - levels[0]) / 6.0);
        assert_near((levels[6] - levels[0]) / 6.0, slope_db, 0.1);
        levels.array_windows().for_each(|[low, high]| assert_near(high - low, slope_db, 0.6));
    }
    let velvet = noise("");
    assert!(velvet.iter().all(|sample| [-1.0, 0.0, 1.0].contains(sample)));
    assert_near(velvet.iter().filter(|sample| **sample != 0.0).count() as f64 / 20.0, 2000.0, 30.0);
    let [pink, blend] = [0.0, 0.25].map(|share| noise(&format!(r#""family": "Pink", "velvet": {share}"#)));
    assert!((0..48_000).all(|frame| (blend[frame] - 0.75 * pink[frame] - 0.25 * velvet[frame]).abs() < 1e-6));
    // With a stride of 3, most of Aureo's sines lie above half the sample rate, and would fold down.
    let aureo = noise(r#""family": "Aureo", "residual": 0, "harmonics": 24, "stride": 3"#);
    assert!(octave_db(&aureo, 3000.0) < octave_db(&aureo, 10_000.0) - 70.0);
    let quantum = noise(r#""family": "Quantum", "residual": 0"#);
    assert!(octave_db(&quantum, 4000.0) < octave_db(&quantum, 220.0) - 70.0);
}

#[test]
fn the_notch_and_the_modes_sit_where_stated() {
    for (ear, hz) in [(0, 6700.0), (1, 8900.0)] {
        let gain_db = |hz: f64| {
            decibels(amplitude_at(
                &through(&format!(r#"Oscillator "pitch": {hz}"#), "PinnaNotch", 0.2)[ear],
                hz,
                RATE,
            ))
        };
        assert_near(gain_db(hz), -12.0, 0.01);
        assert!(gain_db(hz - 100.0) > -11.5 && gain_db(hz + 100.0) > -11.5 && gain_db(1000.0) > -0.1);
    }
    for (material, first, second, last, ring_s) in [
        ("Wood", 205.0, 312.0, 1105.0, 1.6),
        ("Metal", 185.0, 260.0, 1265.0, 2.4),
        ("Glass", 480.0, 720.0, 2400.0, 1.8),
    ] {
        let [rung, _] =
            through("Burst", &format!(r#"ModalResonator "material": "{material}", "mix": 1"#), 1.2);
        let found: Vec<_> = peaks(&rung[frames(0.2)..], RATE)
            .into_iter()
            .filter(|peak| peak.1 > 1e-7 && peak.0 > 100.0)
            .collect();
        for (peak, wanted) in [(found[0], first), (found[1], second), (found[found.len() - 1], last)] {
            assert_near(peak.0, 220.0 * wanted / first, 0.1);
        }
        let level = |start_s: f64| amplitude_at(&rung[frames(start_s)..][..frames(0.3)], 220.0, RATE);
        assert_near(decibels(level(0.7) / level(0.2)), -60.0 * 0.5 / (0.7 * ring_s), 0.1);
    }
}

#[test]
fn the_bit_depth_and_the_hold_are_what_is_set() {
    let levels = |sound: &[f32]| {
        sound
            .iter()
            .map(|sample| (sample * 1e5).round() as i32)
            .collect::<std::collections::BTreeSet<_>>()
            .len()
    };
    for bits in [2, 4, 8] {
        assert_eq!(levels(&through("Noise", &format!(r#"Crusher "bits": {bits}"#), 1.0)[0]), (1 << bits) - 1);
    }
    let [held, _] = through("Noise", r#"Crusher "rate": 6000"#, 0.1);
    assert!(held.chunk_by(|a, b| a == b).all(|run| run.len() == 8));
    let [crushed, _] = grain("Noise", r#""bit_crush": 1, "ipd": 0"#, 0.0);
    assert_eq!(levels(&crushed[frames(0.45)..frames(0.85)]), 15);
}

#[test]
fn the_floor_reflects_first_and_the_tape_wobbles_at_its_rates() {
    let [echo, _] = through("Burst", r#"EarlyReflections "taps": 1, "direct": 0, "level": 1"#, 0.2);
    // The ears are 0.44 of 3.29 m up, and the source 1.184 m ahead.
    let path_m = f64::hypot(2.0 * 0.44 * 3.29, 1.184);
    assert_eq!(echo.iter().position(|&sample| sample != 0.0), Some(4800 + frames((path_m - 1.184) / 343.0)));
    assert_near(peak(&echo), 0.7 * 1.184 / path_m * 0.5f64.sqrt(), 1e-3);
    let [dry, wet] = ["", r#""reflections": 1"#].map(|settings| {
        grain("Burst", settings, 0.0)[0].iter().rposition(|sample| sample.abs() > 1e-4).unwrap()
    });
    assert!((frames(0.015)..frames(0.045)).contains(&(wet - dry)), "{dry} {wet}");
    let wobble = probe("v = VhsModulation", "v.modulation", &[], 60.0).samples;
    let found: Vec<_> = peaks(&wobble, RATE)
        .into_iter()
        .filter(|peak| peak.1 > 0.4)
        .map(|peak| (peak.0 * 1000.0).round())
        .collect();
    assert_eq!(found, [258.0, 8010.0]);
}
