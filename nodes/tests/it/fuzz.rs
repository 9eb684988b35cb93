//! Damaged files, made from sound ones. `FUZZ_CASES=number` tries more.

use fastrand::Rng;
use graph_compiler::node::FileContents;
use graph_compiler::*;
use reedbed_nodes::tuning::{Keymap, Scale, tuned_hz};

use crate::formulas::{example, with_text};
use crate::support::*;

const NUMBERS: &[&str] = &[
    "0",
    "-0",
    "-1",
    "0.5",
    "1e-45",
    "1e9",
    "-1e9",
    "3e38",
    "1e39",
    "1e999",
    "NaN",
    "inf",
    "127",
    "128",
    "4294967296",
    "18446744073709551616",
    "0x1f",
    "1_0",
    "1,5",
    "1/0",
    ".",
];
const MARKS: &[&str] = &[
    "\"",
    "\"\"",
    "'",
    "\\",
    "(",
    ")",
    "()",
    "[",
    "]",
    "[]",
    "{",
    "}",
    "{}",
    ",",
    ";",
    ":",
    ".",
    "/",
    "//",
    "/*",
    "*/",
    "!",
    "#",
    "r#\"",
    "\"#",
    "\n",
    "\r",
    "\t",
    " ",
    "\0",
    "é",
    "−",
    "\u{2028}",
    "\u{feff}",
    "🎹",
    "true",
    "None",
    "Some(1)",
    "x",
    "// note\n",
    "/* note */",
    "#![enable(implicit_some)]",
    "\\u{d800}",
];

const PLAYABLE: &str = r#"Patch(format: 1, voices: 2, seed: 1, nodes: {
    "note": (kind: "NoteIn", at: (0, 0)), "drift": (kind: "DriftEngine", seed: 7), // Beside.
    "bones": (kind: "HarmonicGenerator", set: {"num_harmonics": 9, "dna_select": 6, "custom_dna": [1, 0.5]}, limits: {"num_harmonics": (1, 12)}),
    "sines": (kind: "SpectrumToSignal"), "echo": (kind: "Sounit", set: {"patch": "echo", "time": 0.001}), "out": (kind: "Output"),
}, cables: [
    (from: "note.pitch", to: "bones.pitch", function: Octaves, weight: 0.001), (from: "drift.drift_out", to: "bones.drift"),
    (from: "bones.spectrum", to: "sines.spectrum_in"), (from: "sines.signal_out", to: "echo.in"), (from: "echo.left", to: "out.left"),
], mappings: [(cc: 1, channel: 2, to: "echo.time", range: (0, 1))], sounits: {"echo": (nodes: {
    "in": (kind: "Inlet", set: {"type": "Signal"}), "time": (kind: "Inlet", limits: {"value": (0, 1)}),
    "delay": (kind: "Delay", limits: {"time": (0, 0.5)}, bypass: false), "out": (kind: "Output"),
}, cables: [(from: "in.out", to: "delay.in"), (from: "time.out", to: "delay.time"), (from: "delay.out", to: "out.left")])})"#;

/// Words, numbers, and single marks.
fn tokens(text: &str) -> Vec<&str> {
    let is_wordy = |letter: char| letter.is_alphanumeric() || "_-.".contains(letter);
    let pieces = text.split_inclusive(move |letter| !is_wordy(letter));
    let pairs = pieces.map(|piece| piece.split_at(piece.trim_end_matches(|letter| !is_wordy(letter)).len()));
    pairs.flat_map(<[_; 2]>::from).filter(|token| !token.is_empty()).collect()
}

fn mutated(rng: &mut Rng, original: &[&str]) -> String {
    let mut tokens = original.to_vec();
    for _ in 0..rng.u8(1..4) {
        let (place, other) = (rng.usize(..tokens.len()), rng.usize(..original.len()));
        let number = (place..tokens.len()).find(|&index| tokens[index].parse::<f64>().is_ok());
        match rng.u8(..9) {
            0 => drop(tokens.splice(place..(place + rng.usize(1..12)).min(tokens.len()), [""])),
            1 => drop(tokens.splice(place..place, original[other..].iter().take(rng.usize(1..40)).copied())),
            2 => tokens[place] = original[other],
            3 => tokens[place] = rng.choice(MARKS).unwrap(),
            4 | 5 => tokens.insert(place, rng.choice(MARKS).unwrap()),
            _ => tokens[number.unwrap_or(place)] = rng.choice(NUMBERS).unwrap(),
        }
    }
    tokens.concat()
}

/// `check` says whether the text was accepted. Some must be, and some not.
fn fuzz(examples: &[&str], usual_cases: u64, check: impl Fn(&str) -> bool) {
    let cases = std::env::var("FUZZ_CASES").map_or(usual_cases, |cases| cases.parse().unwrap());
    let (examples, mut accepted) = (Vec::from_iter(examples.iter().map(|text| tokens(text))), 0);
    for seed in 0..cases {
        let text = mutated(&mut Rng::with_seed(seed), &examples[seed as usize % examples.len()]);
        accepted += u64::from(
            std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| check(&text)))
                .unwrap_or_else(|_| panic!("case {seed}:\n{text}")),
        );
    }
    assert!((cases / 50..cases).contains(&accepted), "{accepted} of {cases} were accepted");
}

fn is_in_place(diagnostic: &Diagnostic) -> bool {
    diagnostic.location.as_ref().is_none_or(|location| location.text.get(location.span.clone()).is_some())
}

#[test]
fn a_patch_is_refused_in_a_real_place_or_else_survives_a_save_and_plays() {
    fuzz(&[PLAYABLE, crate::files::EVERYTHING], 4000, |text| {
        let patch = match Patch::parse(text) {
            Ok(patch) => patch,
            Err(errors) => {
                assert!(errors.iter().all(is_in_place));
                return false;
            }
        };
        let saved = patch.to_ron(&REGISTRY);
        let again = Patch::parse(&saved).unwrap_or_else(|errors| panic!("{errors}\n{saved}"));
        assert_eq!(again.to_ron(&REGISTRY), saved);
        match Compiler::new(&REGISTRY).compile(&patch) {
            Ok(_) => {
                let [sound, saved_sound] =
                    [patch, again].map(|own| Rig::new(&own, &[], &[note(220.0, 0.0, 0.002)]).frames(256));
                assert!(sound.as_flattened().iter().all(|sample| sample.is_finite()) && sound == saved_sound);
            }
            Err(errors) => assert!(errors.iter().all(is_in_place)),
        }
        true
    });
}

#[test]
fn a_scale_or_keymap_is_refused_at_a_line_or_else_gives_real_pitches() {
    fn check<T: FileContents>(text: &str, hz: impl Fn(u8, &T) -> Option<f32>) -> bool {
        let parsed = T::parse(text).inspect_err(|cause| assert!(cause.starts_with("line "), "{cause}"));
        parsed
            .inspect(|own| {
                assert!((0..128).filter_map(|key| hz(key, own)).all(|hz| hz > 0.0 && hz.is_finite()))
            })
            .is_ok()
    }
    let (scale, keymap) = (include_str!("support/example.scl"), include_str!("support/example.kbm"));
    let known = Scale::parse(scale).unwrap();
    fuzz(&[scale], 20_000, |text| check(text, |key, scale: &Scale| tuned_hz(key, Some(scale), None)));
    fuzz(&[keymap], 20_000, |text| {
        check(text, |key, keymap: &Keymap| tuned_hz(key, Some(&known), Some(keymap)))
    });
}

#[test]
fn points_are_refused_at_a_row_or_else_play() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("points.csv");
    let points = patch(&format!(r#"it = PointsFile "file": {path:?}"#));
    let examples =
        [include_str!("support/example.csv"), "Title;;\n\nt;x1;y1\n0;1,5;\"2\"\n0,25;−3;1 000\n0,5;1e3;4\n"];
    fuzz(&examples, 3000, |text| {
        std::fs::write(&path, text).unwrap();
        if let [cause, ..] = &complaints(&points)[..] {
            assert!(cause.contains("row"), "{cause}");
            return false;
        }
        let mut rig = Rig::new(&points, &["it.x"], &[]);
        rig.left(0.02);
        assert!(rig.controller.faulty_nodes().count() == 0 && !rig.host.traces[0].arrays[0].is_empty());
        true
    });
}

#[test]
fn a_formula_is_refused_at_its_place_in_the_file_with_a_hint_or_else_plays() {
    let signs = "x += !a <= -b^2 && c != 1e-3 || d % 2 ? delay(x, e) : 0 /* f */; out2 = if(g, h, .5) # end";
    fuzz(&[example("A low-pass"), example("A sine"), example("A plucked"), signs], 5000, |text| {
        let file = with_text(r#"it = Formula "a": 220, "b": 2"#, text).to_ron(&REGISTRY);
        let patch = Patch::parse(&file).unwrap();
        let Err(errors) = Compiler::new(&REGISTRY).compile(&patch) else {
            let mut rig = Rig::new(&patch, &["it.out", "it.out2"], &[]);
            rig.frames(128);
            assert!(rig.host.traces.iter().flat_map(|trace| &trace.samples).all(|sample| sample.is_finite()));
            return true;
        };
        let [Diagnostic { message, help: Some(_), location: Some(location), .. }] = &errors[..] else {
            panic!("{errors}")
        };
        let span = span_in_script(text, message.strip_prefix("in `it.text`, ").unwrap()).unwrap();
        assert_eq!(format!("\"{}\"", &file[location.span.clone()]), format!("{:?}", &text[span]));
        false
    });
}

#[test]
fn a_value_from_the_command_line_prints_as_it_reads() {
    fuzz(&["0.5", "[[0.1, 1, \"Hold\"], [2e3, -1]]", "\"a b\"", "true"], 20_000, |text| {
        let value = Value::parse(text);
        assert_eq!(Value::parse(&value.to_string()).to_string(), value.to_string());
        !matches!(value, Value::Text(_))
    });
}
