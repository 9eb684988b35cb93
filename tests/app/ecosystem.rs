//! The ecosystem patches and scripts, through the real binary.

use crate::support::*;

/// The pitch and energy of each agent at the end of a render.
pub fn survivors(sandbox: &Sandbox, node: &str, arguments: &str) -> Vec<(f64, f64)> {
    sandbox.render(&format!("{arguments} --probe {node}.agents=agents.csv"));
    let rows = sandbox.read("agents.csv");
    let last_time = rows.lines().last().unwrap().split(',').next().unwrap();
    let last = rows.lines().filter_map(|row| row.strip_prefix(last_time)?.strip_prefix(',')?.split_once(','));
    last.map(|(hz, energy)| (hz.parse().unwrap(), energy.parse().unwrap())).collect()
}

pub fn cents(ratio: f64) -> f64 {
    1200.0 * ratio.log2()
}

/// The share of the intervals, unisons aside, that are just, and the number of distinct pitches.
pub fn justness(agents: &[(f64, f64)]) -> (f64, usize) {
    const JUST: [f64; 8] = [1.0, 2.0, 1.5, 4.0 / 3.0, 1.25, 5.0 / 3.0, 1.2, 1.6];
    let pairs = agents.iter().flat_map(|high| agents.iter().map(|low| cents(high.0 / low.0)));
    let intervals: Vec<_> = pairs.filter(|&interval| interval > 15.0).collect();
    let is_just =
        |interval: &&f64| JUST.iter().any(|&ratio| (**interval % 1200.0 - cents(ratio)).abs() <= 15.0);
    let is_distinct =
        |agent: &&(f64, f64)| agents.iter().all(|other| !(1e-9..50.0).contains(&cents(agent.0 / other.0)));
    (
        intervals.iter().filter(is_just).count() as f64 / intervals.len() as f64,
        agents.iter().filter(is_distinct).count(),
    )
}

#[test]
fn just_intervals_emerge_and_not_without_the_consonance_cable() {
    let sandbox = Sandbox::new();
    sandbox.write("deaf.ron", without_cable("ecosystem", "population.field"));
    let after_a_minute = |patch: &str, seed: u32| {
        justness(&survivors(&sandbox, "population", &format!("{patch} --seed {seed} --seconds 60 --bits 16")))
    };
    for seed in 0..3 {
        let (share, pitches) = after_a_minute("ecosystem", seed);
        assert!(share >= 0.55 && pitches >= 8, "seed {seed}: {share} on {pitches} pitches");
    }
    let by_chance = (0..3).map(|seed| after_a_minute("deaf.ron", seed).0).sum::<f64>() / 3.0;
    assert!(by_chance < 0.27, "{by_chance}");
}

#[test]
fn a_consonant_agent_outlives_a_dissonant_one() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "a.rhai",
        r#"let held = sine.phonation("hold"); create(held, 1).freq(220);
        for hz in [440, 247] { create(held.metabolism(0.3), 1).freq(hz); } wait(60);"#,
    );
    let pitches: Vec<_> =
        survivors(&sandbox, "conductor", "a.rhai --seconds 20").iter().map(|agent| agent.0.round()).collect();
    assert_eq!(pitches, [220.0, 440.0]);
}

#[test]
fn around_a_lone_c_the_mirror_chooses_e_or_a_flat() {
    let sandbox = Sandbox::new();
    let keys = |seconds: f64| {
        let agents = survivors(&sandbox, "conductor", &format!("mirror-dualism --seconds {seconds}"));
        agents.iter().map(|agent| (69.0 + cents(agent.0 / 440.0) / 100.0).round() as u8).collect::<Vec<_>>()
    };
    let (major, minor) = (keys(3.0), keys(10.0));
    assert!(major.len() == 5 && major.iter().any(|key| key % 12 == 4), "{major:?}");
    assert!(minor.len() == 5 && minor.contains(&56) && minor.iter().all(|key| key % 12 != 4), "{minor:?}");
}

#[test]
fn the_listeners_agents_harmonise_with_the_input() {
    let sandbox = crate::cli::with_sine();
    sandbox.render("sine.ron --note 311Hz:0:12:0.3");
    std::fs::rename(sandbox.path("out.wav"), sandbox.path("in.wav")).unwrap();
    let agents = survivors(&sandbox, "population", "listener --input in.wav --seconds 10");
    // Each is at a ratio to the input that has at most 4 on one side.
    let fits = |hz: f64| {
        (1..=4).any(|k| {
            [hz / 311.0, 311.0 / hz]
                .iter()
                .any(|ratio| cents(ratio * f64::from(k) / (ratio * f64::from(k)).round()).abs() < 5.0)
        })
    };
    assert!(agents.len() == 5 && agents.iter().all(|agent| fits(agent.0)), "{agents:?}");
}

#[test]
fn a_script_renders_for_its_length_and_a_held_note_sustains() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "a.rhai",
        "\u{feff}create(derive(sine).amp(0.4).phonation(\"hold\"), 1).freq(440);\r\nwait(12);",
    );
    let sound = sandbox.render("a.rhai");
    assert!((12.05..12.3).contains(&(sound.len() as f64 / RATE as f64)));
    assert!((amplitude_at(between(&sound, 11.0, 11.9), 440.0) - 0.4).abs() < 1e-3);

    sandbox.write("a.rhai", "wait(1);\nwiat(2);");
    let outcome = sandbox.run("render a.rhai -o out.wav");
    assert!(
        outcome.status == Some(1) && outcome.stderr.contains("a.rhai: line 2, column 1"),
        "{}",
        outcome.stderr
    );
}

#[test]
fn the_listener_finds_a_sine_consonant_with_itself() {
    let sandbox = crate::cli::with_sine();
    sandbox.run("render sine.ron --note C4:0:1:0.2 -o tone.wav");
    assert_consonant_at_middle_c(&sandbox, "listener --input tone.wav");
}

#[test]
#[ignore = "needs REEDBED_TEST_FILES"]
fn the_example_landscape_plays_unchanged() {
    assert_consonant_at_middle_c(&Sandbox::new(), outside_file("patches/landscape.ron").to_str().unwrap());
}

fn assert_consonant_at_middle_c(sandbox: &Sandbox, arguments: &str) {
    sandbox.render(&format!("{arguments} --seconds 0.55 --probe consonance.field=c.csv"));
    let at_the_tone: f64 = sandbox
        .read("c.csv")
        .lines()
        .rfind(|row| row.contains(",261.6"))
        .unwrap()
        .rsplit(',')
        .next()
        .unwrap()
        .parse()
        .unwrap();
    assert!(at_the_tone > 0.99, "{at_the_tone}");
}
