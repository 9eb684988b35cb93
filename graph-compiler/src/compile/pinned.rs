//! Warns of a cable that can only hold its input at a limit.

use super::graph::{Graph, Input, Link, Operation};
use crate::diagnostic::{Diagnostic, Item};
use crate::engine::functions::with_formula;
use crate::patch::{Function, Part, Patch, Value};
use crate::port::PortType;

impl Function {
    /// The lowest and highest result, for an input and a source that stay within these ranges. `span` is the width of
    /// the input's own range.
    #[doc(hidden)]
    pub fn reach(self, input: (f32, f32), source: (f32, f32), weight: f32, span: f32) -> (f32, f32) {
        let corners = [input.0, input.1].map(|x| {
            [source.0, source.1].map(|s| with_formula!(self, |formula| formula(x, s, weight, span)))
        });
        corners.as_flattened().iter().fold((f32::MAX, f32::MIN), |(low, high), &x| (low.min(x), high.max(x)))
    }
}

pub(super) fn warnings(graph: &Graph, patch: &Patch) -> Vec<Diagnostic> {
    let inputs = graph.units.values().flat_map(|unit| unit.inputs.iter().map(move |input| (unit, input)));
    let pinned = inputs.filter_map(|(unit, input)| {
        let (link, (low, high)) = (input.links.last()?, reach(graph, input)?);
        let (end, limit) = if high <= input.limits.0 { ("lower", input.limits.0) } else { ("upper", input.limits.1) };
        (low < high && (high <= input.limits.0 || low >= input.limits.1)).then(|| {
            let warning = Diagnostic::warning(format!(
                "the cable into `{}.{}` gives {} to {}, so it can only hold it at its {end} limit of {}",
                unit.path, input.name, Value::from(low), Value::from(high), Value::from(limit)
            ))
            .with_help("give it a `function` and a `weight` that move the input from its own value, such as Octaves for a frequency".to_owned());
            let outermost = || Item::Node(unit.path.split('/').next().unwrap_or_default().into());
            patch.place(warning, &link.cable.map_or_else(outermost, Item::Cable), Part::Whole)
        })
    });
    pinned.collect()
}

/// `None` unless all its sources declare their ranges.
fn reach(graph: &Graph, input: &Input) -> Option<(f32, f32)> {
    let own = if input.mappings.is_empty() { (input.value, input.value) } else { input.limits };
    let through = |before, link: &Link| {
        let Operation::Node(source) = graph.units[link.source.unit].operation else { return None };
        let range = source.kind.outputs[link.source.port].knob.declared_range()?;
        Some(link.function.reach(before, range, link.weight, input.span))
    };
    input.links.iter().try_fold(own, through).filter(|_| input.port_type == PortType::Control)
}
