//! The real binary, as a script would use it.

use crate::support::*;

/// A sine at each note's pitch and velocity.
const SINE: &str = r#"Patch(format: 1, voices: 8, nodes: {"note": (kind: "NoteIn"), "tone": (kind: "Oscillator"), "out": (kind: "Output")},
    cables: [(from: "note.pitch", to: "tone.pitch"), (from: "tone.out", to: "out.left"), (from: "note.velocity", to: "out.left", function: Multiply)])"#;
const THROUGH: &str = r#"Patch(format: 1, nodes: {"in": (kind: "AudioIn"), "out": (kind: "Output")}, cables: [(from: "in.left", to: "out.left")])"#;

pub fn with_sine() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("sine.ron", SINE);
    sandbox
}

#[test]
fn notes_sound_at_their_pitch_time_and_velocity() {
    let sound = with_sine().render("sine.ron --note A3:0.25:0.5:0.5 --note 69:1 --note 333Hz:2.5:0.25");
    assert_eq!(sound.iter().position(|&sample| sample != 0.0), Some(12_001));
    for (start_s, hz, level) in [(0.3, 220.0, 0.5), (1.5, 440.0, 1.0), (2.5, 333.0, 1.0)] {
        assert!((amplitude_at(between(&sound, start_s, start_s + 0.2), hz) - level).abs() < 1e-3);
    }
    assert!((2.755..2.85).contains(&(sound.len() as f64 / RATE as f64)), "it ends with the tail");
}

#[test]
fn the_length_follows_the_rules() {
    let sandbox = with_sine();
    sandbox.write("drone.ron", SINE.replace("voices: 8,", ""));
    assert_eq!(sandbox.render("sine.ron --seconds 0.0101").len(), 485);
    assert_eq!(sandbox.render("standing-waves --rate 8000").len(), 80_000);
    for (flag, tail_s) in [("", 10.0), ("--tail 12.5", 12.5), ("--tail 0", 0.0)] {
        let outcome = sandbox.run(&format!("render drone.ron --note A3 -o out.wav {flag}"));
        assert!(
            outcome.stderr.contains(&format!("faded out after {tail_s} s of tail; `--tail`")),
            "{}",
            outcome.stderr
        );
        let (sound, end_s) = (left_channel(&sandbox.path("out.wav")), 1.0 + tail_s);
        assert_eq!(sound.len() as f64, end_s * RATE as f64);
        assert!(
            peak(between(&sound, end_s - 0.6, end_s - 0.5)) > 0.999 && peak(&sound[sound.len() - 4..]) < 1e-3
        );
    }
    assert!(!sandbox.run("render sine.ron --note A3 -o out.wav").stderr.contains("faded"));
}

#[test]
fn the_extension_chooses_flac_and_other_kinds_of_sound_file_are_refused() {
    let sandbox = with_sine();
    sandbox.write("through.ron", THROUGH);
    assert_eq!(sandbox.run("render sine.ron --note A3:0:0.2:0.5 -o a.flac").status, Some(0));
    assert!(std::fs::read(sandbox.path("a.flac")).unwrap().starts_with(b"fLaC"));
    let wanted = sandbox.render("sine.ron --note A3:0:0.2:0.5 --bits 24");
    assert!(sandbox.render("through.ron --input a.flac")[..wanted.len()] == wanted);
    for (name, flag, cause) in
        [("b.MP3", "", "not as .mp3"), ("b.ogg", "", "not as .ogg"), ("b.flac", "--bits 32", "16 or 24")]
    {
        let outcome = sandbox.run(&format!("render sine.ron -o {name} {flag}"));
        assert!(
            outcome.status == Some(1) && outcome.stderr.contains(cause) && !sandbox.path(name).exists(),
            "{}",
            outcome.stderr
        );
    }
}

#[test]
fn the_file_has_the_rate_and_bits_asked_for() {
    let sandbox = with_sine();
    for (flags, rate, bits) in
        [("", 48_000, 32), ("--rate 44100 --bits 16", 44_100, 16), ("--rate 192000 --bits 24", 192_000, 24)]
    {
        let sound = sandbox.render(&format!("sine.ron --note A3:0:0.1:0.5 {flags}"));
        let spec = hound::WavReader::open(sandbox.path("out.wav")).unwrap().spec();
        assert_eq!((spec.channels, spec.sample_rate, spec.bits_per_sample), (2, rate, bits));
        assert!(
            (peak(&sound) - 0.5).abs() < 1e-3
                && (spec.sample_format == hound::SampleFormat::Float) == (bits == 32)
        );
    }
}

#[test]
fn set_and_seed_change_the_render_and_nothing_else_does() {
    let sandbox = Sandbox::new();
    let renders = ["", "", "--seed 1", "--set rolloff.rolloff=2", "--set harmonics.dnaSelect=odd"]
        .map(|flags| sandbox.render(&format!("ba-ba --seconds 0.2 {flags}")));
    assert!(renders[0] == renders[1] && renders[2..].iter().all(|other| *other != renders[0]));
}

#[test]
fn threads_change_no_sample() {
    let sandbox = Sandbox::new();
    let renders = [1, 2, 5].map(|threads| {
        sandbox.render(&format!("ba-ba --seconds 0.2 --note C3 --note E3 --note G3 --threads {threads}"))
    });
    assert!(renders[0] == renders[1] && renders[0] == renders[2]);
}

#[test]
fn clipping_silence_and_unused_notes_are_warned_of() {
    let sandbox = with_sine();
    for (arguments, warning) in [
        ("sine.ron --note A3 --note A3", "6.0 dB above full scale"),
        ("sine.ron --note A3:0:1:0", "silent"),
        ("standing-waves --note A3 --seconds 0.1", "notes are not used"),
    ] {
        let outcome = sandbox.run(&format!("render -o out.wav {arguments}"));
        assert!(outcome.status == Some(0) && outcome.stderr.contains(warning), "{}", outcome.stderr);
    }
}

#[test]
fn probes_are_written_in_each_types_layout() {
    let sandbox = Sandbox::new();
    let probes = "--probe note.pitch=c.csv --probe sines.signal_out=s.csv --probe harmonics.spectrum=p.csv --probe note.notes=t.csv";
    let probed = sandbox.render(&format!("minimal --note A3:0:0.25:0.5 --seconds 0.3 {probes}"));
    assert!(probed == sandbox.render("minimal --note A3:0:0.25:0.5 --seconds 0.3"));
    assert!(sandbox.read("c.csv").starts_with("time,value\n0.0000000,220\n0.0013333,220\n"));
    assert_eq!(sandbox.read("s.csv").lines().count(), 1 + 225);
    let spectrum = sandbox.read("p.csv");
    assert!(
        spectrum.starts_with("time,hz,amplitude\n0.0000000,220,1\n")
            && spectrum.ends_with("0.2000000,14080,1\n")
            && spectrum.lines().count() == 1 + 3 * 64
    );
    assert_eq!(
        sandbox.read("t.csv"),
        "time,event,id,hz,velocity,duration,pan\n0.0000000,on,1,220,0.5,0.25,\n0.2500000,off,1,220,0.5,0.25,\n"
    );
}

#[test]
fn an_input_file_feeds_audio_in_at_any_rate() {
    let sandbox = with_sine();
    sandbox.write("through.ron", THROUGH);
    for rate in [48_000, 44_100] {
        let original = sandbox.render(&format!("sine.ron --note 1000Hz:0:1:0.5 --seconds 0.5 --rate {rate}"));
        std::fs::rename(sandbox.path("out.wav"), sandbox.path("in.wav")).unwrap();
        let heard = sandbox.render("through.ron --input in.wav");
        assert!((amplitude_at(between(&heard, 0.1, 0.4), 1000.0) - 0.5).abs() < 1e-3 && heard.len() < 27_000);
        assert!(rate != 48_000 || heard[..original.len()] == original);
    }
}

#[test]
fn a_midi_file_plays_by_its_tempo() {
    let sandbox = with_sine();
    // 96 ticks a beat. A4 for a beat at the default 120 BPM; then, at 240 BPM, A5 for a beat.
    let track = b"\0\x90\x45\x7f\x60\x45\0\0\xff\x51\x03\x03\xd0\x90\0\x90\x51\x40\x60\x80\x51\0\0\xff\x2f\0";
    sandbox.write(
        "song.mid",
        [&b"MThd\0\0\0\x06\0\0\0\x01\0\x60MTrk\0\0\0"[..], &[track.len() as u8], track].concat(),
    );
    let sound = sandbox.render("sine.ron --midi song.mid");
    assert!((amplitude_at(between(&sound, 0.0, 0.5), 440.0) - 1.0).abs() < 1e-3);
    assert!(
        (amplitude_at(between(&sound, 0.51, 0.75), 880.0) - 64.0 / 127.0).abs() < 1e-3
            && peak(&sound[36_300..]) == 0.0
    );
}

#[test]
fn ba_ba_sings_a_scale_from_an_untidy_midi_file() {
    // Each note has a stray clock byte, a length with a needless first byte, and running status across an empty text.
    let notes = [60, 62, 64, 65, 67, 69, 71, 72]
        .map(|key| [0, 0xf8, 0, 0x90, key, 127, 0x80, 96, 0xff, 1, 0, 0, key, 0]);
    let track = [notes.as_flattened(), b"\0\xff\x2f\0"].concat();
    assert_sings_c_major(
        &[&b"MThd\0\0\0\x06\0\0\0\x01\0\x60MTrk\0\0\0"[..], &[track.len() as u8], &track].concat(),
    );
}

#[test]
#[ignore = "needs REEDBED_TEST_FILES"]
fn ba_ba_sings_a_real_midi_file() {
    assert_sings_c_major(&std::fs::read(outside_file("data/midi/test-c-major-scale.mid")).unwrap());
}

fn assert_sings_c_major(song: &[u8]) {
    let sandbox = Sandbox::new();
    sandbox.write("song.mid", song);
    let sound = sandbox.render("ba-ba --midi song.mid");
    for (index, hz) in [262, 294, 330, 349, 392, 440, 494, 523].into_iter().enumerate() {
        let start_s = 0.5 * index as f64 + 0.2;
        assert!(strongest_hz(between(&sound, start_s, start_s + 0.25), hz - 40..hz + 40).abs_diff(hz) <= 1);
    }
}

#[test]
fn bad_input_names_place_and_cause_and_leaves_the_output_alone() {
    let sandbox = with_sine();
    sandbox.write("syntax.ron", SINE.replace("8,", "8"));
    sandbox.write("kind.ron", SINE.replace("Oscillator", "Oscilator"));
    sandbox.write("port.ron", SINE.replace("tone.out", "tone.outt"));
    sandbox.write("types.ron", SINE.replace("note.pitch", "note.notes"));
    sandbox.write("newer.ron", SINE.replace("format: 1", "format: 2"));
    sandbox.write("text.mid", "not music");
    sandbox.write("out.wav", "precious");
    let files_before = std::fs::read_dir(sandbox.path("")).unwrap().count();
    for (arguments, place, cause) in [
        ("syntax.ron", "syntax.ron:1:28", "Expected comma"),
        ("kind.ron", "kind.ron:1:78", "did you mean `Oscillator`?"),
        ("port.ron", "port.ron:2:61", "has no output `outt`"),
        ("types.ron", "types.ron:2:14", "gives a Trigger, but `tone.pitch` takes a Control"),
        ("newer.ron", "newer.ron:1:15", "newer Reedbed"),
        ("missing.ron", "missing.ron", "(os error 2)"),
        ("baba", "`baba`", "did you mean `ba-ba`?"),
        ("sine.ron --midi text.mid", "text.mid", "not a MIDI file"),
        ("sine.ron --midi missing.mid", "missing.mid", "(os error 2)"),
        ("sine.ron --input text.mid", "text.mid", "not a WAV file"),
        ("sine.ron --set tone.pich=1", "--set tone.pich", "did you mean `pitch`?"),
        ("sine.ron --set tone.pitch=NaN", "--set tone.pitch", "finite number"),
        ("sine.ron --probe ton.out=p.csv", "`ton`", "did you mean `tone`?"),
        ("sine.ron --probe tone.out=nowhere/p.csv", "nowhere/p.csv", "no folder"),
        ("sine.ron --probe tone.out=sine.ron", "sine.ron", "already uses"),
        ("sine.ron --seconds 1e6", "out.wav", "holds 11185 s"),
    ] {
        let outcome = sandbox.run(&format!("render -o out.wav {arguments}"));
        assert!(
            outcome.status == Some(1) && outcome.stderr.contains(place) && outcome.stderr.contains(cause),
            "{arguments}: {}",
            outcome.stderr
        );
        assert_eq!(sandbox.read("out.wav"), "precious");
    }
    assert_eq!(std::fs::read_dir(sandbox.path("")).unwrap().count(), files_before);
}

#[test]
fn bad_usage_exits_with_2() {
    for arguments in [
        "",
        "-o o.wav --note H4",
        "-o o.wav --note A3:0:-1",
        "-o o.wav --rate 7999",
        "-o o.wav --bits 12",
        "-o o.wav --seconds -1",
        "-o o.wav --set x",
        "-o o.wav --tail -1",
        "-o o.wav --threads 0",
        "-o o.wav --mix",
        "-o o.wav --midi a.mid --channels 1-17",
    ] {
        assert_eq!(Sandbox::new().run(&format!("render ba-ba {arguments}")).status, Some(2), "{arguments}");
    }
}

#[test]
fn check_reports_on_every_patch() {
    let sandbox = Sandbox::new();
    sandbox.write("bad.ron", SINE.replace("Oscillator", "Theremin"));
    let outcome = sandbox.run("check bad.ron ba-ba");
    assert!(
        outcome.status == Some(1)
            && outcome.stdout == "ba-ba: ok\n"
            && outcome.stderr.contains("unknown kind `Theremin`")
    );
}

#[test]
fn the_listings_name_what_there_is() {
    let sandbox = Sandbox::new();
    assert!(sandbox.run("patches").stdout.lines().any(|line| line.split(' ').next() == Some("ba-ba")));
    assert!(sandbox.run("nodes").stdout.contains("FormantBody"));
    assert!(
        sandbox.run("nodes formant_body").stdout.contains("f1_freq: Control, default 500; 200 to 1000 Hz")
    );
    assert_eq!(sandbox.run("nodes Nope").status, Some(1));
    let kinds: Vec<serde_json::Value> = serde_json::from_str(&sandbox.run("nodes --json").stdout).unwrap();
    let filter = kinds.iter().find(|kind| kind["kind"] == "Filter").unwrap();
    assert!(
        filter["family"] == "Basic"
            && filter["inputs"][1]["name"] == "cutoff"
            && filter["outputs"][0]["name"] == "out"
            && filter["options"][0]["name"] == "mode"
    );
    let devices = sandbox.run("devices");
    assert!(devices.status == Some(0) && devices.stdout.contains("MIDI inputs"));
}

#[cfg(target_os = "linux")]
#[test]
fn with_no_device_or_display_it_says_so() {
    let sandbox = Sandbox::new();
    for (arguments, message) in [
        ("play ba-ba --host alsa", "no audio output could be opened"),
        ("play ba-ba --host oss", "choose one of"),
        ("", "cannot open a window"),
    ] {
        let outcome = sandbox.run(arguments);
        assert!(outcome.status == Some(1) && outcome.stderr.contains(message), "{}", outcome.stderr);
    }
}
