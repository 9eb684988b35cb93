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
            let output =
                sandbox.command("render --note C#4 --seconds 0.3 -o out.wav").arg(name).output().unwrap();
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
        let output = sandbox.command("check").arg(FILES[0].0).output().unwrap();
        assert!(output.status.code() == Some(1) && String::from_utf8(output.stderr).unwrap().contains(name));

        let mut hands = hands::Hands::new(&Default::default(), &sandbox.path("own"));
        hands.open(&sandbox.path(FILES[0].0));
        assert!(
            hands.sees(name) && hands.cables().len() == 3 && hands.text().contains("MY SCALE.SCL"),
            "{name}"
        );
    }
}

/// The reference is the `hound` crate, whose test files they are.
#[test]
fn public_wav_files_are_heard_as_another_reader_hears_them() {
    let Some(folder) = outside_file("data/wav") else { return };
    let sandbox = Sandbox::new();
    let through = r#"(format: 1, nodes: {"in": (kind: "AudioIn"), "out": (kind: "Output")}, cables: [(from: "in.left", to: "out.left")])"#;
    sandbox.write("through.ron", through);
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    for path in paths.filter(|path| path.extension().is_some()) {
        let (rate, wanted) = (hound::WavReader::open(&path).unwrap().spec().sample_rate, left_channel(&path));
        let heard = sandbox.render(&format!("through.ron --rate {rate} --input {}", path.display()));
        assert_eq!(heard[..wanted.len()], wanted, "{path:?}");
    }
}
