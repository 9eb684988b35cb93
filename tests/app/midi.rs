//! MIDI files, mappings and tunings, through the real binary.

use crate::cli::with_sine;
use crate::support::*;

/// One track, at 96 ticks to half a second.
pub fn midi_file(track: &[u8]) -> Vec<u8> {
    [
        b"MThd\0\0\0\x06\0\0\0\x01\0\x60MTrk",
        &(track.len() as u32 + 4).to_be_bytes()[..],
        track,
        &[0, 0xff, 0x2f, 0],
    ]
    .concat()
}

/// The pitch of each note that `render sine.ron ARGUMENTS` plays.
fn pitches(sandbox: &Sandbox, arguments: &str) -> Vec<f64> {
    sandbox.render(&format!("sine.ron --rate 8000 --probe note.notes=notes.csv {arguments}"));
    let rows = sandbox.read("notes.csv");
    rows.lines()
        .filter(|row| row.contains(",on,"))
        .map(|row| row.split(',').nth(3).unwrap().parse().unwrap())
        .collect()
}

#[track_caller]
fn assert_pitches(found: &[f64], wanted: &[f64]) {
    let agree = found.iter().zip(wanted).all(|(found, wanted)| (found / wanted - 1.0).abs() < 1e-5);
    assert!(agree && found.len() == wanted.len(), "{found:?}, not {wanted:?}");
}

const MIDDLE_C_HZ: f64 = 261.625_565;

#[test]
fn a_scale_retunes_keys_and_names_but_not_frequencies() {
    let sandbox = with_sine();
    // A blank description, Latin-1, old Mac line ends, and text after the pitches.
    sandbox.write("a.scl", b"! caf\xe9\r\r 3\r 100. cents\r3/2 a fifth\r 3\r");
    sandbox.write("a.mid", midi_file(&[0, 0x90, 62, 99, 96, 62, 0]));
    let found = pitches(&sandbox, "--scale a.scl --note 61:0 --note D#4:1 --note 59:2 --note 440Hz:3");
    assert_pitches(
        &found,
        &[MIDDLE_C_HZ * 2f64.powf(1.0 / 12.0), MIDDLE_C_HZ * 3.0, MIDDLE_C_HZ / 2.0, 440.0],
    );
    assert_pitches(&pitches(&sandbox, "--scale a.scl --midi a.mid"), &[MIDDLE_C_HZ * 1.5]);

    sandbox.write("a.kbm", "2\n0\n127\n60\n62\n300.0\n2\n0\n1\n");
    let found = pitches(&sandbox, "--scale a.scl --keymap a.kbm --note 60:0 --note 64:1");
    assert_pitches(&found, &[200.0, 450.0]);
}

#[test]
fn a_bad_tuning_file_is_refused_by_its_line() {
    let sandbox = with_sine();
    for (name, text, complaint) in [
        ("a.scl", "!\nx\n2\n3/0\n2/1\n", "line 4: expected cents"),
        ("a.scl", "x\n2\n701,9\n2/1\n", "line 3: write a decimal point"),
        ("a.scl", "x\n3\n3/2\n2/1\n", "line 4: the file ends before pitch 3"),
        ("a.kbm", "1\n0\n127\n60\n69\nloud\n1\n0\n", "line 6: expected the reference frequency"),
    ] {
        sandbox.write("a.scl", "x\n1\n2\n");
        sandbox.write("a.kbm", "0\n0\n127\n60\n69\n440\n0\n");
        sandbox.write(name, text);
        let outcome = sandbox.run("render sine.ron -o out.wav --scale a.scl --keymap a.kbm");
        assert!(
            outcome.status == Some(1) && outcome.stderr.contains(name) && outcome.stderr.contains(complaint),
            "{}",
            outcome.stderr
        );
    }
}

#[test]
#[ignore = "needs REEDBED_TEST_FILES"]
fn public_tuning_files_give_their_pitches() {
    let (folder, sandbox) = (outside_file("data/tunings"), with_sine());
    let folder = folder.display();
    for (scale, step) in [
        ("12-intune-nodesc", 2f64.powf(1.0 / 12.0)),
        ("31edo_dos_lineends", 2f64.powf(1.0 / 31.0)),
        ("ED3-17", 3f64.powf(1.0 / 17.0)),
    ] {
        let found = pitches(&sandbox, &format!("--scale {folder}/{scale}.scl --note 61:0 --note 20:1"));
        assert_pitches(&found, &[MIDDLE_C_HZ * step, MIDDLE_C_HZ * step.powi(-40)]);
    }
    let a440 = format!(
        "--scale {folder}/marvel12.scl --keymap {folder}/mapping-a440-constant.kbm --note A4:0 --note A5:1"
    );
    assert_pitches(&pitches(&sandbox, &a440), &[440.0, 880.0]);
    for bad in [
        "bad-badnote.scl",
        "bad-missingnote.scl",
        &format!("12-intune.scl --keymap {folder}/bad-garbage-key.kbm"),
    ] {
        let outcome = sandbox.run(&format!("render sine.ron -o out.wav --scale {folder}/{bad}"));
        assert!(outcome.status == Some(1) && outcome.stderr.contains("line "), "{}", outcome.stderr);
    }
}

#[test]
#[ignore = "needs REEDBED_TEST_FILES"]
fn public_midi_files_play_their_scale() {
    let (folder, sandbox) = (outside_file("data/midi"), with_sine());
    let scale = [0, 2, 4, 5, 7, 9, 11, 12].map(|step| MIDDLE_C_HZ * 2f64.powf(f64::from(step) / 12.0));
    for name in [
        "c-major-scale",
        "corrupt-file-extra-byte",
        "illegal-message-f8",
        "running-status-metaevent",
        "vlq-2-byte",
    ] {
        assert_pitches(&pitches(&sandbox, &format!("--midi {}/test-{name}.mid", folder.display())), &scale);
    }
}

#[test]
fn the_mod_wheel_of_a_file_turns_the_controller_patch_from_ba_to_bee() {
    let sandbox = Sandbox::new();
    sandbox.write("a.mid", midi_file(&[0, 0x90, 43, 99, 96, 0xb0, 1, 127, 96, 0x80, 43, 0]));
    let sound = sandbox.render("controller --midi a.mid --set jitter.amount=0 --set vibrato.rate=0");
    let formants =
        [0.25, 0.75].map(|start_s| strongest_hz(between(&sound, start_s, start_s + 0.25), 250..900));
    // The harmonics of 98 Hz that are nearest to 700 and 300 Hz.
    assert_eq!(formants, [686, 294]);
}

#[test]
fn a_render_is_as_long_as_the_track() {
    let sandbox = with_sine();
    sandbox.write("a.mid", midi_file(&[0, 0x90, 69, 99, 96, 69, 0, 0x82, 0x20, 0xff, 1, 0]));
    assert_eq!(sandbox.render("sine.ron --midi a.mid").len(), 2 * RATE);
}

#[test]
fn channels_can_be_left_out_and_mixed_and_a_hint_says_how() {
    let sandbox = with_sine();
    // A4 at volume 64 on the left, whose expression falls to 32; and a drum, A3.
    let track = [0, 0xb0, 7, 64, 0, 10, 0, 0, 0x90, 69, 127, 0, 0x99, 57, 127, 96, 0xb0, 11, 32, 96, 0xc0, 0];
    sandbox.write("a.mid", midi_file(&track));
    let hints = |flags: &str| {
        let stderr = sandbox.run(&format!("render sine.ron --midi a.mid -o out.wav {flags}")).stderr;
        ["`--channels 1-9,11-16`", "`--mix`"].map(|flag| stderr.contains(flag))
    };
    assert_eq!(
        [hints(""), hints("--channels 10,1 --mix"), hints("--mpe")],
        [[true; 2], [false; 2], [false; 2]]
    );
    for (flags, cause) in
        [("sine.ron --mpe", "is played as MPE"), ("standing-waves", "a patch that plays notes")]
    {
        let outcome = sandbox.run(&format!("render {flags} --midi a.mid --mix -o out.wav"));
        assert!(outcome.status == Some(1) && outcome.stderr.contains(cause), "{}", outcome.stderr);
    }
    assert_pitches(&pitches(&sandbox, "--midi a.mid --channels 1-9,11-16"), &[440.0]);

    sandbox.render("sine.ron --midi a.mid --mix");
    let samples = sandbox.interleaved();
    let gain = |value: f64| (value / 127.0).powi(2);
    for (side, start_s, hz, wanted) in [
        (0, 0.1, 440.0, gain(64.0) * 2f64.sqrt()),
        (0, 0.6, 440.0, gain(64.0) * gain(32.0) * 2f64.sqrt()),
        (1, 0.1, 440.0, 0.0),
        (0, 0.6, 220.0, gain(100.0)),
        (1, 0.6, 220.0, gain(100.0)),
    ] {
        let sound = Vec::from_iter(samples.iter().copied().skip(side).step_by(2));
        let found = amplitude_at(between(&sound, start_s, start_s + 0.3), hz);
        assert!((found - wanted).abs() < 1e-4, "side {side} at {start_s} s, {hz} Hz: {found}, not {wanted}");
    }
}

#[test]
fn midi_out_is_written_to_a_file_that_plays_the_same_pitches() {
    let sandbox = with_sine();
    sandbox.write(
        "send.ron",
        r#"Patch(format: 1, nodes: {"note": (kind: "NoteIn"), "send": (kind: "MidiOut")}, cables: [(from: "note.notes", to: "send.notes")])"#,
    );
    sandbox.render("send.ron --note 333Hz:0.25:0.5:0.5 --note 345Hz:0.25:1:0.25 --midi-out a.mid");
    let sound = sandbox.render("sine.ron --midi a.mid");
    let levels = |start_s: f64| {
        [333.0, 345.0].map(|hz| (amplitude_at(between(&sound, start_s, start_s + 0.4), hz) * 20.0).round())
    };
    assert_eq!((peak(between(&sound, 0.0, 0.249)), levels(0.3), levels(0.8)), (0.0, [10.0, 5.0], [0.0, 5.0]));
}
