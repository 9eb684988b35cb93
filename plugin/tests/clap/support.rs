//! Sandboxes, the command's renders, and small patches.

use std::path::Path;
use std::process::Command;

use crate::host::Message;

const INSIDE: &str = "REEDBED_TEST_SANDBOX";

/// Runs `test` in a process of its own, in an empty folder that is also its home. A plugin shares both with its host.
pub fn sandboxed(test: impl FnOnce()) {
    sandboxed_with(|_| (), test);
}

/// What `prepare` gives is kept until the process ends.
pub fn sandboxed_with<T>(prepare: impl FnOnce(&mut Command) -> T, test: impl FnOnce()) {
    if std::env::var_os(INSIDE).is_some() {
        return test();
    }
    let (home, mut command) = (tempfile::tempdir().unwrap(), Command::new(std::env::current_exe().unwrap()));
    command.args([std::thread::current().name().unwrap(), "--exact", "--nocapture"]).current_dir(&home);
    command.env(INSIDE, "1").env("HOME", home.path()).env("REEDBED_HOME", home.path());
    let _kept = prepare(&mut command);
    let output = command.output().unwrap();
    let [out, errors] = [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes));
    print!("{errors}");
    assert!(
        output.status.success() && out.contains("1 passed") && !errors.contains("panicked"),
        "{}",
        output.status
    );
}

/// The command's interleaved samples. The frames of `messages` are the ticks of its MIDI file, so must be multiples of 4.
pub fn rendered(arguments: &[&str], frames: usize, messages: &[(usize, Message)]) -> Vec<f32> {
    let (mut track, mut last) = (Vec::new(), 0);
    for &(frame, message) in messages {
        let Message::Midi(bytes) = message else { panic!("{message:?} is not MIDI") };
        let ticks = (frame - std::mem::replace(&mut last, frame)) / 4;
        track.extend([0x80 | (ticks >> 14) as u8, 0x80 | (ticks >> 7) as u8, ticks as u8 & 127]);
        track.extend(&bytes[..if matches!(bytes[0], 0xc0..0xe0) { 2 } else { 3 }]);
    }
    track.extend([0xff, 0xff, 0x7f, 0xff, 0x2f, 0]);
    let length = (track.len() as u32).to_be_bytes();
    std::fs::write(
        "notes.mid",
        [&b"MThd\0\0\0\x06\0\0\0\x01"[..], &6000u16.to_be_bytes(), b"MTrk", &length, &track].concat(),
    )
    .unwrap();
    let command = std::env::current_exe().unwrap().parent().unwrap().with_file_name("reedbed");
    let seconds = (frames as f64 / 48_000.0 + 0.5).to_string();
    let flags = ["-o", "out.wav", "--bits", "32", "--midi", "notes.mid", "--seconds", &seconds];
    let output = Command::new(command).arg("render").args(arguments).args(flags).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    hound::WavReader::open("out.wav").unwrap().samples().take(2 * frames).map(Result::unwrap).collect()
}

/// A chord under the pedal, the wheels, pressure, a program change, and a key that is lifted as it is struck.
pub fn phrase() -> Vec<(usize, Message)> {
    let messages = [
        (0, [0x90, 48, 100]),
        (1_004, [0x90, 55, 64]),
        (3_000, [0xb0, 64, 127]),
        (4_092, [0x90, 64, 127]),
        (6_000, [0xe0, 0, 96]),
        (7_000, [0xb0, 1, 90]),
        (8_000, [0x80, 48, 64]),
        (9_000, [0xd0, 70, 0]),
        (12_000, [0xc0, 2, 0]),
        (15_000, [0xb0, 64, 0]),
        (16_000, [0x90, 36, 90]),
        (16_000, [0x80, 36, 64]),
        (20_000, [0x80, 55, 64]),
        (20_060, [0x90, 64, 0]),
    ];
    messages.map(|(frame, bytes)| (frame, Message::Midi(bytes))).into()
}

pub fn built_in(name: &str) -> String {
    std::fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("../patches/{name}.ron")))
        .unwrap()
}

/// A patch whose left and right channels are two outputs of one node, each times its weight.
pub fn meter(node: &str, [(left, left_weight), (right, right_weight)]: [(&str, f32); 2]) -> String {
    format!(
        r#"(format: 1, nodes: {{"node": ({node}), "out": (kind: "Output")}}, cables: [
            (from: "node.{left}", to: "out.left", weight: {left_weight}),
            (from: "node.{right}", to: "out.right", weight: {right_weight}),
        ])"#
    )
}

pub fn peak(sound: &[f32]) -> f32 {
    sound.iter().fold(0.0, |peak, sample| sample.abs().max(peak))
}

#[track_caller]
pub fn assert_same(sound: &[f32], wanted: &[f32], what: &str) {
    assert!(peak(wanted) > 0.01 && sound.len() == wanted.len(), "{what}");
    let first = sound.iter().zip(wanted).enumerate().find(|(_, (own, wanted))| own != wanted);
    assert_eq!(first.map(|(index, samples)| (index / 2, samples)), None, "{what}");
}

#[track_caller]
pub fn assert_near(value: f32, wanted: f32, tolerance: f32) {
    assert!((value - wanted).abs() <= tolerance, "{value} is not {wanted}");
}
