//! The commonest moves do the musical thing.

use egui::{Key, Modifiers, pos2, vec2};
use graph_compiler::{Function, Patch};

use super::{BENCH, EMPTY, editing};
use crate::support::editor_harness::{CTRL, CTRL_SHIFT, EditorHarness, Place};
use crate::support::*;

/// Nodes by name and kind, in two rows with room between them.
fn laid(nodes: &str, cables: &str) -> (EditorHarness, Sandbox) {
    let nodes = nodes.split(' ').zip(0..).map(|(node, place)| {
        let (name, kind) = node.split_once('=').unwrap();
        format!(r#""{name}": (kind: "{kind}", at: ({}, {})),"#, place % 4 * 290, place / 4 * 310)
    });
    let cables = cables
        .split(' ')
        .filter_map(|cable| cable.split_once('>'))
        .map(|(from, to)| format!(r#"(from: "{from}", to: "{to}"),"#));
    editing(&format!(
        "Patch(format: 1, nodes: {{{}}}, cables: [{}])",
        String::from_iter(nodes),
        String::from_iter(cables)
    ))
}

fn cables(harness: &EditorHarness) -> String {
    let mut cables = harness.cables();
    cables.sort();
    cables.join(" ")
}

#[test]
fn a_new_cable_takes_its_function_from_both_ends() {
    use Function::*;
    let (mut harness, _sandbox) = laid(
        "keys=NoteIn env=Adsr lfo=Lfo slew=Slew osc=Oscillator filter=Filter amp=Gain pan=Pan",
        "env.out>slew.in",
    );
    for (from, to, wanted) in [
        ("env.out", "filter.cutoff", (Octaves, 3.0)),
        ("lfo.bipolar", "filter.cutoff", (Octaves, 1.0)),
        ("slew.out", "filter.cutoff", (Octaves, 3.0)),
        ("lfo.bipolar", "osc.pitch", (Octaves, 0.08)),
        ("keys.pitch", "osc.pitch", (Passthrough, 1.0)),
        ("env.out", "amp.gain", (Multiply, 1.0)),
        ("lfo.out", "amp.gain", (Multiply, 1.0)),
        ("lfo.bipolar", "pan.pan", (Add, 1.0)),
        ("keys.velocity", "env.sustain", (Add, 0.3)),
        ("keys.velocity", "env.decay", (Octaves, 1.0)),
        ("osc.out", "filter.in", (Add, 1.0)),
    ] {
        harness.drag(&*format!("output {from}"), &*format!("input {to}"));
        let cable = harness
            .patch()
            .cables
            .iter()
            .find(|cable| format!("{} {}", cable.from, cable.to) == format!("{from} {to}"))
            .unwrap();
        assert_eq!(
            (harness.editor.document().scope().function_of(cable), cable.weight),
            wanted,
            "{from} to {to}"
        );
    }
    assert!(!harness.sees("hides an earlier cable") && !harness.sees("can only hold it"));
}

#[test]
fn a_cables_depth_is_shown_under_its_knob_and_dragged_there() {
    let (mut harness, _sandbox) = editing(BENCH);
    harness.drag("output lfo.out", "input filter.cutoff");
    let depth = "depth lfo.out to filter.cutoff";
    assert!(harness.reads(depth, "+3 oct") && depth.locate(&harness).y > "filter.cutoff".locate(&harness).y);
    harness.drag_by(depth, vec2(-50.0, 0.0));
    assert!(harness.reads(depth, "-1 oct") && harness.patch().cables[2].weight == -1.0);
}

#[test]
fn a_stereo_pair_is_one_drag_and_a_node_goes_into_both_sides_and_out_again() {
    let (mut harness, _sandbox) =
        laid("osc=Oscillator pan=Pan hiss=Noise out=Output", "osc.out>pan.in hiss.out>out.left");
    harness.holding(Modifiers::SHIFT, |harness| harness.drag("output pan.left", "input out.left"));
    assert_eq!(harness.cables().len(), 3);
    harness.shortcut(CTRL, Key::Z);
    harness.drag("output pan.left", "input out.left");
    assert_eq!(
        cables(&harness),
        "hiss.out>out.left hiss.out>out.right osc.out>pan.in pan.left>out.left pan.right>out.right"
    );

    let (mut harness, _sandbox) = laid("pan=Pan out=Output", "pan.left>out.left pan.right>out.right");
    harness.double_click(harness.cable("pan.right", "out.right"));
    harness.enter("reverb");
    assert_eq!(
        cables(&harness),
        "pan.left>reverb.left pan.right>reverb.right reverb.left_out>out.left reverb.right_out>out.right"
    );
    harness.tap(Key::Delete);
    assert_eq!(cables(&harness), "pan.left>out.left pan.right>out.right");
}

#[test]
fn deleting_heals_a_chain_of_sound_or_of_values_and_drops_what_only_modulated() {
    let (mut harness, _sandbox) = laid(
        "osc=Oscillator filter=Filter amp=Gain out=Output keys=NoteIn slew=Slew lfo=Lfo",
        "keys.pitch>slew.in slew.out>osc.pitch osc.out>filter.in filter.out>amp.in amp.out>out.left lfo.out>amp.gain",
    );
    harness.holding(Modifiers::SHIFT, |harness| {
        ["node filter", "node amp", "node slew"].into_iter().for_each(|node| harness.click(node))
    });
    harness.tap(Key::Delete);
    assert_eq!(cables(&harness), "keys.pitch>osc.pitch osc.out>out.left");
}

#[test]
fn replacing_keeps_what_fits_and_names_what_does_not() {
    let (mut harness, _sandbox) =
        laid("osc=Oscillator tone=Filter out=Output lfo=Lfo", "osc.out>tone.in tone.out>out.left");
    harness.set("tone.cutoff", "500");
    ["input tone.cutoff", "input tone.q"].into_iter().for_each(|input| harness.drag("output lfo.out", input));
    harness.click("node tone");
    harness.shortcut(CTRL_SHIFT, Key::R);
    harness.enter("ladder");
    assert!(
        harness.text().contains(r#""tone": (kind: "Ladder", at: (290, 0), set: {"cutoff": 500})"#),
        "{}",
        harness.text()
    );
    assert!(
        cables(&harness) == "lfo.out>tone.cutoff osc.out>tone.in tone.out>out.left"
            && harness.sees("lfo.out to tone.q")
    );
    harness.shortcut(CTRL_SHIFT, Key::R);
    harness.enter("reverb");
    assert_eq!(cables(&harness), "osc.out>tone.left tone.left_out>out.left");
    harness.click("bypass tone");
    assert!(harness.patch().nodes["tone"].bypass);
}

#[test]
fn every_template_plays_a_triad_or_itself_without_clipping() {
    for name in ["Polysynth", "Mono synth", "Effect", "Sequence"] {
        let (mut harness, sandbox) = editing(BENCH);
        harness.shortcut(CTRL, Key::N);
        harness.click(name);
        sandbox.write("new.ron", harness.text());
        assert_eq!(sandbox.run("check new.ron").stderr, "");
        // The Output's limit only begins above this.
        let level =
            peak(&sandbox.render("new.ron --seconds 2 --note C4:0:1:1 --note E4:0:1:1 --note G4:0:1:1"));
        assert!((0.1..0.7).contains(&level), "{name}: {level}");
    }
}

/// Twelve gestures, of which nine end in typing a word.
#[test]
fn a_polysynth_with_a_filter_envelope_and_one_reverb_needs_no_visit_to_a_cable() {
    let (mut harness, sandbox) = editing("Patch(format: 1, nodes: {})");
    tutorial::build_polysynth(&mut harness);
    let counts = ["filter", "reverb", "output"].map(|node| &harness.widget(&format!("share {node}")).value);
    assert_eq!(counts, ["×16", "×1", "×1"]);
    sandbox.write("poly.ron", harness.text());
    assert_eq!(sandbox.run("check poly.ron").stderr, "");
    let sound = sandbox.render("poly.ron --seconds 2 --note A3:0:0.5 --note E4:0:0.5 --set adsr.sustain=0");
    let [early, held, tail] =
        [(0.0, 0.05), (0.3, 0.5), (1.0, 1.2)].map(|(from, to)| between(&sound, from, to));
    assert!(amplitude_at(held, 220.0) > 0.05 && amplitude_at(held, 329.6) > 0.05 && rms(tail) > 1e-3);
    assert!(peak(&sound) <= 1.0 && rms_hz(early) > 1.3 * rms_hz(held));

    let shared = sound_of(harness.patch());
    harness.click("share reverb");
    assert!(harness.reads("share output", "×16") && sound_of(harness.patch()) != shared);
}

#[test]
fn shared_nodes_are_grouped_apart_and_sound_the_same() {
    let (mut harness, _sandbox) = editing(include_str!("../../../patches/templates/polysynth.ron"));
    let before = sound_of(harness.patch());
    harness.holding(Modifiers::SHIFT, |harness| {
        ["node reverb", "node amplifier"].into_iter().for_each(|node| harness.click(node))
    });
    harness.shortcut(CTRL, Key::G);
    assert!(harness.sees("Group them apart"));
    harness.click("node reverb");
    for modifiers in [CTRL, CTRL_SHIFT] {
        harness.shortcut(modifiers, Key::G);
        assert!(
            harness.patch().nodes.contains_key("group") == (modifiers == CTRL)
                && sound_of(harness.patch()) == before
        );
    }
}

#[test]
fn a_refused_value_stays_in_its_knob_to_be_mended() {
    let (mut harness, _sandbox) = editing(BENCH);
    harness.set("filter.cutoff", "500 Hx");
    assert!(harness.sees("not a unit") && harness.reads("filter.cutoff", "500 Hx"));
    harness.tap(Key::Backspace);
    harness.enter("z");
    assert!(harness.reads("filter.cutoff", "500 Hz"));
}

#[test]
fn a_diagrams_handle_goes_where_it_is_dragged() {
    let (mut harness, _sandbox) = laid("env=Adsr filter=Filter spring=PhysicsSystem squeeze=Compressor", "");
    for (handle, by) in [
        ("env decay sustain", vec2(14.0, 12.0)),
        ("filter cutoff q", vec2(-30.0, -9.0)),
        ("spring damping", vec2(20.0, 0.0)),
        ("squeeze threshold", vec2(-20.0, 0.0)),
    ] {
        let (handle, before) = (format!("handle {handle}"), harness.text().to_owned());
        let wanted = (&*handle).locate(&harness) + by;
        harness.drag_by(&*handle, by);
        let off = (&*handle).locate(&harness) - wanted;
        assert!(
            harness.text() != before && off.x.abs() <= 1.0 && (by.y == 0.0 || off.y.abs() <= 1.0),
            "{handle}: {off}"
        );
    }
    let number = |node: &str, input| harness.patch().nodes[node].setting(input).unwrap().as_number().unwrap();
    assert!(
        number("env", "decay") > 0.1
            && number("env", "sustain") < 0.7
            && number("filter", "cutoff") < 500.0
            && number("filter", "q") > 2.0
    );
}

#[test]
fn missing_a_root_does_not_drag_its_node() {
    let (mut harness, _sandbox) = laid("roots=Polynomial", "");
    let before: Patch = harness.patch().clone();
    let corner = harness.widget("display roots").rect.right_bottom();
    harness.drag(pos2(corner.x - 8.0, corner.y - 8.0).round(), EMPTY);
    assert_eq!(harness.patch().nodes["roots"].at, before.nodes["roots"].at);
}
