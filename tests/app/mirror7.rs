//! The Mirror7 patches do what their descriptions say.

use crate::support::*;

#[test]
fn mirror7_runs_at_eight_a_second_and_the_input_replaces_the_drone() {
    let sandbox = Sandbox::new();
    sandbox.render("mirror7 --seconds 60 --probe scheduler.grains=grains.csv");
    assert!((430..550).contains(&column(&sandbox.read("grains.csv"), 0).len()));
    sandbox.render("mirror7-synced --seconds 2 --probe scheduler.grains=grains.csv");
    assert!(
        column(&sandbox.read("grains.csv"), 0).into_iter().eq((0..16u8).map(|count| f32::from(count) / 8.0))
    );
    sandbox.run("render minimal --note 3000Hz:0:2 -o tone.wav");
    let grains = sandbox.render("granular-input --input tone.wav");
    assert!(
        grains.len() < 3 * 48_000 && strongest_hz(between(&grains, 0.5, 0.7), 100..3200).abs_diff(3000) < 20
    );
}
