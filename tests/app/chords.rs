//! `reedbed chord`, and the ChordSpace patches.

use serde_json::Value;

use crate::support::*;

fn chord(sandbox: &Sandbox, arguments: &str) -> Value {
    serde_json::from_str(&sandbox.run(&format!("chord --json {arguments}")).stdout).unwrap()
}

#[test]
fn chord_reports_in_text_and_json() {
    let sandbox = Sandbox::new();
    let text = sandbox.run("chord C4 E4 G4").stdout;
    assert!(
        text.starts_with("roughness    1.04") && text.contains("E4–G4      300 cents  minor third"),
        "{text}"
    );
    let partials: Vec<_> = (1..=11).map(|n| format!("{n}:{}", 1.0 / f64::from(n))).collect();
    let semitone =
        chord(&sandbox, &format!("--partials {} --model hutchinson-knopoff C4 C#4", partials.join(",")));
    assert!((semitone["roughness"].as_f64().unwrap() - 0.4839).abs() < 1e-4, "{semitone}");
    assert_eq!(semitone["intervals"][0]["name"], "minor second");
    let octave =
        |timbre: &str| chord(&sandbox, &format!("--timbre {timbre} C4 C5"))["roughness"].as_f64().unwrap();
    assert!(octave("stretched") > 0.2 && octave("sine") < 1e-3);
}

#[test]
fn chord_names_what_is_wrong() {
    for (arguments, complaint) in [
        ("", "PITCH"),
        ("H4", "`H4` is not a pitch"),
        ("--timbre rodes C4", "did you mean `Rhodes`"),
        ("--partials 1:1,2 C4", "`2` is not a ratio"),
        ("--partials 1:1 --timbre saw C4", "cannot be used with"),
        ("1e9Hz", "outside 1 to 20000 Hz"),
    ] {
        let outcome = Sandbox::new().run(&format!("chord {arguments}"));
        assert!(outcome.status == Some(2) && outcome.stderr.contains(complaint), "{}", outcome.stderr);
    }
}

#[test]
fn consonance_keeps_the_classes_of_intervals_in_their_order() {
    let sandbox = Sandbox::new();
    let score = |note: &str| chord(&sandbox, &format!("C4 {note}"))["consonance"].as_f64().unwrap();
    let classes =
        ["C5", "G4", "F4 E4 A4", "Db4 D4 B4"].map(|notes| Vec::from_iter(notes.split(' ').map(score)));
    assert!(
        classes.is_sorted_by(|more, less| more.iter().all(|a| less.iter().all(|b| a > b))),
        "{classes:?}"
    );
}

fn agreement(pairs: &[[f64; 2]]) -> f64 {
    let [a, b] = [0, 1].map(|side| Vec::from_iter(pairs.iter().map(|pair| pair[side])));
    correlation(&a, &b)
}

/// The ratings are by Bowling, Purves and Gill (2018).
#[test]
#[ignore = "needs REEDBED_TEST_FILES"]
fn consonance_agrees_with_listeners() {
    let (sandbox, mut all) = (Sandbox::new(), Vec::new());
    for (name, size, least) in [("dyads", 2, 0.94), ("triads", 3, 0.87), ("tetrads", 4, 0.87)] {
        let text = graph_compiler::read_text(&outside_file(&format!("data/ratings/{name}.csv"))).unwrap();
        let pairs = text.lines().skip(1).map(|line| {
            let cells: Vec<_> = line.split(',').collect();
            let pitches: String = cells[1 + size..][..size].iter().map(|hz| format!(" {hz}Hz")).collect();
            [cells[2 + 2 * size].parse().unwrap(), chord(&sandbox, &pitches)["consonance"].as_f64().unwrap()]
        });
        let pairs: Vec<_> = pairs.collect();
        println!("{name}: r = {:.3}", agreement(&pairs));
        assert!(agreement(&pairs) >= least);
        all.extend(pairs);
    }
    println!("all: r = {:.3}", agreement(&all));
    assert!(all.len() == 298 && agreement(&all) >= 0.87);
}

#[test]
fn the_rhodes_patch_has_the_presets_sound_and_the_bells_retune() {
    let sandbox = Sandbox::new();
    let [patch, preset] =
        ["rhodes --probe tines.partials", "chordspace --set eq.mid_gain=0 --probe keys.partials"].map(
            |take| {
                sandbox.render(&format!("{take}=partials.csv --note A3 --seconds 0.15"));
                let text = sandbox.read("partials.csv");
                let levels: Vec<f64> = text
                    .lines()
                    .filter(|line| line.starts_with("0.1"))
                    .map(|line| line.rsplit(',').next().unwrap().parse().unwrap())
                    .collect();
                levels.iter().map(|level| (1000.0 * level / levels[0]).round()).collect::<Vec<_>>()
            },
        );
    assert!(patch.len() > 8 && patch == preset, "{patch:?} {preset:?}");
    let roughness = |amount: u8| {
        sandbox.render(&format!("bells --note C4:0:2 --seconds 0.6 --set tuning.amount={amount} --probe dissonance.roughness=r.csv"));
        sandbox.read("r.csv").trim_end().rsplit(',').next().unwrap().parse::<f64>().unwrap()
    };
    assert!(roughness(1) < 0.995 * roughness(0), "{} {}", roughness(1), roughness(0));
}
