//! The patches that cross the families.

use crate::ecosystem::{cents, justness, survivors};
use crate::support::*;

#[test]
fn the_choir_sings_its_agents_pitches_and_tunes_only_if_it_hears_itself() {
    let sandbox = Sandbox::new();
    sandbox.write("deaf.ron", without_cable("ba-ba-choir", "nsgt.in"));
    let [deaf, hearing] = ["deaf.ron", "ba-ba-choir"].map(|patch| {
        let take = |seed| survivors(&sandbox, "population", &format!("{patch} --seed {seed} --seconds 30"));
        [0, 1, 2].map(take)
    });
    let mean_share = |takes: &[Vec<_>]| takes.iter().map(|agents| justness(agents).0).sum::<f64>() / 3.0;
    assert!(mean_share(&hearing) > 0.55 && mean_share(&deaf) < 0.35, "{hearing:?} {deaf:?}");
    let sound = left_channel(&sandbox.path("out.wav"));
    let ending = between(&sound, 28.0, 30.0);
    let is_sung = |&&(hz, _): &&(f64, f64)| amplitude_at(ending, hz) > 3.0 * amplitude_at(ending, hz * 1.03);
    assert!(hearing[2].iter().filter(is_sung).count() >= 5, "{:?}", hearing[2]);
}

#[test]
fn the_bells_settle_on_their_own_minor_third_and_not_the_just_one() {
    let sandbox = Sandbox::new();
    sandbox.write("deaf.ron", without_cable("bell-ecosystem", "front_end.spectrum_in"));
    let shares = |patch: &str| {
        let intervals = (0..4).flat_map(|seed| {
            let agents = survivors(&sandbox, "population", &format!("{patch} --seed {seed} --seconds 40"));
            Vec::from_iter(
                agents.iter().flat_map(|a| agents.iter().map(|b| cents(a.0 / b.0).rem_euclid(1200.0))),
            )
        });
        let intervals: Vec<_> = intervals.collect();
        // Of the 15 pairs in each take. The bell's tierce is at 1.183 times its pitch.
        [1.183, 1.2].map(|ratio| {
            intervals.iter().filter(|&own| (own - cents(ratio)).abs() < 8.0).count() as f64 / 60.0
        })
    };
    let ([tierce, just], [by_chance, _]) = (shares("bell-ecosystem"), shares("deaf.ron"));
    assert!(tierce > 0.2 && just < 0.04 && by_chance < 0.1, "{tierce} {just} {by_chance}");
}

#[test]
fn the_strings_answer_from_side_to_side_at_the_fields_pitches() {
    let sandbox = Sandbox::new();
    let sound = sandbox.render("grain-dialogue --seconds 30 --set reverb.mix=0 --probe pitch.out=notes.csv");
    let [times, pitches, pans] = [0, 3, 6].map(|index| column(&sandbox.read("notes.csv"), index));
    assert!(times.len() > 60 && pans.windows(2).all(|pair| pair[0] * pair[1] <= 0.0));
    // Half of a whole multiple of the drone's 110 Hz. By chance, one pitch in twenty is that near one.
    let fits = |hz: &&f32| cents(f64::from(**hz / 55.0 / (**hz / 55.0).round())).abs() < 8.0;
    let distinct: std::collections::BTreeSet<_> =
        pitches.iter().map(|hz| (12.0 * hz.log2()).round() as i32).collect();
    assert!(
        pitches.iter().filter(fits).count() * 4 > pitches.len() * 3 && distinct.len() >= 6,
        "{pitches:?}"
    );
    let is_heard = |&(&time_s, &hz): &(&f32, &f32)| {
        let start = (time_s * RATE as f32) as usize;
        amplitude_at(&sound[start..(start + RATE / 10).min(sound.len())], hz.into()) > 0.01
    };
    // A string that is far to the right is faint on the left.
    assert!(times.iter().zip(&pitches).filter(is_heard).count() * 4 > times.len() * 3);

    sandbox.write("plain.ron", without_cable("grain-dialogue", "pitch.field"));
    sandbox.render("plain.ron --seconds 5 --probe pitch.out=notes.csv");
    assert!(column(&sandbox.read("notes.csv"), 3).iter().all(|&hz| hz == 220.0));
}

#[test]
fn the_roots_steer_the_grains_the_vowel_and_the_mirror() {
    let sandbox = Sandbox::new();
    let probes = "--probe speed.out=speed.csv --probe scheduler.grains=grains.csv";
    sandbox.render(&format!("root-garden --seconds 60 {probes}"));
    let (speeds, grains) = (column(&sandbox.read("speed.csv"), 1), column(&sandbox.read("grains.csv"), 0));
    let expected = speeds.iter().map(|speed| (1.0 + 24.0 * speed) / 750.0).sum::<f32>();
    assert!((grains.len() as f32 / expected - 1.0).abs() < 0.15, "{} grains, not {expected}", grains.len());

    // With the agents held still, only the throat changes the brightness.
    let still = "--seconds 12 --set population.mode=Lock --set population.metabolism=0 --set reverb.mix=0";
    let following = |patch: &str, route: &str| {
        let sound = sandbox.render(&format!("{patch} {still} --probe {route}.out=route.csv"));
        let values = column(&sandbox.read("route.csv"), 1).into_iter().skip(37).step_by(75).map(f64::from);
        correlation(&Vec::from_iter(sound.chunks(RATE / 10).map(rms_hz))[10..], &Vec::from_iter(values)[10..])
    };
    for (other_formant, route) in [("throat.f1_freq", "spread"), ("throat.f2_freq", "closeness")] {
        sandbox.write("one.ron", without_cable("root-garden", other_formant));
        let found = following("one.ron", route);
        assert!(found > 0.5, "{route}: {found}");
    }

    sandbox.write("fixed.ron", without_cable("root-garden", "harmonicity.mirror"));
    // A major third below a lone tone is consonant only in the mirror.
    let [turned, fixed] = ["root-garden", "fixed.ron"].map(|patch| {
        let alone = "--set population.count=1 --set population.range=0 --set body.partials=1";
        sandbox.render(&format!(
            "{patch} {still} {alone} --probe harmonicity.field=f.csv --probe coherence.out=route.csv"
        ));
        let [hz, heights] = [1, 2].map(|index| column(&sandbox.read("f.csv"), index));
        let third = hz
            .iter()
            .zip(heights)
            .filter(|(hz, _)| (**hz - 160.0).abs() < 0.55)
            .map(|(_, height)| height.into());
        let values = column(&sandbox.read("route.csv"), 1).into_iter().step_by(75).map(f64::from);
        correlation(&Vec::from_iter(third)[10..], &Vec::from_iter(values)[10..])
    });
    assert!(turned > 0.9 && (fixed.is_nan() || fixed < 0.5), "{turned} {fixed}");
}
