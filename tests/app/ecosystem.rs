//! The ecosystem patches and scripts, through the real binary.

use std::collections::HashMap;

use crate::support::*;

/// The pitch and energy of each agent, ten times a second.
fn census(sandbox: &Sandbox, node: &str, arguments: &str) -> Vec<Vec<(f64, f64)>> {
    sandbox.render(&format!("{arguments} --probe {node}.agents=agents.csv"));
    let rows = sandbox.read("agents.csv");
    let [times_s, hz, energies] = [0, 1, 2].map(|index| column(&rows, index));
    let mut moments = vec![Vec::new(); (times_s.last().unwrap() * 10.0).round() as usize + 1];
    for (row, time_s) in times_s.iter().enumerate() {
        moments[(time_s * 10.0).round() as usize].push((hz[row].into(), energies[row].into()));
    }
    moments
}

/// The agents at the end of a render.
pub fn survivors(sandbox: &Sandbox, node: &str, arguments: &str) -> Vec<(f64, f64)> {
    census(sandbox, node, arguments).pop().unwrap()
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

fn mean_justness(moments: &[Vec<(f64, f64)>]) -> f64 {
    moments.iter().map(|agents| justness(agents).0).sum::<f64>() / moments.len() as f64
}

#[test]
fn the_ecosystem_keeps_moving_dying_and_in_tune_for_ten_minutes() {
    let sandbox = Sandbox::new();
    let probe = "--probe population.notes=notes.csv";
    let moments = census(&sandbox, "population", &format!("ecosystem --seconds 600 --bits 16 {probe}"));
    let notes = sandbox.read("notes.csv");
    let [times_s, hz] = [0, 3].map(|index| column(&notes, index));
    let ids = Vec::from_iter(notes.lines().skip(1).map(|line| line.split(',').nth(2)));
    let (mut pitches, mut moves, mut births) = (HashMap::new(), [0; 10], [0; 10]);
    for (row, time_s) in times_s.iter().enumerate() {
        let minute = (*time_s as usize / 60).min(9);
        match pitches.insert(ids[row], hz[row]) {
            Some(before) => moves[minute] += usize::from(cents((hz[row] / before).into()).abs() > 50.0),
            None => births[minute] += 1,
        }
    }
    assert!(moves[1..].iter().all(|&count| count >= 15), "{moves:?}");
    assert!(births[1..].iter().sum::<usize>() >= 30, "{births:?}");
    assert!(mean_justness(&moments[600..]) >= 0.7, "{}", mean_justness(&moments[600..]));
    assert!(moments[600..].iter().step_by(100).all(|agents| justness(agents).1 >= 7));
}

#[test]
fn both_ecosystems_tune_themselves_and_not_without_the_consonance_cable() {
    let sandbox = Sandbox::new();
    for (name, node) in [("ecosystem", "population"), ("open-ecosystem", "agents")] {
        sandbox.write("deaf.ron", without_cable(name, &format!("{node}.field")));
        let [hearing, deaf] = [name, "deaf.ron"].map(|patch| {
            let take =
                |seed| census(&sandbox, node, &format!("{patch} --seed {seed} --seconds 60")).split_off(300);
            [1, 2, 3].map(take).concat()
        });
        let shares = [&hearing, &deaf].map(|moments| mean_justness(moments));
        assert!(shares[0] > 0.7 && shares[1] < 0.3, "{name}: {shares:?}");
        assert!(hearing.iter().all(|agents| justness(agents).1 >= 6), "{name}");
    }
}

#[test]
fn the_open_ecosystems_agents_die_and_are_replaced() {
    let sandbox = Sandbox::new();
    let arguments = "deaf.ron --seconds 40 --probe births.out=births.csv";
    sandbox.write("deaf.ron", without_cable("open-ecosystem", "agents.field"));
    let moments = census(&sandbox, "agents", arguments);
    assert!(column(&sandbox.read("births.csv"), 0).len() >= 16);
    assert!(moments[100..].iter().all(|agents| (3..=10).contains(&agents.len())));
}

#[test]
fn strokes_on_two_timelines_are_four_against_three() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "a.rhai",
        r#"let tap = sine.amp(0.4).phonation("decay").adsr(0.01, 0.1, 0, 0.2);
        fn pulse(tap, hz, count) { for beat in 0..count { create(tap, 1).freq(hz); wait(4.0 / count); } }
        parallel([|| pulse(tap, 600, 8), || pulse(tap, 900, 6)]);"#,
    );
    let sound = sandbox.render("a.rhai");
    for (hz, twelfths) in [(600.0, 3), (900.0, 4)] {
        for step in 0..24 {
            let start_s = f64::from(step) / 6.0;
            let level = amplitude_at(between(&sound, start_s + 0.01, start_s + 0.06), hz);
            assert!(
                if step % twelfths == 0 { level > 0.15 } else { level < 0.02 },
                "{hz} Hz at {start_s} s: {level}"
            );
        }
    }
}

#[test]
fn a_chord_placed_over_another_is_no_cluster_and_from_the_root_alone_is_minor() {
    let sandbox = Sandbox::new();
    let added_keys = |modifier: &str| {
        sandbox.write(
            "a.rhai",
            format!(
                r#"let held = sine.amp(0.2).phonation("hold"); create(held.amp(0.4), 1).freq(261.63); wait(0.8);
                for turn in [[0, 1, 3], [1, 0.8, 2.5]] {{
                    set_harmonicity_mirror_weight(turn[0]);
                    create(held, 4).place(consonance(261.63).range(turn[1], turn[2]).min_dist(0.9){modifier});
                    wait(1.5);
                }}"#
            ),
        );
        let agents = survivors(&sandbox, "conductor", "a.rhai --seconds 3");
        Vec::from_iter(agents.iter().map(|agent| (69.0 + cents(agent.0 / 440.0) / 100.0).round() as u8))
    };
    let (plain, from_root) = (added_keys(""), added_keys(".root_only()"));
    for keys in [&plain, &from_root] {
        assert!(keys.len() == 9 && keys.iter().all(|key| !keys.contains(&(key + 1))), "{keys:?}");
    }
    // C major, and then the A flat and F of F minor.
    assert!(from_root[..5].iter().all(|key| [0, 4, 7].contains(&(key % 12))) && from_root.contains(&76));
    assert!(from_root[5..7].contains(&56) && from_root[5..7].contains(&65), "{from_root:?}");
}

#[test]
fn with_no_input_the_listeners_agents_follow_each_note_of_a_stand_in() {
    let sandbox = Sandbox::new();
    for seed in 0..3 {
        let moments =
            census(&sandbox, "population", &format!("listener --seed {seed} --probe tune.notes=tune.csv"));
        let tune = sandbox.read("tune.csv");
        let mut sung = Vec::from_iter(column(&tune, 0).into_iter().zip(column(&tune, 3)));
        sung.dedup_by_key(|(_, hz)| *hz);
        for &(start_s, hz) in &sung[..4] {
            let agents = &moments[(start_s * 10.0) as usize + 15];
            let fitting = agents.iter().filter(|agent| justness(&[**agent, (hz.into(), 1.0)]).0 != 0.0);
            assert!(fitting.count() >= 4, "seed {seed}, {hz} Hz: {agents:?}");
        }
    }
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
