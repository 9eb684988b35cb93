//! Grouping and ungrouping must not change a sample, whatever the graph.

use std::sync::{Arc, LazyLock};

use fastrand::Rng;
use graph_compiler::node::{Choice, OptionType};
use graph_compiler::{Cable, Compiler, Function, PatchNode, PortRef, PortType, Registry};
use reedbed::editor::laid_out;
use reedbed::instrument::document::{Document, Edit, Element};

use super::*;
use crate::support::{peak, sound_of};

pub static REGISTRY: LazyLock<Arc<Registry>> = LazyLock::new(|| Arc::new(reedbed::registry()));

/// Between them they make, shape and sound all four types, and arrays.
const KINDS: &str = "NoteIn Oscillator Noise Lfo Gain Filter Math Mixer Adsr Clock StepSequencer Threshold SampleHold \
    HarmonicGenerator HarmonicGenerator RolloffProcessor SpectrumToSignal SpectrumToSignal DriftEngine EnvelopeEngine PluckedVoice";

pub fn cases() -> u64 {
    std::env::var("FUZZ_CASES").map_or(400, |cases| cases.parse().unwrap())
}

fn add_nodes(rng: &mut Rng, patch: &mut Patch, count: usize) {
    for _ in 0..count {
        let kind = rng.choice(KINDS.split_whitespace().collect::<Vec<_>>()).unwrap();
        let mut node = PatchNode::new(kind);
        // Fast enough to be heard in a tenth of a second.
        let rate = REGISTRY.kind(kind).unwrap().inputs().iter().find(|input| input.name == "rate");
        node.set.extend(rate.map(|rate| ("rate".into(), rate.knob.range.1.min(40.0).into())));
        node.bypass = rng.u8(..20) == 0;
        patch.nodes.insert(format!("n{}", patch.nodes.len()), node);
    }
}

/// Patches about `count` cables. Those of each type are equally likely, and so are cables to and from `favourites`.
fn add_cables(rng: &mut Rng, patch: &mut Patch, count: usize, favourites: &[String]) {
    let (mut outputs, mut inputs) = (Vec::new(), Vec::new());
    for (name, node) in &patch.nodes {
        let ports = REGISTRY.ports(patch, node);
        let copies = if favourites.contains(name) { 4 } else { 1 };
        let takes_cables =
            node.kind != "Inlet" || (ports.inputs[0].port_type.is_numeric() && rng.u8(..20) == 0);
        for (list, ports) in
            [(&mut outputs, &*ports.outputs), (&mut inputs, if takes_cables { &ports.inputs } else { &[] })]
        {
            let ends = ports
                .iter()
                .map(|port| (PortRef::new(name, &*port.name), port.port_type, port.knob.is_array));
            list.extend(ends.cycle().take(copies * ports.len()));
        }
    }
    inputs.retain(|(input, ..)| *input != PortRef::new("part", "notes"));
    for _ in 0..count {
        let (wanted, wants_array) = (*rng.choice(PortType::ALL).unwrap(), rng.bool());
        let of_type: Vec<_> = outputs.iter().filter(|(_, given, _)| *given == wanted).collect();
        let Some((from, given, is_array)) = rng.choice(of_type) else { continue };
        let fitting = inputs.iter().filter(|(to, taken, takes_array)| {
            given.fits(*taken)
                && (*takes_array || favourites.contains(&to.node) || !(*is_array && wants_array))
        });
        let Some((to, taken, _)) = rng.choice(fitting.collect::<Vec<_>>()) else { continue };
        // A Spectrum that is fed straight back grows until it runs out of room or overflows, which is no sound to keep.
        let place = |end: &PortRef| patch.nodes.get_index_of(&end.node);
        let passes_spectra =
            |end: &PortRef| matches!(&*patch.nodes[&end.node].kind, "RolloffProcessor" | "Sounit");
        if *given == PortType::Spectrum
            && passes_spectra(from)
            && passes_spectra(to)
            && place(to) <= place(from)
        {
            continue;
        }
        let mut cable = Cable::new(from.clone(), to.clone());
        if let Some(&function) =
            rng.choice(Function::ALL).filter(|function| function.suits(*taken) && rng.bool())
        {
            cable = cable.with(function, if rng.bool() { 1.0 } else { rng.f32() });
        }
        patch.cables.push(cable);
    }
}

/// An Output that hears most of the Signals, and some of the Controls.
fn add_output(rng: &mut Rng, patch: &mut Patch) {
    let out = format!("out{}", patch.nodes.len());
    for (name, node) in &patch.nodes {
        for port in REGISTRY.ports(patch, node).outputs.iter().filter(|port| port.port_type.is_numeric()) {
            if rng.u8(..4) < if port.port_type == PortType::Signal { 3 } else { 1 } {
                let to = PortRef::new(&out, if rng.u8(..8) == 0 { "right" } else { "left" });
                patch.cables.push(Cable::new(PortRef::new(name, &*port.name), to).with(Function::Add, 0.1));
            }
        }
    }
    patch.nodes.insert(out, PatchNode::new("Output"));
}

fn add_port(rng: &mut Rng, inner: &mut Patch) -> String {
    let (is_inlet, port_type) = (rng.bool(), *rng.choice(PortType::ALL).unwrap());
    let (mut node, input) =
        if is_inlet { (PatchNode::new("Inlet"), "value") } else { (PatchNode::new("Outlet"), "in") };
    node.set.insert("type".into(), port_type.to_value());
    node.set.extend((port_type.is_numeric() && rng.u8(..3) == 0).then(|| (input.into(), rng.f32().into())));
    node.limits
        .extend((port_type == PortType::Control && rng.u8(..3) == 0).then(|| (input.into(), (0.25, 2e5))));
    node.bypass = rng.u8(..50) == 0;
    // Some names are those of the sounit's own node and ports.
    let name = rng.choice(["in", "out", "part", "a", "b", if is_inlet { "left" } else { "notes" }]).unwrap();
    inner.nodes.insert(name.into(), node);
    name.into()
}

/// A patch around the sounit `part`, whose ports have any cables, values and limits.
pub fn patch_with_sounit(rng: &mut Rng) -> Patch {
    let (mut patch, mut inner) = (Patch::default(), Patch::default());
    add_nodes(rng, &mut inner, 5);
    let ports: Vec<_> = (0..4).map(|_| add_port(rng, &mut inner)).collect();
    add_cables(rng, &mut inner, 12, &ports);
    (0..rng.u8(..3)).for_each(|_| add_output(rng, &mut inner));
    if let Some(out) = inner.nodes.values_mut().find(|node| node.kind == "Output") {
        out.set.extend((rng.u8(..10) == 0).then(|| ("limit".into(), true.to_value())));
    }
    patch.sounits.insert("part".into(), inner);

    let mut sounit = PatchNode::new("Sounit");
    sounit.set.insert("patch".into(), "part".into());
    for input in
        REGISTRY.ports(&patch, &sounit).inputs.iter().filter(|input| input.port_type == PortType::Control)
    {
        sounit.set.extend(rng.bool().then(|| (input.name.to_string(), rng.f32().into())));
        sounit.limits.extend((rng.u8(..5) == 0).then(|| (input.name.to_string(), (0.5, 3.0))));
    }
    patch.nodes.extend([("part".into(), sounit), ("note".into(), PatchNode::new("NoteIn"))]);
    patch.cables.push(Cable::new(PortRef::new("note", "notes"), PortRef::new("part", "notes")));
    add_nodes(rng, &mut patch, 5);
    add_cables(rng, &mut patch, 14, &["part".into()]);
    add_output(rng, &mut patch);
    patch.voices = (rng.u8(..4) == 0).then_some(2);
    patch
}

/// Makes the edit, and holds it to its promise. Gives the one node that it selects, or its refusal.
#[track_caller]
fn edit_unheard(document: &mut Document, edit: Edit, seed: u64) -> Result<Option<Element>, String> {
    let (text, sound) = (document.text().to_owned(), sound_of(document.file()));
    let outcome = document.apply(edit.clone());
    document.end_step();
    let is_kept = if outcome.is_ok() {
        let after = sound_of(document.file());
        // When a loop overflows, which node is silenced depends on which nodes there are.
        let overflows = [&sound, &after].iter().any(|frames| peak(frames.as_flattened()) > 1e20);
        after == sound || overflows
    } else {
        document.file().to_ron(&REGISTRY) == text
    };
    assert!(is_kept, "seed {seed}: {edit:?} of {text} gave {}", document.text());
    outcome.map(|selection| selection?.pop_first())
}

/// Makes some cables tight, where they can be.
fn tighten(rng: &mut Rng, patch: &mut Patch) {
    for _ in 0..12 {
        let mut trial = patch.clone();
        let cables = match trial.sounits.first_mut().filter(|_| rng.bool()) {
            Some((_, inner)) => &mut inner.cables,
            None => &mut trial.cables,
        };
        rng.choice(0..cables.len()).into_iter().for_each(|index| cables[index].tight = true);
        if Compiler::new(&REGISTRY).compile(&trial).is_ok() {
            *patch = trial;
        }
    }
}

#[test]
fn tight_cables_keep_their_frame_through_ungrouping_and_grouping() {
    let mut done = 0;
    for seed in 0..cases() / 2 {
        let mut rng = Rng::with_seed(seed);
        let mut patch = patch_with_sounit(&mut rng);
        tighten(&mut rng, &mut patch);
        let mut document = document_of(&patch);
        done += u64::from(edit_unheard(&mut document, Edit::Ungroup("part".into()), seed).is_ok());
        let chosen =
            document.file().nodes.keys().filter(|_| rng.bool()).cloned().map(Element::Node).collect();
        if let Ok(Some(Element::Node(group))) = edit_unheard(&mut document, Edit::Group(chosen), seed) {
            drop(edit_unheard(&mut document, Edit::Ungroup(group), seed));
        }
    }
    assert!(done > cases() / 4);
}

fn document_of(patch: &Patch) -> Document {
    laid_out(&REGISTRY, patch)
}

#[test]
fn any_sounit_ungroups_to_the_same_samples_or_is_refused() {
    let mut ungrouped = 0;
    for seed in 0..cases() {
        let mut document = document_of(&patch_with_sounit(&mut Rng::with_seed(seed)));
        let outcome = edit_unheard(&mut document, Edit::Ungroup("part".into()), seed);
        ungrouped += u64::from(outcome.is_ok());
    }
    println!("{ungrouped} of {} were ungrouped", cases());
    assert!(ungrouped > cases() / 2);
}

#[test]
fn any_selection_of_any_graph_is_grouped_twice_and_ungrouped_with_the_same_samples() {
    let mut restored = 0;
    for seed in 0..cases() {
        let (mut rng, mut patch) = (Rng::with_seed(seed), Patch::default());
        add_nodes(&mut rng, &mut patch, 9);
        add_cables(&mut rng, &mut patch, 20, &[]);
        add_output(&mut rng, &mut patch);
        patch
            .nodes
            .last_mut()
            .unwrap()
            .1
            .set
            .extend((seed % 3 == 0).then(|| ("limit".into(), true.to_value())));
        patch.voices = (rng.u8(..4) == 0).then_some(2);
        let mut document = document_of(&patch);
        let mut groups = Vec::new();
        for _ in 0..2 {
            let chosen =
                document.file().nodes.keys().filter(|_| rng.bool()).cloned().map(Element::Node).collect();
            groups.extend(edit_unheard(&mut document, Edit::Group(chosen), seed).ok().flatten());
        }
        while let Some(Element::Node(group)) = groups.pop() {
            drop(edit_unheard(&mut document, Edit::Ungroup(group), seed));
        }
        restored += u64::from(document.file().sounits.is_empty());
    }
    println!("{restored} of {} were restored", cases());
    assert!(restored > cases() * 98 / 100);
}

#[test]
fn two_spectra_into_an_inlet_that_multiplies_keep_a_node_to_merge_them() {
    let text = r#"Patch(format: 1, nodes: {
        "a": (kind: "HarmonicGenerator", set: {"pitch": 110}), "b": (kind: "HarmonicGenerator", set: {"pitch": 330}),
        "part": (kind: "Sounit", set: {"patch": "part"}), "out": (kind: "Output")},
        cables: [(from: "a.spectrum", to: "part.comb"), (from: "b.spectrum", to: "part.comb"), (from: "part.left", to: "out.left")],
        sounits: {"part": Patch(nodes: {"comb": (kind: "Inlet", set: {"type": "Spectrum"}), "c": (kind: "HarmonicGenerator"),
            "sines": (kind: "SpectrumToSignal"), "out": (kind: "Output")},
            cables: [(from: "c.spectrum", to: "sines.spectrum_in"), (from: "comb.out", to: "sines.spectrum_in", function: Multiply),
                (from: "sines.signal_out", to: "out.left")])})"#;
    let mut document = document_of(&Patch::parse(text).unwrap());
    edit_unheard(&mut document, Edit::Ungroup("part".into()), 0).unwrap();
    assert_eq!(document.file().nodes["comb"].kind, "SpectrumView");
}

#[test]
fn ungrouping_inside_a_sounit_that_is_used_twice_does_not_give_both_the_same_noise() {
    let text = r#"Patch(format: 1, nodes: {"a": (kind: "Sounit", set: {"patch": "side"}), "b": (kind: "Sounit", set: {"patch": "side"})},
        sounits: {"side": Patch(nodes: {"part": (kind: "Sounit", set: {"patch": "hiss"})}), "hiss": Patch(nodes: {"noise": (kind: "Noise")})})"#;
    let mut document = document_of(&Patch::parse(text).unwrap());
    document.set_trail(vec!["a".into()]);
    assert!(document.apply(Edit::Ungroup("part".into())).unwrap_err().contains("used twice"));
    document.apply_at(&[], Edit::Remove([Element::Node("b".into())].into())).unwrap();
    assert!(document.apply(Edit::Ungroup("part".into())).is_ok());
}
