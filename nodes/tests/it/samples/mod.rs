//! The nodes that play recordings, and those that analyse sound.

mod convolver;
mod granulator;
mod sampler;
mod trackers;

use graph_compiler::*;

use crate::support::wav::{Wav, chunk, sines};
use crate::support::*;

/// Both sides of a node that is played with these notes.
fn played(node: &str, input: &str, notes: &[Note], seconds: f64) -> [Vec<f32>; 2] {
    let sketch = format!(
        "n = NoteIn; it = {node}; o = Output; n.notes -> it.{input}; it.left -> o.left; it.right -> o.right"
    );
    sides(&Rig::new(&patch(&sketch), &[], notes).stereo(seconds))
}

#[test]
fn a_file_that_is_missing_empty_or_damaged_is_named() {
    let (empty, text) = (Wav::new(RATE, &[&[]]), Wav::of_bytes(b"this is not a sound"));
    for (file, cause) in [
        (r#""nowhere/gone.wav""#.into(), if cfg!(windows) { "(os error 3)" } else { "No such file" }),
        (empty.to_string(), "no sound"),
        (text.to_string(), "not a WAV file"),
    ] {
        let found = complaints(&patch(&format!(r#"s = Sampler "file": {file}"#))).concat();
        let path = file.trim_matches('"').replace(r"\\", r"\");
        assert!(found.contains(&path) && found.contains(cause), "{found}");
    }
}

#[test]
fn a_file_counts_once_towards_the_memory_quota_and_not_towards_that_for_text() {
    // It takes 9 MiB on the disk, and as much again when decoded.
    let file = Wav::new(RATE, &[&vec![0.1; 9 << 18]]);
    let sketch = format!(
        r#"voices: 16; a = Sampler "file": {file}; b = Sampler "file": {file}; o = Output; a.left -> o.left; b.left -> o.left"#
    );
    let under =
        |mib| Quotas::default().with(Quota::MemoryMib, mib).apply(|| complaints(&patch(&sketch)).concat());
    assert_eq!(under(32), "");
    assert!(under(17).contains("more than 17 MiB") && under(17).contains("memory_mib"), "{}", under(17));
}

#[test]
fn a_wavetable_file_gives_its_waves_in_order_at_any_length() {
    for (frames, mark) in [(2048, Vec::new()), (300, chunk(b"clm ", b"<!>300 00000000 wavetable"))] {
        let waves = [1.0, 2.0, 5.0].map(|number| sines(&[(number, 0.5)], 1.0, frames)).concat();
        let file = Wav::with_chunk(44_100, &[&waves], &mark);
        for (position, number) in [(0.0, 1.0), (0.5, 2.0), (1.0, 5.0)] {
            let node = format!(r#"WavetableVoice "file": {file}, "position": {position}, "brightness": 1"#);
            let [sound, _] = played(&node, "notes", &[note(200.0, 0.0, 1.0)], 1.0);
            assert_near(strongest_hz(&sound, RATE), 200.0 * number, 0.1);
            assert!(floor_db(&sound[RATE as usize / 2..], 200.0 * number, 20_000.0, RATE) < -60.0);
        }
    }
    let single = Wav::new(44_100, &[&sines(&[(1.0, 0.2), (3.0, 0.1)], 1.0, 600)]);
    let [sound, _] = played(
        &format!(r#"WavetableVoice "file": {single}, "brightness": 1"#),
        "notes",
        &[note(100.0, 0.0, 1.0)],
        1.0,
    );
    assert_near(amplitude_at(&sound, 300.0, RATE) / amplitude_at(&sound, 100.0, RATE), 0.5, 0.01);
}
