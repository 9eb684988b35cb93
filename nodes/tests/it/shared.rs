//! Nodes that all voices share, against the same patch with its voices in a sounit.

use graph_compiler::*;

use crate::support::*;

const VOICE: &str = "keys = NoteIn; wave = Oscillator; env = Adsr; amp = Gain; keys.pitch -> wave.pitch; keys.notes -> env.gate
    wave.out -> amp.in; env.out -> amp.gain";

fn sound(patch: &Patch) -> Vec<Frame> {
    let notes = note_events(&[note(220.0, 0.01, 0.2), note(330.0, 0.1, 0.3), note(275.0, 0.9, 1.0)]);
    let cues = Vec::from_iter(notes.into_iter().map(|(seconds, event)| (seconds, Cue::Note(event))));
    Rig::at_rate(patch, &[], &cues, RATE).frames(frames(1.2))
}

fn sharing(sketch: &str, names: &[&str]) -> Patch {
    let mut flat = patch(&format!("{VOICE}; out = Output; {sketch}"));
    flat.voices = Some(4);
    names.iter().for_each(|&name| flat.nodes[name].shared = true);
    flat
}

#[test]
fn what_follows_a_shared_node_or_only_turns_its_knobs_runs_once_too() {
    let effects = "fold = Shaper; room = Reverb; sweep = Lfo; fold.out -> room.left; sweep.out -> room.mix
        room.left_out -> out.left; room.right_out -> out.right";
    let flat = sharing(&format!("{effects}; amp.out -> fold.in"), &["fold"]);
    let mut nested = patch_with(
        &format!(
            r#"keys = NoteIn; s = Sounit "patch": "voice"; out = Output; {effects}; keys.notes -> s.notes; s.left -> fold.in"#
        ),
        &[("voice", &format!("{VOICE}; out = Output; amp.out -> out.left"))],
    );
    nested.sounits["voice"].voices = Some(4);
    assert!(
        sound(&flat) == sound(&nested) && peak(sound(&flat)[frames(0.7)..frames(0.8)].as_flattened()) > 1e-3
    );
    assert!(sound(&flat) != sound(&sharing(&format!("{effects}; amp.out -> fold.in"), &[])));
}

#[test]
fn a_shared_source_is_the_same_in_every_voice_and_is_heard_once() {
    let flat = sharing(
        "lfo = Lfo; drone = Constant \"value\": 0.25; lfo.bipolar -> wave.cents; amp.out -> out.left; drone.out -> out.left",
        &["lfo", "drone"],
    );
    let mut nested = patch_with(
        r#"keys = NoteIn; lfo = Lfo; drone = Constant "value": 0.25; s = Sounit "patch": "voice"; out = Output
        keys.notes -> s.notes; lfo.bipolar -> s.bend; s.left -> out.left; drone.out -> out.left"#,
        &[(
            "voice",
            &format!("{VOICE}; bend = Inlet; out = Output; bend.out -> wave.cents; amp.out -> out.left"),
        )],
    );
    nested.sounits["voice"].voices = Some(4);
    assert!(sound(&flat) == sound(&nested) && sound(&flat)[frames(0.8)] == [0.25; 2]);
}

#[test]
fn any_nodes_of_any_patch_can_be_shared_while_it_plays() {
    for seed in 0..150 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut patch = crate::naive::nested_patch(&mut rng, (seed % 2) as u8, false);
        patch.voices = Some(3);
        let notes = [(0.0, Cue::Note(Event::new(EventKind::On, 1, 220.0, 1.0)))];
        let mut rig = Rig::at_rate(&patch, &[], &notes, RATE);
        for _ in 0..3 {
            patch.nodes.values_mut().for_each(|node| node.shared = rng.u8(..4) == 0);
            rig.controller.update(Compiler::new(&REGISTRY).compile(&patch).unwrap());
            assert!(rig.frames(640).as_flattened().iter().all(|sample| sample.is_finite()), "{seed}");
        }
    }
}
