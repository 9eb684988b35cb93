//! The Calamus patches do what their descriptions say.

use crate::support::*;

#[test]
fn ba_bas_formants_rise_into_the_vowel() {
    let sandbox = Sandbox::new();
    // Pulses 20 ms apart, from 10 ms on, each of which rings the formants as they are at that moment.
    let phases = format!("[{}]", ["0.75,0.25"; 32].join(","));
    let pulses = format!(
        "--set harmonics.phase_mode=Custom --set harmonics.custom_phases={phases} --set rolloff.rolloff=0.1"
    );
    let sound = sandbox.render(&format!("ba-ba --note 50Hz:0:0.3 {pulses} --set breath.blend=0 --set throat.direct_mix=0 --probe f1.current_value=f1.csv"));
    let formants = |pulse_s: f64, split_hz: u32| {
        let ringing = between(&sound, pulse_s - 0.004, pulse_s + 0.012);
        (strongest_hz(ringing, 100..split_hz), strongest_hz(ringing, split_hz..1600))
    };
    let (early, middle, vowel) = (formants(0.01, 700), formants(0.03, 900), formants(0.21, 950));
    assert!(
        early.0 < 320 && (520..660).contains(&middle.0) && vowel.0.abs_diff(700) < 25,
        "{early:?} {middle:?} {vowel:?}"
    );
    assert!(
        early.1 < 1000 && (1080..1200).contains(&middle.1) && vowel.1.abs_diff(1220) < 25,
        "{early:?} {middle:?} {vowel:?}"
    );
    assert!((column(&sandbox.read("f1.csv"), 1)[6] - 199.0).abs() < 2.0);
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
