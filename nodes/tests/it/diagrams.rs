//! The curves on nodes, against what the nodes do.

use graph_compiler::node::Kind;
use graph_compiler::*;
use reedbed_nodes::diagrams::{Diagram, Settings, drawer};

use crate::support::*;

fn drawn(kind: &Kind, node: &PatchNode) -> Diagram {
    let input = |name: &str| {
        let default = kind.inputs().iter().find(|input| input.name == name)?.knob.default;
        Some(node.setting(name).and_then(Value::as_number).unwrap_or(default))
    };
    let option = |name: &str| {
        node.setting(name).cloned().or(kind
            .options
            .iter()
            .find(|option| option.name == name)
            .map(|option| option.default_value()))
    };
    drawer(kind.picture.unwrap()).unwrap()(&Settings { input: &input, option: &option })
}

fn curve(node: &str) -> Vec<[f64; 2]> {
    let node = &patch(&format!("it = {node}")).nodes["it"];
    drawn(REGISTRY.kind(&node.kind).unwrap(), node).curve.iter().map(|point| point.map(f64::from)).collect()
}

#[test]
fn a_response_is_the_nodes_own_to_half_a_decibel() {
    let filters = ["Lowpass", "Highpass", "Bandpass", "Notch", "Allpass", "Peak", "LowShelf", "HighShelf"]
        .map(|mode| format!(r#"Filter "cutoff": 500, "q": 2, "gain": -9, "mode": "{mode}""#));
    let usual = [(20.0, 20_000.0), (-36.0, 24.0)];
    let others = [
        (r#"Ladder "cutoff": 500, "resonance": 0.6"#, ["in", "out"], usual),
        (r#"Equalizer "low_gain": 6, "mid_gain": -9, "high_gain": 4"#, ["left", "left_out"], usual),
        ("FormantBody", ["signal_in", "signal_out"], [(150.0, 4000.0), (-20.0, decibels(1.2))]),
    ];
    for (node, [input, output], [across, up]) in
        filters.iter().map(|node| (&**node, ["in", "out"], usual)).chain(others)
    {
        for [x, y] in curve(node).into_iter().step_by(5) {
            let (hz, wanted_db) = (across.0 * (across.1 / across.0).powf(x), up.0 + (up.1 - up.0) * y);
            // Higher up, a digital filter falls faster than the analogue one.
            if (50.0..3000.0).contains(&hz) && y > 0.0 {
                let sketch = format!(
                    r#"s = Oscillator "pitch": {hz}; it = {node}; s.out -> it.{input} | weight: 0.001"#
                );
                let sound = probe(&sketch, &format!("it.{output}"), &[], 0.5).samples;
                assert_near(decibels(1000.0 * amplitude_at(&sound[frames(0.1)..], hz, RATE)), wanted_db, 0.5);
            }
        }
    }
}

#[test]
fn a_transfer_a_wave_a_swing_and_an_envelope_are_the_nodes_own() {
    let steady = |node: &str, ports: [&str; 2], value: f64| {
        let sketch = format!(r#"c = Constant "value": {value}; it = {node}; c.out -> it.{}"#, ports[0]);
        f64::from(probe(&sketch, &format!("it.{}", ports[1]), &[], 0.2).at(0.19))
    };
    for [x, y] in curve("Compressor").into_iter().step_by(4) {
        assert_near(
            1.0 + decibels(steady("Compressor", ["left", "left_out"], 1000f64.powf(x - 1.0))) / 60.0,
            y,
            0.002,
        );
    }
    for node in
        ["Tanh", "Clip", "Fold", "Custom"].map(|shape| format!(r#"Shaper "shape": "{shape}", "mix": 0.8"#))
    {
        curve(&node).into_iter().step_by(17).for_each(|[x, y]| {
            assert_near(0.5 + 0.5 * steady(&node, ["in", "out"], 2.0 * x - 1.0), y, 0.002)
        });
    }
    for node in ["Sine", "Saw", "Triangle", "Pulse"]
        .map(|shape| format!(r#"Oscillator "pitch": 10, "phase": 0.11, "sync": 1.3, "shape": "{shape}""#))
    {
        let wave = probe(&format!("it = {node}"), "it.out", &[], 0.25);
        curve(&node)
            .into_iter()
            .skip(1)
            .step_by(7)
            .for_each(|[x, y]| assert_near(0.5 + 0.5 * wave.at(0.2 * x), y, 0.01));
    }
    for node in ["PhysicsSystem", r#"PhysicsSystem "spring_k": 2e-6, "impulse_amount": -1"#] {
        let swing = probe(
            &format!("keys = NoteIn; it = {node}; keys.notes -> it.impulse"),
            "it.current_value",
            &[note(220.0, 0.0, 1.0)],
            1.01,
        );
        curve(node).into_iter().for_each(|[x, y]| {
            assert_near(0.5 + 0.5 * f64::from(swing.at(x.powi(4))) / peak(&swing.samples), y, 0.03)
        });
    }
    let envelope =
        probe("keys = NoteIn; it = Adsr; keys.notes -> it.gate", "it.out", &[note(220.0, 0.0, 0.5)], 0.8);
    for (stage, (start_s, length_s)) in curve("Adsr").chunks(13).zip([(0.0, 0.01), (0.01, 0.1), (0.5, 0.2)]) {
        stage.iter().zip(0..).for_each(|([_, y], step)| {
            assert_near(envelope.at(start_s + length_s * f64::from(step) / 12.0), *y, 0.01)
        });
    }
}

#[test]
fn every_handle_moves_one_way_with_each_of_its_inputs() {
    for kind in REGISTRY.kinds().iter().filter(|kind| kind.picture.and_then(drawer).is_some()) {
        for (index, handle) in drawn(kind, &PatchNode::new(kind.name)).handles.iter().enumerate() {
            for (axis, name) in handle.inputs.into_iter().enumerate().filter(|(_, name)| !name.is_empty()) {
                let (min, max) = kind.inputs().iter().find(|input| input.name == name).unwrap().knob.range;
                let places = Vec::from_iter((0..=20u8).map(|step| {
                    let mut node = PatchNode::new(kind.name);
                    node.set.insert(name.into(), (min + (max - min) * f32::from(step) / 20.0).into());
                    drawn(kind, &node).handles[index].at[axis]
                }));
                assert!(
                    places[0] != places[20] && (places.is_sorted() || places.iter().rev().is_sorted()),
                    "{}.{name}: {places:?}",
                    kind.name
                );
            }
        }
    }
}
