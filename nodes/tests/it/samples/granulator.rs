use super::played;
use crate::support::wav::{Wav, sines};
use crate::support::*;

const PLAIN: &str = r#""spray": 0, "spread": 0"#;

fn both(sketch: &str, seconds: f64) -> [Vec<f32>; 2] {
    sides(
        &Rig::new(&patch(&format!("{sketch}; o = Output; g.left -> o.left; g.right -> o.right")), &[], &[])
            .stereo(seconds),
    )
}

#[test]
fn a_grain_is_a_hann_window_of_the_file_from_its_position_either_way() {
    let file = Wav::new(RATE, &[&Vec::from_iter((0..RATE).map(|frame| frame as f32 / RATE as f32))]);
    for (more, from, slope) in [("", 0.5, 1.0), (r#""pitch": 12"#, 0.5, 2.0), (r#""reverse": 1"#, 0.7, -1.0)]
    {
        let [left, right] = both(
            &format!(
                r#"g = Granulator "file": {file}, {PLAIN}, "position": 0.5, "size": 0.2, "density": 1, {more}"#
            ),
            0.5,
        );
        for time_s in [0.03, 0.1, 0.17, 0.3] {
            let window = (std::f64::consts::PI * f64::min(time_s / 0.2, 1.0)).sin().powi(2);
            assert_near(left[frames(time_s)], (from + slope * time_s) * window / 2f64.sqrt(), 1e-3);
        }
        assert!(left.iter().zip(right).all(|(left, right)| (left - right).abs() < 1e-6));
    }
}

#[test]
fn held_notes_are_streams_at_their_pitches() {
    let file = Wav::new(44_100, &[&sines(&[(400.0, 0.5)], 1.0, 44_100)]);
    let notes = [note(220.0, 0.0, 1.0), note(330.0, 0.0, 1.0)];
    let [sound, _] = played(&format!(r#"Granulator "file": {file}, {PLAIN}"#), "grains", &notes, 1.5);
    // Hann windows that overlap by half add up to 1.
    [400.0, 600.0].iter().for_each(|&hz| {
        assert_near(amplitude_at(&sound[frames(0.1)..frames(0.9)], hz, RATE), 0.5 / 2f64.sqrt(), 2e-3)
    });
    assert!(peak(&sound[frames(1.1)..]) < 1e-6);
}

#[test]
fn spray_scatters_grains_evenly_around_the_position() {
    let file = Wav::new(8000, &[&[0.1; 80_000]]);
    let starts = probe(
        &format!(
            r#"g = Granulator "file": {file}, "position": 0.5, "spray": 2, "density": 200, "size": 0.01"#
        ),
        "g.playhead",
        &[],
        10.0,
    )
    .samples;
    let offsets = Vec::from_iter(starts.iter().map(|start| 10.0 * (start - 0.5)));
    assert_near(peak(&offsets), 2.0, 0.02);
    assert_near(rms(&offsets), 2.0 / 3f64.sqrt(), 0.05);
}

#[test]
fn live_sound_is_heard_from_its_past_and_for_ever_once_frozen() {
    let live = r#"c = Clock "tempo": 60; q = StepSequencer "root": 400, "steps": [0, 12, 24, 0]; s = Oscillator; c.out -> q.clock; q.pitch -> s.pitch; s.out -> g.in"#;
    let heard = |more: &str, from_s: f64| {
        let [sound, _] = both(&format!("{live}; g = Granulator {PLAIN}, {more}"), from_s + 0.5);
        strongest_hz(&sound[frames(from_s)..], RATE).round()
    };
    assert_eq!([heard(r#""position": 0"#, 2.4), heard(r#""position": 0.25"#, 2.4)], [1600.0, 800.0]);
    assert_eq!(
        heard(r#""pitch": -12; t = Transport; t.beat -> g.freeze | function: Add, weight: 0.15"#, 20.0),
        400.0
    );
}

#[test]
fn mirror7s_grains_are_placed_as_a_grain_cloud_places_them() {
    let grains = r#"s = GrainScheduler "rate": 2, "timing": "Synced"; p = LowDiscrepancy; n = Oscillator "pitch": 500; s.grains -> p.grains; p.out -> g.grains; n.out -> g.in"#;
    let balances = |node: &str| {
        let [left, right] = both(&format!("{grains}; g = {node}"), 5.0);
        Vec::from_iter(
            left.chunks(frames(0.5))
                .zip(right.chunks(frames(0.5)))
                .skip(1)
                .map(|(left, right)| decibels(rms(left) / rms(right))),
        )
    };
    let cloud = balances(r#"GrainCloud "glitch_mix": 0, "sr_crush": 0, "bit_crush": 0"#);
    assert!(cloud.iter().any(|&balance| balance > 10.0) && cloud.iter().any(|&balance| balance < -10.0));
    balances("Granulator").iter().zip(cloud).for_each(|(&found, wanted)| assert_near(found, wanted, 0.1));
}
