//! A patch that asks for too much is refused at once, and a fault leaves no damaged file.
#![cfg(target_os = "linux")]

use std::process::{Command, Stdio};

use crate::support::*;

/// `reedbed ARGUMENTS`, after a line of shell. Gives its status and its messages.
fn after(sandbox: &Sandbox, shell: &str, arguments: &str) -> (Option<i32>, String) {
    let mut command = Command::new("/bin/sh");
    command.args(["-c", &format!("{shell}; exec \"$0\" {arguments}"), env!("CARGO_BIN_EXE_reedbed")]);
    let output = command.current_dir(sandbox.path("")).env_clear().env("HOME", sandbox.path("")).finish();
    (output.status.code(), String::from_utf8_lossy(&output.stderr).into())
}

fn heard(node: &str, output: &str) -> String {
    format!(
        r#"nodes: {{"it": {node}, "out": (kind: "Output")}}, cables: [(from: "it.{output}", to: "out.left")]"#
    )
}

fn file(fields: &str) -> String {
    format!("Patch(format: 1, {fields})")
}

fn sounit(name: impl std::fmt::Display) -> String {
    format!(r#"(kind: "Sounit", set: {{"patch": "{name}"}})"#)
}

/// Each level uses the next `width` times.
fn nested(depth: usize, width: usize, fields: &str, innermost: &str) -> String {
    let level = |next: usize| {
        let nodes: String = (0..width).map(|n| format!(r#""s{n}": {},"#, sounit(next))).collect();
        let cables: String = (0..width).map(|n| format!(r#"(from: "s{n}.left", to: "out.left"),"#)).collect();
        format!(r#"{fields} nodes: {{{nodes} "out": (kind: "Output")}}, cables: [{cables}]"#)
    };
    let entries: String = (1..depth).map(|n| format!(r#""{n}": ({}),"#, level(n + 1))).collect();
    file(&format!(r#"{}, sounits: {{{entries} "{depth}": ({innermost})}}"#, level(1)))
}

#[test]
fn each_is_refused_with_its_cause_within_a_gibibyte() {
    let (sandbox, noise) = (Sandbox::new(), heard(r#"(kind: "Noise")"#, "out"));
    let harmonics = r#"nodes: {"big": (kind: "HarmonicGenerator", limits: {"num_harmonics": (1, 1e12)}),
        "sines": (kind: "SpectrumToSignal"), "out": (kind: "Output")},
        cables: [(from: "big.spectrum", to: "sines.spectrum_in"), (from: "sines.signal_out", to: "out.left")]"#;
    let script =
        |text: &str| file(&format!(r#"nodes: {{"it": (kind: "Conductor", set: {{"script": {text:?}}})}}"#));
    let long_list = format!(r#"(kind: "StepSequencer", set: {{"steps": [{}]}})"#, "1,".repeat(20_000));
    let cables = noise.replace("[(", &format!("[{}(", r#"(from: "it.out", to: "out.left"),"#.repeat(3000)));
    for (patch, cause) in [
        (file(&format!("voices: 2000000000, {noise}")), "must be from 1 to 4096"),
        (file(harmonics), "more than 1024 MiB, largely for `big`"),
        (file(&heard(&sounit("patch.ron"), "left")), "contains itself"),
        (nested(10, 10, "", &noise), "more than 50000 nodes"),
        (nested(10, 1, "voices: 10,", &noise), "more than 1024 MiB"),
        (nested(40, 1, "", &noise), "more than 32 deep"),
        (nested(4, 10, "", &format!(r#"nodes: {{"it": {long_list}}}"#)), "more than 1024 MiB"),
        (nested(4, 10, "", &cables), "more than 1024 MiB"),
        (script("loop {}"), "over 2000000 operations"),
        (script("loop { create(sine, 1); wait(1) }"), "more than 200000 steps"),
        (script("fn deeper() { deeper() } deeper()"), "Stack overflow"),
        (script("let all = []; all.pad(4000, 1); loop { let copy = all }"), "over 2000000 operations"),
        (script("let f = || 1; loop { let g = f; f = || g }"), "nested more than 256 deep"),
        (script("let f = || 1; f = || f; loop { let g = f }"), "over 2000000 operations"),
        (script("let all = [1]; loop { all += all }"), "too large"),
        (file(&heard(r#"(kind: "PointsFile", set: {"file": "/dev/zero"})"#, "x")), "larger than 8 MiB"),
        (" ".repeat(9 << 20), "larger than 8 MiB"),
        ("[".repeat(100_000), "recursion limit"),
    ] {
        sandbox.write("patch.ron", patch);
        let (status, said) = after(&sandbox, "ulimit -v 1048576", "render patch.ron -o out.wav");
        assert!(status == Some(1) && said.contains(cause), "{cause}: {status:?} {said:.600}");
    }
    assert!(!sandbox.path("out.wav").exists());
}

#[test]
fn the_preferences_raise_and_lower_them_for_the_command_line() {
    let (sandbox, noise) = (Sandbox::new(), heard(r#"(kind: "Noise")"#, "out"));
    let delay = heard(r#"(kind: "Delay", limits: {"time": (0, 600)})"#, "out");
    let script = r#"nodes: {"it": (kind: "Conductor", set: {"script": "let sum = 0; for n in 0..9000 { sum += n }"})}"#;
    let formula =
        |text: &str| file(&heard(&format!(r#"(kind: "Formula", set: {{"text": "{text}"}})"#), "out"));
    std::fs::create_dir_all(sandbox.path(".config/reedbed")).unwrap();
    for (patch, quota, [low, high]) in [
        (file(&noise) + " ".repeat(2 << 20).as_str(), "file_mib", [1, 3]),
        (nested(2, 10, "", &noise), "nodes", [320, 321]),
        (nested(40, 1, "", &noise), "nesting", [39, 40]),
        (file(&format!("voices: 5000, {noise}")), "voices", [4999, 5000]),
        (file(script), "script_operations", [10_000, 100_000]),
        (formula(&format!("out = a{}", " + a".repeat(2500))), "formula_size", [5002, 5003]),
        (formula(&format!("out = {}a", "-".repeat(70))), "formula_nesting", [69, 70]),
        (formula("out = delay(a, 40 * sr)"), "formula_delay_s", [39, 40]),
        (file(&delay), "memory_mib", [64, 512]),
    ] {
        sandbox.write("patch.ron", patch);
        let [refused, accepted] = [low, high].map(|value| {
            sandbox.write(".config/reedbed/preferences.ron", format!(r#"(quotas: {{"{quota}": {value}}})"#));
            sandbox.run("check patch.ron")
        });
        assert!(refused.status == Some(1) && refused.stderr.contains(&format!("quota `{quota}`")), "{quota}");
        assert_eq!(accepted.status, Some(0), "{}", accepted.stderr);
    }
}

#[test]
fn a_write_that_fails_part_of_the_way_leaves_every_file_as_it_was() {
    let sandbox = Sandbox::new();
    for arguments in ["minimal", "standing-waves --seconds 0.11 --probe rolloff.spectrum_out=old.csv"] {
        ["old.wav", "old.csv"].into_iter().for_each(|name| drop(sandbox.write(name, "precious")));
        // As on a full disk, writes fail once a file has 50 kB.
        let (status, said) =
            after(&sandbox, "trap '' XFSZ; ulimit -f 100", &format!("render -o old.wav {arguments}"));
        assert!(status == Some(1) && said.contains("cannot write old."), "{said}");
        assert_eq!([sandbox.read("old.wav"), sandbox.read("old.csv")], ["precious"; 2]);
        assert_eq!(std::fs::read_dir(sandbox.path("")).unwrap().count(), 2);
    }
    for arguments in ["render minimal -o /dev/full", "nodes > /dev/full"] {
        let (status, said) = after(&sandbox, ":", arguments);
        assert!(status == Some(1) && said.contains("No space left"), "{said}");
    }
}

#[test]
fn a_closed_pipe_is_no_panic() {
    for (arguments, status) in [
        ("nodes --json", 0),
        ("completions zsh", 0),
        ("--help", 0),
        ("chord C4 E4", 0),
        ("render minimal -o out.wav", 0),
        ("render minimal -o /dev/stdout", 1),
        ("check nothing.ron", 1),
    ] {
        let (sandbox, (_, closed)) = (Sandbox::new(), std::io::pipe().unwrap());
        let mut command = sandbox.command(arguments);
        command.stdin(Stdio::null()).stdout(closed.try_clone().unwrap()).stderr(closed);
        assert_eq!(command.status().unwrap().code(), Some(status), "{arguments}");
    }
}
