//! Files as other programs and systems leave them.

use crate::support::*;

const PATCH: &str = r#"// Für Élise
Patch(format: 1, nodes: {
    "note": (kind: "NoteIn"), "tuning": (kind: "Tuning", set: {"scale": "à côté/MY SCALE.SCL"}),
    "tön": (kind: "Sounit", set: {"patch": "à côté/My Tone.RON"}), "out": (kind: "Output"),
}, cables: [(from: "note.notes", to: "tuning.notes"), (from: "tuning.pitch", to: "tön.höhe"), (from: "tön.left", to: "out.left")])
"#;
const TONE: &str = r#"Patch(format: 1, nodes: {
    "höhe": (kind: "Inlet"), "tone": (kind: "Oscillator"), "level": (kind: "Gain"), "out": (kind: "Output"),
    "points": (kind: "PointsFile", set: {"file": "Größe.CSV"}),
}, cables: [(from: "höhe.out", to: "tone.pitch"), (from: "tone.out", to: "level.in"), (from: "points.x", to: "level.gain"), (from: "level.out", to: "out.left")])
"#;
const FILES: [(&str, &str); 5] = [
    ("my songs/Élise.RON", PATCH),
    ("my songs/à côté/My Tone.RON", TONE),
    ("my songs/à côté/MY SCALE.SCL", "! é\nQuinté\n2\n3/2\n2/1\n"),
    ("my songs/à côté/Größe.CSV", "Größe\nt,x,y\n0,0.25,0\n9,0.25,0\n"),
    (
        "my songs/Scène Un.RHAI",
        "// déjà\nscene(\"été\", || { create(sine.phonation(\"hold\"), 1).freq(330);\nwait(0.4) })\n",
    ),
];

fn write_all(sandbox: &Sandbox, encode: impl Fn(&str) -> Vec<u8>) {
    std::fs::create_dir_all(sandbox.path("my songs/à côté")).unwrap();
    FILES.iter().for_each(|(name, text)| drop(sandbox.write(name, encode(text))));
}

#[test]
fn patches_scales_points_and_scripts_read_the_same_in_any_encoding_and_are_found_beside_their_patch() {
    let encodings: [fn(&str) -> Vec<u8>; 6] = [
        |text| text.into(),
        |text| format!("\u{feff}{text}").into(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect(),
        |text| text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| text.chars().map(|letter| letter as u8).collect(),
    ];
    let (sandbox, mut first) = (Sandbox::new(), None);
    for (encode, line_end) in
        encodings.into_iter().flat_map(|encode| ["\n", "\r\n", "\r"].map(|end| (encode, end)))
    {
        write_all(&sandbox, |text| encode(&text.replace('\n', line_end)));
        let sounds = [FILES[0].0, FILES[4].0].map(|name| {
            let output = sandbox.command("render --note C#4 --seconds 0.3 -o out.wav").arg(name).finish();
            assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
            left_channel(&sandbox.path("out.wav"))
        });
        assert!(*first.get_or_insert(sounds.clone()) == sounds);
    }
    let [patch, script] = first.unwrap();
    assert!((amplitude_at(between(&patch, 0.1, 0.3), 1.5 * 261.6256) - 0.25).abs() < 0.001);
    assert_eq!(strongest_hz(between(&script, 0.1, 0.3), 300..360), 330);
}

#[test]
fn a_missing_file_is_named_and_the_patch_still_opens_whole() {
    for (name, _) in &FILES[1..4] {
        let sandbox = Sandbox::new();
        write_all(&sandbox, |text| text.into());
        std::fs::remove_file(sandbox.path(name)).unwrap();
        let output = sandbox.command("check").arg(FILES[0].0).finish();
        assert!(
            output.status.code() == Some(1)
                && String::from_utf8(output.stderr).unwrap().replace('\\', "/").contains(name)
        );

        let mut harness = editor_harness::EditorHarness::new(&Default::default(), &sandbox.path("own"));
        harness.open(&sandbox.path(FILES[0].0));
        assert!(
            harness.widgets.iter().any(|widget| widget.name.replace('\\', "/").contains(name))
                && harness.cables().len() == 3
                && harness.text().contains("MY SCALE.SCL"),
            "{name}"
        );
    }
}

#[test]
fn another_kind_of_file_is_named_when_it_is_opened_as_a_patch() {
    let sandbox = Sandbox::new();
    // This one is over the quota on a file's size, and its name gives no clue.
    sandbox.write("long.ron", [&b"RF64\xff\xff\xff\xffWAVEds64"[..], &vec![0; 9 << 20]].concat());
    sandbox.render("minimal --note A3 --seconds 0.1");
    sandbox.write("song", b"MThd\0\0\0\x06\0\0\0\x01\0\x60");
    sandbox.write("a.flac", b"fLaC\0\0\0\x22");
    sandbox.write("a.mp3", b"\xff\xfb\x90\x00");
    sandbox.write("a.SCL", "! a\nFifth\n1\n3/2\n");
    sandbox.write("outer.ron", r#"(format: 1, nodes: {"s": (kind: "Sounit", set: {"patch": "out.wav"})})"#);
    sandbox.write("utf16.ron", b"\xff\xfe(\0]\0");
    for (name, said) in [
        ("out.wav", &["out.wav is a WAV sound file, not a patch", "--input"][..]),
        ("long.ron", &["long.ron is a WAV sound file"]),
        ("song", &["song is a MIDI file, not a patch", "--midi"]),
        ("a.flac", &["a FLAC sound file"]),
        ("a.mp3", &["an MP3 sound file"]),
        ("a.SCL", &["a Scala scale", "--scale"]),
        ("outer.ron", &["outer.ron:1:", "out.wav is a WAV sound file"]),
        ("utf16.ron", &["syntax error"]),
    ] {
        let Outcome { status, stderr, .. } = sandbox.run(&format!("check {name}"));
        assert!(status == Some(1) && said.iter().all(|part| stderr.contains(part)), "{stderr}");
    }
}

#[test]
fn a_script_with_calls_that_we_lack_is_told_which_version_we_read() {
    let sandbox = Sandbox::new();
    for (script, is_told) in [
        ("let voice = sine().amp(0.1);", true),
        ("section(\"one\", || { wait(1); });", true),
        ("scene(\"one\", || { create(sine.sustain(), 1); });", true),
        ("create(modal, 1);", true),
        ("wait(-1);", false),
        ("sine + 1;", false),
    ] {
        sandbox.write("a.rhai", script);
        let stderr = sandbox.run("check a.rhai").stderr;
        assert!(stderr.contains("line 1") && stderr.contains("Conchordal 0.2") == is_told, "{stderr}");
    }
}

#[test]
fn wav_files_from_another_writer_are_heard_as_it_reads_them() {
    use hound::SampleFormat::{Float, Int};
    let folder = Sandbox::new();
    for (bits_per_sample, sample_format, channels, sample_rate) in [
        (8, Int, 1, 8000),
        (16, Int, 2, 44_100),
        (24, Int, 1, 192_000),
        (32, Int, 2, 48_000),
        (32, Float, 1, 96_000),
    ] {
        let spec = hound::WavSpec { channels, sample_rate, bits_per_sample, sample_format };
        let mut writer = hound::WavWriter::create(folder.path(&format!("{sample_rate}.wav")), spec).unwrap();
        for step in -100..100i32 {
            match sample_format {
                Int => writer.write_sample((step << (bits_per_sample - 8)) | 1).unwrap(),
                Float => writer.write_sample(step as f32 / 128.0).unwrap(),
            }
        }
        writer.finalize().unwrap();
    }
    assert_heard_as_by_hound(&folder.path(""));
}

/// They are the `hound` crate's own test files.
#[test]
#[ignore = "needs REEDBED_TEST_FILES"]
fn public_wav_files_are_heard_as_another_reader_hears_them() {
    assert_heard_as_by_hound(&outside_file("data/wav"));
}

fn assert_heard_as_by_hound(folder: &std::path::Path) {
    let sandbox = Sandbox::new();
    let through = r#"(format: 1, nodes: {"in": (kind: "AudioIn"), "out": (kind: "Output")}, cables: [(from: "in.left", to: "out.left")])"#;
    sandbox.write("through.ron", through);
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let paths: Vec<_> = paths.filter(|path| path.extension().is_some()).collect();
    assert!(paths.len() >= 5, "{paths:?}");
    for path in paths {
        let (rate, wanted) = (hound::WavReader::open(&path).unwrap().spec().sample_rate, left_channel(&path));
        let heard = sandbox.render(&format!("through.ron --rate {rate} --input {}", path.display()));
        assert_eq!(heard[..wanted.len()], wanted, "{path:?}");
    }
}

#[test]
fn a_patch_from_windows_finds_its_files_and_is_saved_with_slashes() {
    let sandbox = Sandbox::new();
    sandbox.write_sound("sounds/low/hum.wav", 1, [0.5; 4800]);
    let text = r#"Patch(format: 1,
        nodes: {"keys": (kind: "NoteIn"), "hum": (kind: "Sampler", set: {"file": "sounds\\low\\hum.wav"}), "out": (kind: "Output")},
        cables: [(from: "keys.notes", to: "hum.notes"), (from: "hum.left", to: "out.left")])"#;
    let patch = graph_compiler::Patch::load(&sandbox.write("a.ron", text)).unwrap();
    assert!((peak(&sandbox.render("a.ron --note C4")) - 0.5).abs() < 0.01);
    let mut document = reedbed::instrument::document::Document::new(reedbed::registry().into(), patch);
    document.save_as(&sandbox.path("sounds/b.ron")).unwrap();
    assert!(sandbox.read("sounds/b.ron").contains(r#""file": "low/hum.wav""#));
}

#[test]
fn a_file_that_is_open_is_replaced_or_else_left_whole() {
    let sandbox = Sandbox::new();
    let (path, mut options) = (sandbox.write("a.wav", "old"), std::fs::File::options());
    // As most players open it: others may only read.
    #[cfg(windows)]
    std::os::windows::fs::OpenOptionsExt::share_mode(&mut options, 1);
    let open = options.read(true).open(&path).unwrap();
    let Outcome { status, stderr, .. } = sandbox.run("render minimal -o a.wav");
    if cfg!(windows) {
        assert!(status == Some(1) && stderr.contains("a.wav: another program has it open"), "{stderr}");
        assert_eq!(
            (&*sandbox.read("a.wav"), std::fs::read_dir(sandbox.path("")).unwrap().count()),
            ("old", 1)
        );
        drop(open);
        sandbox.run("render minimal -o a.wav");
    }
    assert!(std::fs::read(path).unwrap().starts_with(b"RIFF"));
}
