//! Random patches and random edits, all of them valid.

use fastrand::Rng;
use graph_compiler::node::{Choice, Kind, Knob, OptionForm, OptionSpec};
use graph_compiler::*;

use super::REGISTRY;
use super::wav::EXAMPLE;

/// The kinds that render.
pub fn running_kinds() -> Vec<&'static Kind> {
    REGISTRY.kinds().iter().copied().filter(|kind| !["Structure", "Test"].contains(&kind.family)).collect()
}

/// Values of an option, other than its default.
pub fn other_values(option: &OptionSpec) -> Vec<Value> {
    let values = match option.form {
        OptionForm::Switch => vec![Value::Bool(false), Value::Bool(true)],
        OptionForm::Choice(names) => names.iter().map(|&name| name.into()).collect(),
        OptionForm::Numbers => ["[]", "[0.5, 0, 0.25, 0.9, 0.1]"].map(Value::parse).into(),
        OptionForm::Curve => ["[]", r#"[[0.1, 1, "Hold"], [0.2, -1], [0.2, 0.3, "Cosine"], [0.9, 0]]"#]
            .map(Value::parse)
            .into(),
        OptionForm::Whole => [2.0, 48.0, 9001.0].map(Value::from).into_iter().rfind(|value| option.check(value).is_ok()).into_iter().collect(),
        OptionForm::Script if option.name == "text" => {
            vec!["out = a + (b + c + d + e + f + g + h) / 8; out2 += (delay(a, sr / 100) - out2) * 99 / sr".into()]
        }
        OptionForm::Script => vec![r#"create(saw, 3).place(consonance(220)); wait(0.2); create(sine, 2); set_roughness_k(2); wait(0.1);"#.into()],
        OptionForm::Text if option.name == "routing" => vec!["2>1 2>2:0.7".into()],
        OptionForm::Text if option.name == "paths" => vec!["0 Horizontal speed=2; 3 Star speed=4".into()],
        OptionForm::Text => vec!["/other".into()],
        OptionForm::File(extension) => vec![
            format!("{}/tests/it/support/example.{extension}", env!("CARGO_MANIFEST_DIR")).as_str().into(),
        ],
        OptionForm::Sound => vec![EXAMPLE.as_str().into()],
        OptionForm::Notes => ["[]", r#"[[0, 60, 1, 0.5, 1, "Tie"], [1, 64, 1.5], [1, 67, 0.5, 1, 0.5], [3, 60]]"#].map(Value::parse).into(),
        _ => Vec::new(),
    };
    values.into_iter().filter(|value| *value != option.default_value()).collect()
}

/// Only exactly 0 mutes a branch.
fn often_zero(value: f32) -> f32 {
    if value.abs() < 0.25 { 0.0 } else { value }
}

/// Mostly near the default, where things happen.
fn knob_value(rng: &mut Rng, knob: &Knob) -> f32 {
    let (min, max) = knob.range;
    let value = match rng.u8(..4) {
        _ if !knob.choices.is_empty() => rng.usize(..knob.choices.len()) as f32,
        0 => min + rng.f32() * (max - min),
        1 => often_zero(rng.f32()),
        _ => knob.default * 2.0 * rng.f32(),
    };
    value.clamp(min, max)
}

pub fn add_node(rng: &mut Rng, patch: &mut Patch) {
    let kind = rng.choice(running_kinds()).unwrap();
    let name = format!("n{}", rng.u32(..));
    patch.nodes.insert(name.clone(), PatchNode::new(kind.name));
    (0..rng.u8(..4)).for_each(|_| change_setting(rng, &mut patch.nodes[&name]));
}

pub fn change_setting(rng: &mut Rng, node: &mut PatchNode) {
    let kind = REGISTRY.kind(&node.kind).unwrap();
    if let Some(option) = rng.choice(kind.options).filter(|_| rng.bool() && kind.family != "Structure") {
        node.set.extend(rng.choice(other_values(option)).map(|value| (option.name.to_owned(), value)));
    } else if let Some(input) = rng.choice(kind.inputs()).filter(|input| input.port_type == PortType::Control)
    {
        node.set.insert(input.name.to_string(), knob_value(rng, &input.knob).into());
    }
}

/// Adds a cable between two nodes, if the ports that it picks fit.
pub fn add_cable(rng: &mut Rng, patch: &mut Patch) -> Option<()> {
    let [(from, source), (to, target)] = [(); 2].map(|()| rng.choice(&patch.nodes).unwrap());
    let (outputs, inputs) = (REGISTRY.ports(patch, source).outputs, REGISTRY.ports(patch, target).inputs);
    let output = rng.choice(&*outputs)?;
    let input =
        rng.choice(inputs.iter().filter(|input| output.port_type.fits(input.port_type)).collect::<Vec<_>>())?;
    let mut cable = Cable::new(PortRef::new(from, &*output.name), PortRef::new(to, &*input.name));
    if rng.bool() {
        let function = rng.choice(Function::ALL).filter(|function| function.suits(input.port_type))?;
        cable = cable.with(*function, often_zero(rng.f32() * 2.0 - 0.5));
    }
    // The room for spectra that are merged and fed back many times over grows past the limit on memory.
    let is_spectrum = |cable: &Cable| {
        let ports = REGISTRY.ports(patch, &patch.nodes[&cable.to.node]);
        ports.input(&cable.to.port).is_some_and(|index| ports.inputs[index].port_type == PortType::Spectrum)
    };
    if is_spectrum(&cable) && patch.cables.iter().filter(|cable| is_spectrum(cable)).count() >= 4 {
        return None;
    }
    patch.cables.push(cable);
    Some(())
}

/// Loops, fan-in and fan-out included. Every Signal and Control output has a chance to reach `out`.
pub fn random_patch(rng: &mut Rng, nodes: usize) -> Patch {
    with_random_nodes(rng, Patch::default(), nodes)
}

/// The same, with the nodes that `patch` has already.
pub fn with_random_nodes(rng: &mut Rng, mut patch: Patch, nodes: usize) -> Patch {
    (0..nodes).for_each(|_| add_node(rng, &mut patch));
    for _ in 0..4 * patch.nodes.len() {
        add_cable(rng, &mut patch);
    }
    for (name, node) in &patch.nodes {
        for output in REGISTRY
            .ports(&patch, node)
            .outputs
            .iter()
            .filter(|port| port.port_type.is_numeric() && rng.bool())
            .collect::<Vec<_>>()
        {
            let to = PortRef::new("out", *rng.choice(&["left", "right"]).unwrap());
            patch.cables.push(Cable::new(PortRef::new(name, &*output.name), to).with(Function::Add, 0.1));
        }
    }
    patch.nodes.insert("out".into(), PatchNode::new("Output"));
    patch
}

/// One edit of any sort, to the patch or to one of its sounits.
pub fn random_edit(rng: &mut Rng, patch: &mut Patch) {
    if let Some(index) = rng.choice(0..patch.sounits.len()).filter(|_| rng.u8(..4) == 0) {
        return random_edit(rng, &mut patch.sounits[index]);
    }
    let (name, _) = rng.choice(&patch.nodes).unwrap();
    let (name, cable) = (name.clone(), rng.choice(0..patch.cables.len()));
    // Others depend on these.
    let is_fixed = REGISTRY.kind(&patch.nodes[&name].kind).unwrap().family == "Structure";
    match (rng.u8(..20), cable) {
        (0..3, _) if patch.nodes.len() < 16 => add_node(rng, patch),
        (3, _) if !is_fixed => {
            patch.nodes.shift_remove(&name);
            patch.cables.retain(|cable| cable.from.node != name && cable.to.node != name);
        }
        (4..6, Some(cable)) => drop(patch.cables.remove(cable)),
        (6, Some(cable)) => patch.cables[cable].weight = often_zero(rng.f32()),
        (7, Some(cable)) => patch.cables.swap(0, cable),
        (8, _) => patch.nodes[&name].bypass = rng.u8(..4) == 0,
        (9, _) => patch.voices = rng.bool().then(|| rng.u32(1..5)),
        (10, _) => patch.nodes[&name].seed = Some(rng.u64(..3)),
        (11, _) => {
            let node = &mut patch.nodes[&name];
            let sized = REGISTRY
                .kind(&node.kind)
                .unwrap()
                .inputs()
                .iter()
                .find(|input| ["time", "num_harmonics"].contains(&&*input.name));
            node.limits.extend(sized.map(|input| {
                (input.name.to_string(), (input.knob.range.0, input.knob.range.1 * (0.1 + 2.0 * rng.f32())))
            }));
        }
        (12..15, _) if !is_fixed => change_setting(rng, &mut patch.nodes[&name]),
        _ => drop((0..8).find_map(|_| add_cable(rng, patch))),
    }
}
