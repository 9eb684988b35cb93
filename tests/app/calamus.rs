//! The Calamus patches do what their descriptions say.

use graph_compiler::{Compiler, Engine, Event, EventKind, Score};

use crate::support::*;

#[test]
fn ba_bas_formants_rise_into_the_vowel() {
    let sandbox = Sandbox::new();
    // Pulses 20 ms apart, from 10 ms on, each of which rings the formants as they are at that moment.
    let phases = format!("[{}]", ["0.75,0.25"; 32].join(","));
    let pulses = format!(
        "--set harmonics.phase_mode=Custom --set harmonics.custom_phases={phases} --set rolloff.rolloff=0.1"
    );
    let plain = "--set breath.blend=0 --set burst.decay=0 --set jitter.amount=0 --set vibrato.rate=0 --set glottis.cutoff=20000 --set gate.attack_time=0.001";
    let sound = sandbox.render(&format!(
        "ba-ba --note 50Hz:0:0.3 {pulses} {plain} --set throat.direct_mix=0 --probe f1.current_value=f1.csv"
    ));
    let formants = |pulse_s: f64, split_hz: u32| {
        let ringing = between(&sound, pulse_s - 0.004, pulse_s + 0.012);
        [100..split_hz, split_hz..1600, 2000..3000].map(|range| strongest_hz(ringing, range))
    };
    let [early, middle, vowel] = [formants(0.01, 430), formants(0.05, 850), formants(0.21, 900)];
    let heard = format!("{early:?} {middle:?} {vowel:?}");
    assert!(early[0] < 320 && (500..640).contains(&middle[0]) && vowel[0].abs_diff(700) < 25, "{heard}");
    assert!(early[1] < 750 && (1000..1100).contains(&middle[1]) && vowel[1].abs_diff(1060) < 25, "{heard}");
    assert!(vowel[2].abs_diff(2600) < 50, "{heard}");
    assert!((column(&sandbox.read("f1.csv"), 1)[10] - 154.0).abs() < 3.0);
}

#[test]
fn ba_ba_starts_with_a_burst_of_air_and_wavers_by_a_few_cents() {
    let sandbox = Sandbox::new();
    let hiss = |flags: &str| {
        let sound = sandbox.render(&format!("ba-ba --note A2:0:3 --probe harmonics.spectrum=p.csv {flags}"));
        (3000..6000).step_by(100).map(|hz| amplitude_at(between(&sound, 0.0, 0.02), hz.into())).sum::<f64>()
    };
    assert!(hiss("") > 2.0 * hiss("--set burst.decay=0"));
    let fundamentals = column(&sandbox.read("p.csv"), 1).into_iter().step_by(64).skip(1);
    let cents: Vec<_> = fundamentals.map(|hz| 1200.0 * (hz / 110.0).log2()).collect();
    assert!((3.0..7.0).contains(&rms(&cents)) && peak(&cents) < 16.0, "{cents:?}");
}

#[test]
fn full_expression_glides_and_turns_to_breath_on_release() {
    let sandbox = Sandbox::new();
    let sound = sandbox
        .render("full-expression --note A2:0:0.5 --note A3:0.5:0.5 --probe glide.eased_value=pitch.csv");
    let pitch = column(&sandbox.read("pitch.csv"), 1);
    assert!(pitch[370] == 110.0 && (150.0..180.0).contains(&pitch[422]) && pitch[500] == 220.0);
    let breathiness = |start_s: f64| {
        let stretch = between(&sound, start_s, start_s + 0.1);
        (1800..1900).step_by(5).map(|hz| amplitude_at(stretch, hz.into())).sum::<f64>()
            / amplitude_at(stretch, 220.0)
    };
    assert!(breathiness(1.1) > 3.0 * breathiness(0.85));
    let kinds = reedbed::registry().kinds().to_vec();
    let text = include_str!("../../patches/full-expression.ron");
    assert!(kinds.iter().filter(|kind| kind.family == "Calamus").all(|kind| text.contains(kind.name)));
}

#[test]
fn standing_waves_has_1400_harmonics() {
    let sandbox = Sandbox::new();
    sandbox.render("standing-waves --seconds 0.05 --probe rolloff.spectrum_out=spectrum.csv");
    let hz = column(&sandbox.read("spectrum.csv"), 1);
    assert!(hz.len() == 1400 && (hz[1399] / 21_000.0 - 1.0).abs() < 0.003);
}

#[test]
fn standing_waves_has_nodes_in_its_room() {
    let sound = Sandbox::new().render("standing-waves");
    let level = |at_s: f64, hz| amplitude_at(between(&sound, at_s - 0.2, at_s + 0.2), hz);
    assert!(level(0.5, 180.0) > 4.0 * level(0.5, 210.0));
    // The room's second mode has a node a quarter of the way across, and is at its strongest in the middle.
    assert!(level(2.55, 120.0) < 0.2 * level(5.0, 120.0));
    assert!(level(5.0, 60.0) < 0.2 * level(0.5, 60.0));
}

#[test]
fn the_instruments_follow_an_agents_level() {
    for name in ["minimal", "voice", "ba-ba", "full-expression", "controller", "vowels"] {
        let registry = reedbed::registry();
        let patch = registry.patches().find(|(own, _)| *own == name).unwrap().1;
        let levels = |velocities: [f32; 4]| {
            let events = velocities.into_iter().zip(0..).map(|(velocity, step)| {
                let kind = if step == 0 { EventKind::On } else { EventKind::Update };
                (step * RATE as u64 / 4, Event::new(kind, 1, 150.0, velocity))
            });
            let mut frames = vec![[0.0; 2]; RATE];
            let program = Compiler::new(&registry).compile(patch).unwrap();
            Engine::new(program, RATE as u32).0.render(&mut frames, &mut Score::new(events));
            let left: Vec<_> = frames.iter().map(|frame| frame[0]).collect();
            [0.0, 0.25, 0.5, 0.75].map(|start_s| rms(between(&left, start_s + 0.15, start_s + 0.25)))
        };
        let velocities = [0.01, 0.8, 0.2, 0.0];
        for ((level, full), velocity) in levels(velocities).into_iter().zip(levels([1.0; 4])).zip(velocities)
        {
            assert!((level / full - f64::from(velocity)).abs() < 0.002, "{name}: {level} of {full}");
        }
    }
}

#[test]
fn vowels_takes_its_sounds_in_turn_or_as_chosen() {
    let sandbox = Sandbox::new();
    // The harmonics of 50 Hz are close enough to draw the formants.
    let notes: String = (0..5).map(|index| format!(" --note 50Hz:{}:0.4", 0.5 * f64::from(index))).collect();
    let formants = |sound: &[f32], index: usize, wanted: [u32; 2]| {
        let vowel = between(sound, 0.5 * index as f64 + 0.25, 0.5 * index as f64 + 0.35);
        wanted.map(|hz| strongest_hz(vowel, hz - 130..hz + 200).abs_diff(hz))
    };
    let vowels = [[730, 1130], [470, 2000], [280, 2280], [480, 820], [310, 780]];
    let [in_turn, chosen] = ["", "--set vowel.value=2"].map(|flags| {
        sandbox.render(&format!("vowels{notes} {flags} --set jitter.amount=0 --set vibrato.rate=0"))
    });
    for (index, wanted) in vowels.into_iter().enumerate() {
        let errors_hz = [formants(&in_turn, index, wanted), formants(&chosen, index, vowels[1])];
        assert!(errors_hz.as_flattened().iter().all(|&error_hz| error_hz < 45), "{index}: {errors_hz:?}");
    }
}

#[test]
fn the_consonants_of_vowels_differ_in_closure_and_burst() {
    let sandbox = Sandbox::new();
    let [b, d, g, m, none] = [1, 2, 3, 4, 5].map(|number| {
        sandbox.render(&format!("vowels --note A2:0:0.3 --set vowel.value=1 --set consonant.value={number}"))
    });
    let closure = |sound: &[f32]| rms(between(sound, 0.025, 0.04)) / rms(between(sound, 0.2, 0.3));
    assert!([&b, &d, &g].iter().all(|stop| closure(stop) < 0.4 * closure(&m)) && closure(&none) > 0.6);
    assert!(rms_hz(between(&m, 0.025, 0.07)) < 300.0);
    let [b, d, g] = [(b, 0.04), (d, 0.04), (g, 0.074)]
        .map(|(stop, burst_s)| strongest_hz(between(&stop, burst_s, burst_s + 0.01), 800..4000));
    assert!(b < 1200 && 1500 < g && g < d, "{b} {g} {d}");
}
