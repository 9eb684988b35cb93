//! No note is left sounding, whatever is played or edited.

use graph_compiler::{Cable, PatchNode, PortRef};

use super::*;

/// Each voice gives its pitch as a steady level, so the sum tells which are sounding.
pub const TALLY: &str = "voices: 4; note = NoteIn; out = Output; note.pitch -> out.left";
const CHAIN: &str = r#"note = NoteIn; shift = Transpose; tuning = Tuning; s = Sounit "patch": "tally"; out = Output
    note.notes -> shift.notes; shift.out -> tuning.notes; tuning.out -> s.notes; s.left -> out.left"#;

fn example(extension: &str) -> graph_compiler::Value {
    format!("{}/nodes/tests/it/support/example.{extension}", env!("CARGO_MANIFEST_DIR")).as_str().into()
}

fn remove(patch: &mut Patch, name: &str) {
    patch.nodes.shift_remove(name);
    patch.cables.retain(|cable| cable.from.node != name && cable.to.node != name);
}

#[test]
fn lifting_the_pedal_leaves_only_the_key_that_is_held() {
    let mut player = Player::new(&patch(TALLY));
    assert_near(
        player.send(&[0xb0, 64, 127, 0x90, C4, 99, C4, 0, E4, 99]).level()[0],
        hz(60.0) + hz(64.0),
        1e-3,
    );
    assert_near(player.send(&[0xb0, 64, 0]).level()[0], hz(64.0), 1e-3);
}

#[test]
fn five_notes_on_four_voices_under_the_pedal_give_five_attacks() {
    let mut player = Player::new(&patch(
        r#"voices: 4; note = NoteIn; env = Adsr "attack": 0.005, "decay": 0.02, "sustain": 0.01; out = Output
        note.notes -> env.gate; env.out -> out.left"#,
    ));
    player.send(&[0xb0, 64, 127]);
    let sound: Vec<_> =
        (C4..C4 + 5).flat_map(|key| player.send(&[0x90, key, 127, key, 0]).play(4800)).collect();
    assert_eq!(sound.windows(2).filter(|pair| pair[0][0] < 0.9 && pair[1][0] >= 0.9).count(), 5);
    assert_near(player.level()[0], 0.04, 1e-4);
}

#[test]
fn cutting_one_of_two_trigger_cables_releases_only_that_branch() {
    let mut patch = patch(
        r#"note = NoteIn; a = Adsr "sustain": 1, "release": 0.01; b = Adsr "sustain": 1, "release": 0.01; out = Output
        note.notes -> a.gate; note.notes -> b.gate; a.out -> out.left; b.out -> out.right"#,
    );
    let mut player = Player::new(&patch);
    assert_eq!(player.send(&[0x90, C4, 127]).level(), [1.0, 1.0]);
    patch.cables.remove(0);
    assert_eq!(player.edit(&patch).level(), [0.0, 1.0]);
    assert_eq!(player.send(&[0x80, C4, 0]).level(), [0.0, 0.0]);
}

#[test]
fn no_voice_is_left_after_an_edit_under_a_held_note() {
    type Change = fn(&mut Patch);
    // Each with the sum of the pitches that sound after it.
    let changes: [(Change, f64); 6] = [
        (|patch| remove(patch, "note"), 0.0),
        (|patch| remove(patch, "shift"), 0.0),
        (|patch| _ = patch.nodes["shift"].set.insert("semitones".into(), 12.0.into()), hz(72.0) + hz(73.0)),
        (
            |patch| _ = patch.nodes["tuning"].set.insert("scale".into(), example("scl")),
            hz(60.0) * (1.0 + 9.0 / 8.0),
        ),
        (|patch| _ = patch.nodes["tuning"].set.insert("keymap".into(), example("kbm")), 200.0),
        (|patch| patch.sounits["tally"].voices = Some(7), hz(60.0) + hz(61.0)),
    ];
    for (change, sum_hz) in changes {
        let mut patch = patch_with(CHAIN, &[("tally", TALLY)]);
        let mut player = Player::new(&patch);
        assert_near(player.send(&[0x90, C4, 99, C4 + 1, 99]).level()[0], hz(60.0) + hz(61.0), 1e-3);
        change(&mut patch);
        assert_near(player.edit(&patch).level()[0], sum_hz, 1e-3);
        assert_eq!(player.send(&[0x80, C4, 0, C4 + 1, 0]).level(), [0.0; 2]);
    }
}

fn random_message(rng: &mut fastrand::Rng) -> Vec<u8> {
    let (channel, key, value) = (rng.u8(..3), rng.u8(58..64), rng.u8(..128));
    match rng.u8(..20) {
        0..8 => vec![0x90 | channel, key, value],
        8..12 => vec![0x80 | channel, key, value],
        12..15 => vec![0xb0 | channel, rng.choice([64, 64, 66, 74, 120, 121, 123]).unwrap(), value],
        15..17 => vec![0xe0 | channel, 0, value],
        17 => vec![0xa0 | channel, key, value, 0xd0 | channel, value],
        18 => vec![0xb0, 101, 0, 100, rng.choice([0, 6]).unwrap(), 6, value % 4],
        _ => (0..4).map(|_| rng.u8(..)).collect(),
    }
}

/// Rewires, retunes and rebuilds the paths that notes take to a sounit and to an envelope.
fn random_edit(rng: &mut fastrand::Rng, patch: &mut Patch) {
    const NODES: [(&str, &str, &str); 5] = [
        ("note", "NoteIn", "notes"),
        ("shift", "Transpose", "out"),
        ("split", "NoteFilter", "out"),
        ("tuning", "Tuning", "out"),
        ("send", "MidiOut", "sent"),
    ];
    let index = rng.usize(..NODES.len());
    let (name, kind, output) = NODES[index];
    let node = patch.nodes.entry(name.into()).or_insert_with(|| PatchNode::new(kind));
    match rng.u8(..12) {
        0..3 => {
            let (setting, value) = match name {
                "note" => ("legato", graph_compiler::Value::Bool(rng.bool())),
                "shift" => ("semitones", f32::from(rng.i8(-3..4)).into()),
                "split" => ("lowest", f32::from(rng.u8(57..64)).into()),
                "tuning" => ("keymap", if rng.bool() { example("kbm") } else { "".into() }),
                _ => ("channel", f32::from(rng.u8(..3)).into()),
            };
            node.set.insert(setting.into(), value);
        }
        3 => node.bypass ^= true,
        4 => remove(patch, name),
        5 => patch.sounits["tally"].voices = Some(rng.u32(1..6)),
        6 => patch.voices = (rng.u8(..3) == 0).then(|| rng.u32(1..4)),
        7 => {
            let loose = patch.cables.iter().enumerate().filter(|(_, cable)| cable.to.node != "out");
            let index = rng.choice(loose.map(|(index, _)| index).collect::<Vec<_>>());
            index.into_iter().for_each(|index| _ = patch.cables.remove(index));
        }
        _ => {
            let later = NODES[index + 1..].iter().map(|&(name, ..)| (name, "notes"));
            let targets: Vec<_> = later
                .chain([("s", "notes"), ("env", "gate")])
                .filter(|(name, _)| patch.nodes.contains_key(*name))
                .collect();
            let (target, input) = rng.choice(targets).unwrap();
            patch.cables.push(Cable::new(PortRef::new(name, output), PortRef::new(target, input)));
        }
    }
}

#[test]
fn random_midi_and_random_edits_always_end_in_silence() {
    const ROUNDS: u64 = 300;
    let sketch = format!(
        r#"{CHAIN}; env = Adsr "sustain": 1, "release": 0.01; note.notes -> env.gate; env.out -> out.right"#
    );
    let mut sounding_rounds = 0;
    for seed in 0..ROUNDS {
        let (mut rng, mut patch) = (fastrand::Rng::with_seed(seed), patch_with(&sketch, &[("tally", TALLY)]));
        let mut player = Player::new(&patch);
        for _ in 0..80 {
            if rng.u8(..3) == 0 {
                random_edit(&mut rng, &mut patch);
                player.edit(&patch);
            }
            (0..rng.u8(..3)).for_each(|_| _ = player.send(&random_message(&mut rng)));
            if rng.u8(..5) > 0 {
                player.play(64 * rng.usize(1..6));
            }
        }
        sounding_rounds += u64::from(player.level() != [0.0; 2]);
        // The player lets go, key by key and pedal by pedal.
        for channel in 0..16 {
            (0..128).for_each(|key| _ = player.send(&[0x80 | channel, key, 0]));
            player.send(&[0xb0 | channel, 64, 0, 66, 0]);
        }
        assert_eq!(player.level(), [0.0; 2], "seed {seed}: {}", patch.to_ron(&reedbed_nodes::registry()));
    }
    assert!(sounding_rounds > ROUNDS / 3, "only {sounding_rounds} rounds had a note to release");
}
