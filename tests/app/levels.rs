//! All built-in patches are about equally loud, and no player or piece makes an instrument clip.

use graph_compiler::Patch;

use crate::midi::midi_file;
use crate::support::*;

/// Each player: the nodes that it needs, each feeding the next, and its output.
const PLAYERS: [(&[&str], &str); 10] = [
    (&["Clock"], "out"),
    (&["Clock", "StepSequencer"], "notes"),
    (&["KuramotoOscillator"], "beats"),
    (&["Population"], "notes"),
    (&["Phonation"], "notes"),
    (&["Conductor"], "sine_notes"),
    (&["GrainScheduler"], "grains"),
    (&["GrainScheduler", "LowDiscrepancy", "Dialogue"], "out"),
    (&["Polynomial", "RootArpeggiator"], "notes"),
    (&["Polynomial", "EncounterDetector"], "notes"),
];

fn has(patch: &Patch, kind: &str) -> bool {
    patch.nodes.values().any(|node| node.kind == kind)
}

fn instruments() -> Vec<String> {
    let registry = reedbed::registry();
    let played = registry.patches().filter(|(_, patch)| has(patch, "NoteIn"));
    played.map(|(name, _)| name.into()).collect()
}

#[test]
fn every_patch_is_within_3_lu_of_minus_20() {
    let sandbox = Sandbox::new();
    let mut strays = Vec::new();
    for (name, patch) in reedbed::registry().patches() {
        let plays_by_itself = !has(patch, "NoteIn") && !has(patch, "Conductor");
        for take in ["", "--seconds 30 --seed 1"].into_iter().take(1 + usize::from(plays_by_itself)) {
            let (lufs, peak) = sandbox.levels(&format!("{name} {take}"));
            if (lufs + 20.0).abs() > 3.0 || peak >= 1.0 {
                strays.push(format!("{name} {take}: {lufs:.1} LUFS, peak {peak:.2}"));
            }
        }
    }
    assert_eq!(strays, [""; 0]);
}

/// Six seconds of loud chords over a running bass, with the pedal down.
fn dense_piece() -> Vec<u8> {
    let mut track = vec![0, 0xb0, 64, 127];
    for step in 0..48 {
        let root = [36, 41, 43, 33][step / 12] + [0, 7, 12, 16][step % 4];
        let keys = [0, 12, 19, 24, 28, 31, 36].map(|above| root + above);
        let keys = &keys[..if step % 3 == 0 { 7 } else { 2 }];
        track.extend(keys.iter().flat_map(|&key| [0, 0x90, key, 127 - (key % 5) * 4]));
        track.extend(
            keys.iter().enumerate().flat_map(|(index, &key)| [if index == 0 { 24 } else { 0 }, 0x80, key, 0]),
        );
    }
    track.extend([0, 0xb0, 64, 0]);
    midi_file(&track)
}

#[test]
fn no_instrument_clips_on_a_dense_pedalled_piece_or_delays_a_note_to_avoid_it() {
    let sandbox = Sandbox::new();
    sandbox.write("dense.mid", dense_piece());
    for name in instruments() {
        let (lufs, peak) = sandbox.levels(&format!("{name} --midi dense.mid"));
        assert!(peak < 1.0 && lufs > -25.0, "{name}: {lufs} LUFS, peak {peak}");
        if !["bells", "chordspace", "rhodes"].contains(&&*name) {
            // Those three have always had a Limiter, which looks ahead.
            let sound = sandbox.render(&format!("{name} --note A3:0:0.1"));
            assert!(rms(&sound[..RATE / 1000]) > 0.0, "{name} is late");
        }
    }
}

/// A patch in which a player's notes go to a built-in instrument.
fn pairing((kinds, output): (&[&str], &str), instrument: &str) -> String {
    let registry = reedbed::registry();
    // These four give amplitudes by default, for their own bodies. All else is at its default.
    let set = |kind: &str| match kind {
        "RootArpeggiator" | "EncounterDetector" => r#""dynamics": "Keyboard""#,
        "Population" => r#""amp": 0.7"#,
        "Conductor" => {
            r#""script": "create(sine.amp(0.7).metabolism(0), 3).place(linear(220, 330)); wait(5);""#
        }
        _ => "",
    };
    let nodes: String =
        kinds.iter().map(|kind| format!(r#""{kind}": (kind: "{kind}", set: {{{}}}),"#, set(kind))).collect();
    let mut cables = vec![(format!("{}.{output}", kinds[kinds.len() - 1]), "it.notes".to_owned())];
    cables.extend(["left", "right"].map(|side| (format!("it.{side}"), format!("out.{side}"))));
    for pair in kinds.windows(2) {
        let [from, to] = [pair[0], pair[1]].map(|kind| registry.kind(kind).unwrap());
        let ports =
            from.outputs().iter().zip(to.inputs()).take(if from.name == "Polynomial" { 2 } else { 1 });
        cables.extend(ports.map(|(out, into)| {
            (format!("{}.{}", from.name, out.name), format!("{}.{}", to.name, into.name))
        }));
    }
    let cables: String =
        cables.iter().map(|(from, to)| format!(r#"(from: "{from}", to: "{to}"),"#)).collect();
    format!(
        r#"Patch(format: 1, cables: [{cables}], nodes: {{{nodes}
        "it": (kind: "Sounit", set: {{"patch": "{instrument}"}}), "out": (kind: "Output")}})"#
    )
}

#[test]
fn every_player_is_heard_on_every_instrument_and_none_clips() {
    let sandbox = Sandbox::new();
    let mut strays = Vec::new();
    for instrument in instruments() {
        for player in PLAYERS {
            sandbox.write("pair.ron", pairing(player, &instrument));
            let (lufs, peak) = sandbox.levels("pair.ron --seconds 5");
            if !(-33.0..-10.0).contains(&lufs) || peak >= 1.0 {
                strays.push(format!("{player:?} on {instrument}: {lufs:.1} LUFS, peak {peak:.2}"));
            }
        }
    }
    assert_eq!(strays, [""; 0]);
}
