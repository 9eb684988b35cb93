//! The sonification of moving points.

use std::f64::consts::PI;

use graph_compiler::*;

use crate::support::*;

const TICK_FRAMES: usize = 800;

/// A node `it`, fed by a file with one row for each tick. Gives the traces of these outputs.
fn following(rows: &[Vec<f64>], node: &str, outputs: &[&str]) -> Vec<Trace> {
    let folder = tempfile::tempdir().unwrap();
    let lines = rows.iter().zip(0..).map(|(row, tick)| {
        row.iter().fold((f64::from(tick) / 60.0).to_string(), |line, cell| format!("{line},{cell}")) + "\n"
    });
    std::fs::write(folder.path().join("points.csv"), lines.collect::<String>()).unwrap();
    let file = folder.path().join("points.csv");
    let sketch =
        format!(r#"p = PointsFile "file": {file:?}, "repeat": false; it = {node}; p.x -> it.x; p.y -> it.y"#);
    let probes: Vec<_> = outputs.iter().map(|output| format!("it.{output}")).collect();
    let mut rig = Rig::new(&patch(&sketch), &probes.iter().map(String::as_str).collect::<Vec<_>>(), &[]);
    rig.frames(rows.len() * TICK_FRAMES);
    rig.host.traces
}

fn ticks(trace: &Trace) -> Vec<f32> {
    trace.samples.iter().copied().step_by(TICK_FRAMES).collect()
}

fn onsets(trace: &Trace) -> Vec<(usize, Event)> {
    trace
        .events
        .iter()
        .filter(|(_, event)| event.is_onset())
        .map(|&(frame, event)| (frame / TICK_FRAMES, event))
        .collect()
}

fn key(event: &Event) -> i32 {
    (69.0 + 12.0 * (event.hz / 440.0).log2()).round() as i32
}

#[test]
fn each_statistic_of_a_small_constellation() {
    // A cross of arms 1 and 2 about the origin. The long arms shrink to 0.5, and the short ones turn a quarter and grow to 3.
    let rows =
        [vec![1.0, 0.0, -1.0, 0.0, 0.0, 2.0, 0.0, -2.0], vec![0.0, 3.0, 0.0, -3.0, 0.0, 0.5, 0.0, -0.5]];
    let (far, mean_before) = (10f64.sqrt(), (6.0 + 4.0 * 5f64.sqrt()) / 6.0);
    let distances = [6.0, 1.0, 2.5, 2.5, 3.5, 3.5f64];
    let mean = 19.0 / 6.0;
    let wanted = [
        ("median_r", 1.75),
        ("spread", 2.5),
        ("e_med", (1.5 + far) / 2.0),
        ("e_hi", far),
        ("coherence", 0.0),
        ("speed", (1.5 + far) / 2.0),
        ("min_speed", 1.5),
        ("max_speed", far),
        ("sigma_speed", (far - 1.5) / 2.0),
        ("ema_speed", 0.05 * (3.0 + 2.0 * far)),
        ("mean_dist", mean),
        ("min_dist", 1.0),
        ("max_dist", 6.0),
        ("sigma_dist", (distances.iter().map(|one| (one - mean).powi(2)).sum::<f64>() / 6.0).sqrt()),
        ("delta_mean_dist", mean - mean_before),
        ("angular_mom", PI / 4.0),
        // Only the long arms are nearer each other than before. Each of them beats its third record, 4, and no other.
        ("records", 1.0),
        ("encounters", 0.2),
        ("odometer", 3.0 + 2.0 * far),
        ("cycle_count", 0.0),
    ];
    for (trace, (name, value)) in
        following(&rows, "RootStatistics", &wanted.map(|(name, _)| name)).iter().zip(wanted)
    {
        assert!(
            (f64::from(ticks(trace)[1]) - value).abs() < 1e-5,
            "{name} is {}, not {value}",
            ticks(trace)[1]
        );
    }
    // Three on one side of the centroid and one on the other.
    let lopsided =
        following(&[vec![1.0, 0.0, 2.0, 0.0, 3.0, 0.0, -6.0, 0.0]], "RootStatistics", &["coherence"]);
    assert_near(lopsided[0].samples[0], 0.5, 1e-6);
    // One point goes round a circle twice and a half, in 40 ticks a time.
    let circling: Vec<_> = (0..=100)
        .map(|tick| f64::from(tick) * PI / 20.0)
        .map(|angle| vec![angle.cos(), angle.sin(), 5.0, 5.0])
        .collect();
    let travel = following(&circling, "RootStatistics", &["cycle_count", "odometer"]);
    assert_eq!(ticks(&travel[0])[100], 2.0);
    assert_near(ticks(&travel[1])[100], 40.0 * (PI / 40.0).sin(), 1e-4);
}

#[test]
fn force_is_the_roots_sensitivity() {
    // (z − 1)(z − 2)(z + 3), whose slopes at the roots are 4, 5 and 20, with the z term on a path.
    let sketch = r#"p = Polynomial "degree": 3, "size": 0, "homes": [1, 0, 0, 0, -7, 0, 6, 0], "paths": "2 circle"
        s = RootStatistics; p.x -> s.x; p.y -> s.y; p.sensitivity -> s.sensitivity"#;
    for (name, wanted) in [("force", 0.25 + 0.4 + 0.15), ("min_force", 0.15), ("max_force", 0.4)] {
        assert_near(probe(sketch, &format!("s.{name}"), &[], 0.1).at(0.05), wanted, 1e-6);
    }
}

#[test]
fn the_default_scene_has_its_known_medians() {
    let wanted = [
        ("s.median_r", 1.045),
        ("s.spread", 0.789),
        ("s.e_hi", 0.019),
        ("s.min_dist", 0.788),
        ("s.e_med", 0.0123),
    ];
    let mut rig = Rig::new(
        &patch("p = Polynomial; s = RootStatistics; p.x -> s.x; p.y -> s.y"),
        &wanted.map(|(port, _)| port),
        &[],
    );
    rig.left(20.0);
    for (trace, (port, median)) in rig.host.traces.iter().zip(wanted) {
        let mut values = ticks(trace);
        values.sort_by(f32::total_cmp);
        println!("{port}: {}", values[600]);
        assert_near(values[600], median, 0.005 * median);
    }
}

#[test]
fn each_path_starts_from_home_and_has_its_shape() {
    // Where a quarter of a cycle leads, from a home of 1 and with a radius of 1.
    let root_half = 0.5f64.sqrt();
    for (shape, x, y) in [
        ("circle", -1.0, 1.0),
        ("horizontal", -1.0, 0.0),
        ("vertical", 0.0, -1.0),
        ("lissajous", -2.0 * root_half, 0.0),
        ("figure-8", -1.0, 0.0),
        ("cardioid", -1.0, 0.5),
        ("rose", -1.0, 0.0),
        ("astroid", -1.0, 1.0),
        ("deltoid", -4.0 / 3.0, 2.0 / 3.0),
        ("epitrochoid", -0.8, 0.8),
        ("spiral", -1.0, 1.625),
        ("star", 0.69 * (0.1 * PI).cos(), 1.0 - 0.31 * (0.1 * PI).sin()),
        ("square", -2.0, 0.0),
    ] {
        let path =
            probe(&format!(r#"p = Polynomial "paths": "0 {shape} radius=1""#), "p.coefficients", &[], 1.1)
                .arrays;
        for (block, wanted) in [(0, [1.0, 0.0]), (188, [1.0 + x, y]), (751, [1.0, 0.0])] {
            assert!(
                path[block]
                    .iter()
                    .zip(wanted)
                    .all(|(&found, wanted)| (f64::from(found) - wanted).abs() < 1e-5),
                "{shape}: {:?}",
                &path[block][..2]
            );
        }
    }
    assert!(
        complaints(&patch(r#"p = Polynomial "paths": "2 circel""#))[0]
            .contains("in the path `2 circel`: did you mean `Circle`")
    );
}

#[test]
fn a_route_normalises_and_smooths() {
    let after = |settings: &str, tick: usize| {
        ticks(&probe(&format!("r = Route {settings}"), "r.out", &[], 0.2))[tick]
    };
    assert_near(after(r#""in": 7"#, 10), 1.0 - 0.9f64.powi(10), 1e-6);
    assert_near(after(r#""in": 0.5, "normalisation": "Fixed", "reference": 2.5, "alpha": 1"#, 1), 0.2, 1e-6);
    assert_near(
        after(r#""in": -0.06, "normalisation": "Fixed", "reference": 0.15, "bipolar": true, "alpha": 1"#, 1),
        0.3,
        1e-6,
    );
    let sunk =
        probe(r#"b = Burst "value": 4, "rest": 1; r = Route "alpha": 1; b.out -> r.in"#, "r.out", &[], 2.0);
    assert_near(ticks(&sunk)[107], 0.25 / 0.9995f64.powi(100), 1e-5);
}

#[test]
fn the_drone_has_its_pitch_gain_cutoff_sidebands_and_vibrato() {
    let drone = |settings: &str| {
        render(&format!("d = FmDrone {settings}; out = Output; d.out -> out.left"), &[], 3.0)
    };
    let lowpass =
        |hz: f64, cutoff_hz: f64| 1.0 / f64::hypot(1.0 - (hz / cutoff_hz).powi(2), hz / cutoff_hz / 2.0);
    let pitch_at =
        |sound: &[f32], at_s: f64| strongest_hz(&sound[frames(at_s - 0.1)..frames(at_s + 0.1)], RATE);
    for (route, gain_route, filter_route) in [(0.0, 0.0, 0.0), (1.0, 1.0, 1.0), (0.75, 0.5, 0.02)] {
        let sound = drone(&format!(
            r#""pitch": 220, "pitch_route": {route}, "gain_route": {gain_route}, "filter_route": {filter_route}"#
        ));
        let hz = 220.0 * f64::exp2((route - 0.5) * 1.8);
        // The vibrato, of 2 Hz at 1.5 Hz, crosses 0 at 1 s and is at its top at 1.5 s.
        assert_near(pitch_at(&sound, 1.0), hz, 0.05);
        assert_near(pitch_at(&sound, 1.5), hz + 2.0, 0.1);
        let wanted = (0.03 + 0.22 * gain_route) * lowpass(hz, 250.0 + 3500.0 * filter_route);
        assert_near(rms(&sound[frames(1.0)..]) * 2f64.sqrt(), wanted, 0.005 * wanted);
    }
    let wide = drone(r#""pitch": 440, "vibrato_depth_route": 1, "vibrato_rate_route": 0.25"#);
    assert_near(strongest_hz(&wide[frames(1.0 + 1.0 / 12.0 - 0.02)..][..frames(0.04)], RATE), 452.0, 0.2);
    // An index of 150 / 300, and J1 / J0 of it.
    let bell = drone(r#""pitch": 400, "fm_ratio": 0.75, "fm_route": 0.5, "filter_route": 1"#);
    let level = |hz: f64| amplitude_at(&bell[frames(0.9)..frames(1.1)], hz, RATE) / lowpass(hz, 3750.0);
    assert_near(level(700.0) / level(400.0), 0.2423 / 0.9385, 0.002);
}

#[test]
fn the_arpeggiator_plays_the_fastest_by_angle_distance_and_rank() {
    // Opposite pairs, so that the centroid stays put. The outer pair drifts 0.03 a tick, and the inner is still.
    let rows: Vec<_> = (0..60)
        .map(|tick| 0.03 * f64::from(tick))
        .map(|way| vec![-0.1, 0.2, 0.1, -0.2, 9.0 + way, 1.0, -9.0 - way, -1.0])
        .collect();
    let played = following(&rows, r#"RootArpeggiator "cutoff": 3, "range": 1"#, &["notes", "filter_cutoff"]);
    let notes = onsets(&played[0]);
    // At first nothing has moved, so the first point leads: 117° is an A, 6° a G and −174° a C, the last two three octaves up.
    assert_eq!(
        notes.iter().map(|(tick, note)| (*tick, key(note))).collect::<Vec<_>>(),
        [(0, 57), (12, 84), (24, 57), (36, 91), (48, 84)]
    );
    let activity = 1.0 - 0.85f64.powi(12);
    assert_near(notes[1].1.velocity, (0.02 + 0.12 * activity) * 2.0 / 3.0, 1e-5);
    assert_near(ticks(&played[1])[12], 1200.0 + 3800.0 * activity, 0.5);
    assert_near(notes[1].1.duration_s.unwrap(), 0.068, 1e-6);
    assert_eq!(onsets(&following(&rows, r#"RootArpeggiator "rate_route": 1"#, &["notes"])[0]).len(), 10);
}

#[test]
fn an_encounter_beeps_at_its_points_pitch_and_never_at_the_start() {
    let closing_in = |gap: f64| vec![-9.0, 0.0, 0.0, 0.0, gap, 0.0];
    let rows: Vec<_> = [2.0, 2.0, 2.0, 1.8, 1.65, 9.0, 9.0, 0.5, 9.0].map(closing_in).into();
    let beeps = |settings: &str| {
        onsets(&following(&rows, &format!(r#"EncounterDetector "memory": 1, {settings}"#), &["notes"])[0])
    };
    let plain = beeps("");
    assert_eq!(plain.iter().map(|(tick, note)| (*tick, key(note))).collect::<Vec<_>>(), [(4, 62), (7, 62)]);
    assert_near(plain[0].1.velocity, 0.05 + 0.12 * (1.7 - 1.65) / 0.125, 1e-5);
    assert_near(plain[1].1.velocity, 0.17, 1e-6);
    let routed = beeps(r#""cooldown": 0.04, "cooldown_route": 1, "pitch_route": 1, "volume_route": 0.25"#);
    assert!(
        routed.len() == 1 && key(&routed[0].1) == 74 && routed[0].1.velocity == plain[0].1.velocity / 2.0
    );
}

#[test]
fn velocities_stay_within_a_keys_and_with_keyboard_dynamics_are_ordinary() {
    for kind in ["RootArpeggiator", "EncounterDetector"] {
        let velocities = |settings: &str| {
            let sketch = format!("p = Polynomial; it = {kind} {settings}; p.x -> it.x; p.y -> it.y");
            let notes = onsets(&probe(&sketch, "it.notes", &[], 6.0));
            let mut velocities: Vec<_> = notes.iter().map(|(_, note)| note.velocity).collect();
            velocities.sort_by(f32::total_cmp);
            [0, velocities.len() / 2, velocities.len() - 1].map(|index| velocities[index])
        };
        let [least, median, most] = velocities(r#""dynamics": "Keyboard""#);
        assert!(least > 0.25 && (0.45..0.8).contains(&median) && most > median + 0.1 && most < 1.0, "{kind}");
        assert_eq!(velocities(r#""dynamics": "Keyboard", "volume_route": 0"#), [0.0; 3]);
        for dynamics in ["Amplitude", "Keyboard"] {
            let [.., most] = velocities(&format!(
                r#""dynamics": "{dynamics}", "volume": 50 | limits: {{"volume": (0, 50)}}"#
            ));
            assert!((0.5..=1.0).contains(&most), "{kind} {dynamics}: {most}");
        }
    }
}

#[test]
fn a_pluck_struck_fully_peaks_at_full_scale() {
    let notes = [55.0, 220.0, 1760.0, 4186.0, 65.0]
        .into_iter()
        .zip(0..)
        .map(|(hz, index)| Note { velocity: 1.0, ..note(hz, 0.1 * f64::from(index), 1.0) });
    let notes: Vec<_> = notes.collect();
    // A low cutoff overshoots a little when the pitch leaps.
    for (settings, most) in [
        (r#""shape": "Sine""#, 1.0),
        (r#""attack": 0.001"#, 1.0),
        (r#""shape": "Sine", "cutoff": 300"#, 1.005),
    ] {
        let sketch = format!(
            r#"n = NoteIn; p = Pluck "decay": 10, {settings}; out = Output; n.notes -> p.notes; p.out -> out.left"#
        );
        let level = peak(&render(&sketch, &notes, 0.6));
        assert!((0.9..=most).contains(&level), "{settings}: {level}");
    }
}

#[test]
fn the_statistics_view_smooths_as_a_route_does() {
    for (port, [at_burst, ten_ticks_on]) in
        [("e_hi", [1.3, 1.0 + 0.3 * 0.9f64.powi(10)]), ("encounters", [4.0, 1.0])]
    {
        let sketch = format!(r#"b = Burst "value": 4, "rest": 1; v = StatisticsView; b.out -> v.{port}"#);
        let smoothed = ticks(&probe(&sketch, &format!("v.{port}_out"), &[], 0.4));
        assert_near(smoothed[6], at_burst, 1e-5);
        assert_near(smoothed[16], ten_ticks_on, 1e-5);
    }
}

#[test]
fn with_a_perfect_memory_the_beeps_die_out() {
    let beeps = |memory: f32| {
        let sketch =
            format!(r#"p = Polynomial; e = EncounterDetector "memory": {memory}; p.x -> e.x; p.y -> e.y"#);
        let ticks: Vec<_> =
            onsets(&probe(&sketch, "e.notes", &[], 200.0)).iter().map(|(tick, _)| *tick).collect();
        assert!(ticks[0] > 5, "{}", ticks[0]);
        [0..1200, 10_800..12_000].map(|stretch| ticks.iter().filter(|tick| stretch.contains(*tick)).count())
    };
    let (perfect, usual) = (beeps(1.0), beeps(1.001));
    assert!(perfect[0] > 10 && perfect[1] == 0 && usual[1] > 10, "{perfect:?} {usual:?}");
}

#[test]
fn a_pluck_rises_and_falls_in_equal_ratios() {
    let pluck = |settings: &str| {
        let sketch = format!(
            r#"n = NoteIn; p = Pluck "attack": 0.02, "decay": 0.4, {settings}; out = Output; n.notes -> p.notes; p.out -> out.left"#
        );
        render(&sketch, &[Note { velocity: 0.1, ..note(1000.0, 0.1, 0.11) }], 0.6)
    };
    let (sine, triangle) = (pluck(r#""shape": "Sine""#), pluck(""));
    assert!(peak(&sine[..frames(0.1)]) == 0.0 && peak(&sine[frames(0.521)..]) == 0.0);
    assert_near(peak(&sine), 0.1, 0.001);
    assert_near(peak(&sine[frames(0.32)..]), (0.1f64 * 0.0001).sqrt(), 5e-5);
    assert_near(
        amplitude_at(&triangle, 3000.0, RATE) / amplitude_at(&triangle, 1000.0, RATE),
        1.0 / 9.0,
        0.002,
    );
}

#[test]
fn the_watchdog_waits_150_ms_and_then_fades_to_true_silence() {
    let rows: Vec<_> = (0..60).map(|tick| vec![f64::from(tick.min(30)), 0.0]).collect();
    let sound = following(&rows, r#"Watchdog "left": 1"#, &["left_out"]).remove(0);
    for (time_s, wanted) in [(0.01, 0.0), (0.1, 1.0), (0.649, 1.0), (0.725, 0.5)] {
        assert_near(sound.at(time_s), wanted, 1e-3);
    }
    assert_eq!(peak(&sound.samples[frames(0.801)..]), 0.0);
}
