//! Every output can be patched to every input that takes its type.

use graph_compiler::node::Kind;
use graph_compiler::*;

use crate::support::bench::bench;
use crate::support::random::running_kinds;
use crate::support::*;

/// For each output: its cables' fade, and then a hop of analysis.
const FRAMES: usize = 12 * BLOCK_FRAMES;

/// Adds a node that is patched as the laws have it.
fn add(all: &mut Patch, kind: &Kind, name: &str) {
    let mut own = bench(kind);
    all.nodes.insert(name.into(), own.nodes.shift_remove("it").unwrap());
    all.nodes.extend(own.nodes);
    for mut cable in own.cables {
        for end in [&mut cable.from, &mut cable.to].into_iter().filter(|end| end.node == "it") {
            end.node = name.into();
        }
        if !all.cables.contains(&cable) {
            all.cables.push(cable);
        }
    }
}

/// There is a node for each input, and each output in turn feeds them all.
fn try_all_pairs(port_type: PortType) {
    let (mut all, mut outputs, mut inputs, mut compiler) =
        (Patch::default(), Vec::new(), Vec::new(), Compiler::new(&REGISTRY));
    for kind in running_kinds() {
        let fitting = kind.inputs().iter().filter(|port| port_type.fits(port.port_type));
        let takers: Vec<_> =
            fitting.map(|port| PortRef::new(format!("{} {}", kind.name, port.name), &*port.name)).collect();
        for name in takers.iter().map(|input| &*input.node).chain([kind.name]) {
            add(&mut all, kind, name);
            // A node that feeds nothing would not run.
            compiler = compiler.probe(0, Side::Output, PortRef::new(name, &*kind.outputs()[0].name));
        }
        inputs.extend(takers);
        let given = kind.outputs().iter().filter(|port| port.port_type.fits(port_type));
        outputs.extend(given.map(|port| PortRef::new(kind.name, &*port.name)));
    }
    let notes = (0..200u8)
        .map(|n| note(110.0 * f32::from(1 + n % 5), 0.03 * f64::from(n), 0.03 * f64::from(n) + 0.05));
    let events = note_events(&notes.collect::<Vec<_>>());
    let mut score = Score::new(events.into_iter().map(|(seconds, event)| (frames(seconds) as u64, event)));
    let (mut engine, mut controller) = Engine::new(compiler.compile(&all).unwrap(), RATE);
    engine.render(&mut [[0.0; 2]; 8 * FRAMES], &mut score);
    for output in &outputs {
        let mut patched = all.clone();
        patched.cables.extend(inputs.iter().map(|input| Cable::new(output.clone(), input.clone())));
        controller.update(compiler.compile(&patched).unwrap_or_else(|errors| panic!("{output}: {errors}")));
        without_allocating(|| engine.render(&mut [[0.0; 2]; FRAMES], &mut score));
        controller.poll();
        assert_eq!(controller.faulty_nodes().collect::<Vec<_>>(), [""; 0], "from {output}");
    }
    println!("{} outputs, {} inputs", outputs.len(), inputs.len());
    assert!(outputs.len() > 10 && inputs.len() > 10);
}

#[test]
fn signals_and_controls_stay_finite() {
    try_all_pairs(PortType::Control);
}

#[test]
fn spectra_stay_finite() {
    try_all_pairs(PortType::Spectrum);
}

#[test]
fn triggers_stay_finite() {
    try_all_pairs(PortType::Trigger);
}
