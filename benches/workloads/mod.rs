//! Patches that the benchmarks share.

use graph_compiler::{Cable, Function, Patch, PatchNode, PortRef, Value};

/// Strips of an LFO, a saw, a swept low-pass and a gain, into one output: 250 make 1,001 nodes.
pub fn modular(strips: usize) -> Patch {
    let mut patch = Patch::default();
    for strip in 0..strips {
        // Faster waves cost more, so a larger patch repeats the same 250 strips.
        let place = (strip % 250) as f32;
        let mut add = |name: &str, kind: &str, settings: &[(&str, Value)]| {
            let mut node = PatchNode::new(kind);
            node.set.extend(settings.iter().map(|(key, value)| ((*key).to_owned(), value.clone())));
            patch.nodes.insert(format!("{name}{strip}"), node);
        };
        add("lfo", "Lfo", &[("rate", (0.5 + place / 250.0).into())]);
        add("saw", "Oscillator", &[("shape", "Saw".into()), ("pitch", (55.0 + place).into())]);
        add("filter", "Filter", &[("cutoff", 1200.0.into()), ("q", 2.0.into())]);
        add("gain", "Gain", &[("gain", 0.004.into())]);
        let port = |node: &str, port: &str| PortRef::new(format!("{node}{strip}"), port);
        patch.cables.extend([
            Cable::new(port("lfo", "bipolar"), port("filter", "cutoff")).with(Function::Add, 500.0),
            Cable::new(port("saw", "out"), port("filter", "in")),
            Cable::new(port("filter", "out"), port("gain", "in")),
            Cable::new(port("gain", "out"), PortRef::new("out", "left")),
        ]);
    }
    patch.nodes.insert("out".into(), PatchNode::new("Output"));
    patch
}
