//! Warns of sound that modulates a Spectrum, which is worked out only once a block.

use std::collections::HashSet;

use super::graph::{Graph, Input, Operation, Source, Unit};
use crate::diagnostic::{Diagnostic, Item};
use crate::node::{Kind, Port, Unit as Measure};
use crate::patch::{Function, Part, Patch};
use crate::port::{BLOCK_FRAMES, PortType};

/// A wave below this has 15 blocks to a cycle at 48 kHz, which is enough to draw it.
const FASTEST_HZ: f32 = 50.0;

pub(super) fn warnings(graph: &Graph, patch: &Patch) -> Vec<Diagnostic> {
    let mut found = Vec::new();
    for unit in graph.units.values() {
        if !kind_of(unit)
            .is_some_and(|kind| matches!(kind.outputs, [only] if only.port_type == PortType::Spectrum))
        {
            continue;
        }
        for input in unit.inputs.iter().filter(|input| input.port_type == PortType::Control) {
            let Some(source) = find_source(graph, input, |source| is_fast(graph, source)) else { continue };
            let warning = Diagnostic::warning(format!(
                "`{}.{}` is read once in {BLOCK_FRAMES} frames, so it cannot follow `{}` at audio rate",
                unit.path, input.name, graph.units[source.unit].path
            ))
            .with_help(format!(
                "keep it below {FASTEST_HZ} Hz, or modulate the sound instead: for FM, the `pitch` of SpectrumToSignal"
            ));
            let outermost = unit.path.split('/').next().unwrap_or_default();
            found.push(patch.place(warning, &Item::Node(outermost.into()), Part::Whole));
        }
    }
    found
}

fn kind_of(unit: &Unit) -> Option<&'static Kind> {
    match unit.operation {
        Operation::Node(node) => Some(node.kind),
        _ => None,
    }
}

/// A wanted source of `input`, looking back through wiring, effects and arithmetic, but not a filter that is tuned low.
fn find_source(graph: &Graph, input: &Input, is_wanted: impl Fn(Source) -> bool) -> Option<Source> {
    let (mut waiting, mut seen) = (vec![input], HashSet::new());
    while let Some(input) = waiting.pop() {
        for link in input.links.iter().filter(|link| link.weight != 0.0 && seen.insert(link.source)) {
            let unit = &graph.units[link.source.unit];
            if is_wanted(link.source) {
                return Some(link.source);
            }
            let is_smoother = frequencies(unit).any(|(_, input)| input.value < FASTEST_HZ);
            let passes_on = |input: &&Input| match (kind_of(unit), input.port_type) {
                (Some(kind), PortType::Control) => kind.description.can_rest,
                (Some(_), PortType::Signal) => unit.outputs[link.source.port] == PortType::Signal,
                (_, port_type) => port_type.is_numeric(),
            };
            if !is_smoother {
                waiting.extend(unit.inputs.iter().filter(passes_on));
            }
        }
    }
    None
}

/// Whether a node makes a fast wave of its own. In doubt it does not: an Oscillator may well be a vibrato.
fn is_fast(graph: &Graph, source: Source) -> bool {
    let unit = &graph.units[source.unit];
    let Some(kind) = kind_of(unit) else { return false };
    let is_high = |input: &Input| {
        if input.links.iter().any(|link| link.function == Function::Passthrough) {
            find_source(graph, input, |source| is_pitch(graph, source)).is_some()
        } else {
            input.value >= FASTEST_HZ
        }
    };
    if unit.outputs[source.port] == PortType::Signal {
        let only_shapes = (kind.inputs.iter().zip(&unit.inputs)).any(|(port, input)| {
            port.port_type == PortType::Signal && port.knob.feed.is_none() && !input.links.is_empty()
        });
        // A frequency that is low by default, such as a vibrato's, is not the pitch.
        !only_shapes
            && frequencies(unit).all(|(port, input)| port.knob.default < FASTEST_HZ || is_high(input))
    } else {
        !is_pitch(graph, source)
            && frequencies(unit).any(|(port, input)| port.name == "rate" && is_high(input))
    }
}

fn is_pitch(graph: &Graph, source: Source) -> bool {
    kind_of(&graph.units[source.unit]).is_some_and(|kind| kind.outputs[source.port].knob.unit == Measure::Hz)
}

/// A node's inputs that are in Hz.
fn frequencies(unit: &Unit) -> impl Iterator<Item = (&Port, &Input)> {
    let ports = kind_of(unit).map_or(&[][..], |kind| kind.inputs);
    ports.iter().zip(&unit.inputs).filter(|(port, _)| port.knob.unit == Measure::Hz)
}
