//! What was saved in format 1 opens whole and sounds the same. The files in `tests/format-1/` are never changed:
//! if one fails, mend the program. `RECORD=1` adds the measurements of a file that has none yet.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use graph_compiler::Patch;

use crate::support::*;

const PLAYED: &str = "--note C3:0:0.5:0.8 --note G3:0.2:0.6 --seconds 1.2";
const WINDOW_FRAMES: usize = RATE * 3 / 10;

fn frozen(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/format-1").join(name)
}

fn patches() -> Vec<PathBuf> {
    let paths = std::fs::read_dir(frozen("patches")).unwrap().map(|entry| entry.unwrap().path());
    let mut paths: Vec<_> = paths.filter(|path| path.is_file()).collect();
    paths.sort();
    paths
}

/// For each side and window: the RMS level and the RMS frequency.
fn measure(path: &Path) -> Vec<[f64; 2]> {
    let sandbox = Sandbox::new();
    let mut command = sandbox.command(&format!("render -o out.wav {PLAYED}"));
    assert!(command.arg(path).finish().status.success(), "{path:?}");
    let samples = sandbox.interleaved();
    let sides = [0, 1].map(|side| Vec::from_iter(samples.iter().skip(side).step_by(2).copied()));
    let windows = sides.iter().flat_map(|side| side.chunks(WINDOW_FRAMES));
    let windows = windows.map(|window| [rms(window), if rms(window) < 1e-4 { 0.0 } else { rms_hz(window) }]);
    windows.collect()
}

#[test]
fn each_patch_sounds_as_it_did() {
    let mut table = std::fs::read_to_string(frozen("sounds.txt")).unwrap();
    for path in patches() {
        let (name, found) = (path.file_name().unwrap().to_str().unwrap(), measure(&path));
        let Some(line) = table.lines().find_map(|line| line.strip_prefix(name)) else {
            assert!(std::env::var_os("RECORD").is_some(), "{name} has not been measured");
            let cells: String = found.iter().map(|[level, hz]| format!(" {level:.6} {hz:.2}")).collect();
            writeln!(table, "{name}{cells}").unwrap();
            std::fs::write(frozen("sounds.txt"), &table).unwrap();
            continue;
        };
        let wanted: Vec<f64> = line.split_whitespace().map(|number| number.parse().unwrap()).collect();
        // 0.03 dB and 5 cents leave room for other processors' rounding.
        let is_near = |(found, wanted): (&f64, &f64)| (found - wanted).abs() <= 0.003 * wanted + 1e-5;
        assert!(
            wanted.len() == 16 && found.as_flattened().iter().zip(&wanted).all(is_near),
            "{name}: {found:.6?}"
        );
    }
}

#[test]
fn each_patch_opens_with_no_complaint_and_saves_as_it_was() {
    let registry = reedbed::registry();
    for path in patches() {
        let patch = Patch::load(&path).unwrap();
        assert_eq!(
            graph_compiler::Compiler::new(&registry).compile(&patch).unwrap().warnings().len(),
            0,
            "{path:?}"
        );
        assert_eq!(patch.to_ron(&registry), std::fs::read_to_string(path).unwrap());
    }
}

#[test]
fn together_they_use_every_field_and_choice_that_the_manual_lists() {
    let all: String = patches().iter().map(|path| std::fs::read_to_string(path).unwrap()).collect();
    let fields =
        "format name description voices seed tempo metre nodes cables comments mappings sounits kind at set limits bypass shared
        from to function weight tight text cc cc14 nrpn channel range curve invert relative takeover
        tags panel presets show group unit taper choices pad help";
    let choices = "Passthrough Add Subtract Multiply Replace Modulate Octaves Linear Exponential Square Root
        TwosComplement BinaryOffset SignMagnitude";
    let written = fields.split_whitespace().map(|field| format!("{field}: "));
    for text in written.chain(choices.split_whitespace().map(|choice| format!(": {choice}"))) {
        assert!(all.contains(&text), "{text}");
    }
}

#[test]
fn preferences_and_unsaved_work_are_taken_up() {
    let sandbox = Sandbox::new();
    std::fs::create_dir(sandbox.path("autosaves")).unwrap();
    std::fs::copy(frozen("preferences.ron"), sandbox.path("preferences.ron")).unwrap();
    std::fs::copy(frozen("autosave.ron"), sandbox.path("autosaves/old.ron")).unwrap();
    let mut harness = editor_harness::EditorHarness::new(&Patch::default(), &sandbox.path(""));
    harness.click("Recover");
    assert_eq!(harness.cables(), ["tone.out>out.left"]);
    // A save is remembered in the preferences, which are thereby written again.
    harness.save_as(&sandbox.path("saved.ron"));
    let rewritten = sandbox.read("preferences.ron");
    assert!(rewritten.contains("saved.ron"));
    for line in std::fs::read_to_string(frozen("preferences.ron")).unwrap().lines() {
        assert!(rewritten.contains(line), "{line}");
    }
}

/// The arguments are read in order, so `--help` is reached only if all before it are taken.
#[test]
fn each_released_command_takes_its_flags_and_their_values() {
    let (sandbox, list) = (Sandbox::new(), std::fs::read_to_string(frozen("commands.txt")).unwrap());
    let is_taken = |line: &str| {
        let Outcome { status, stdout, .. } = sandbox.run(&format!("{line} --help"));
        // A command that had gone would be taken for the name of a patch.
        let command = line.split(' ').next().filter(|word| word.chars().all(char::is_lowercase));
        status == Some(0) && stdout.contains(&format!("Usage: reedbed {}", command.unwrap_or_default()))
    };
    let lines = list.lines().filter(|line| !line.is_empty() && !line.starts_with('#'));
    assert_eq!(Vec::from_iter(lines.filter(|line| !is_taken(line))), [""; 0], "these are refused");
    for line in [
        "rendre",
        "render --ouput=a.wav",
        "render -z=a.wav",
        "render --bits=7",
        "render --mpe=1",
        "render --seed",
        "serve a b",
    ] {
        assert!(!is_taken(line), "the test cannot see that `{line}` is refused");
    }
    for line in ["-h", "help", "help render", "render -h", "-V", "--version"] {
        let outcome = sandbox.run(line);
        assert!(outcome.status == Some(0) && outcome.stdout.contains("reedbed"), "reedbed {line}");
    }
}
