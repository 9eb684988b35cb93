//! A patch's cables, checked and turned into links.

use std::collections::HashMap;

use super::context::{PatchContext, Problems};
use super::graph::{Graph, Input, Link, Operation, Source, Unit};
use super::probe::Side;
use crate::choice::Choice;
use crate::diagnostic::{Diagnostic, Item};
use crate::engine::ids::UnitId;
use crate::names;
use crate::node::Port;
use crate::patch::{CABLE_FIELDS, Cable, Function, Part, PortRef};
use crate::port::PortType;
use crate::registry::{Ports, Registry, port_names};
use crate::seed::mix;

/// Where a node's ports ended up in the graph.
pub(super) struct LoweredNode {
    pub title: String,
    /// The voices that it runs in.
    pub scope: Option<UnitId>,
    pub ports: Ports,
    /// The unit and input index of each input.
    pub inputs: Vec<(UnitId, usize)>,
    pub outputs: Vec<Source>,
}

/// The nodes of one patch, by name. Nodes that have been reported as broken are absent.
pub(super) type LoweredNodes<'a> = HashMap<&'a str, LoweredNode>;

impl LoweredNode {
    pub fn find(&self, side: Side, name: &str) -> Result<(usize, &Port), Diagnostic> {
        let (inputs, outputs) = (("input", &self.ports.inputs), ("output", &self.ports.outputs));
        let ((noun, ports), (other_noun, others)) =
            if side == Side::Input { (inputs, outputs) } else { (outputs, inputs) };
        names::position(name, port_names(ports)).map(|index| (index, &ports[index])).ok_or_else(|| {
            let help = match names::position(name, port_names(others)) {
                Some(_) => Some(format!("`{name}` is an {other_noun}")),
                None => names::suggestion(name, port_names(ports)),
            };
            Diagnostic::error(format!("{} has no {noun} `{name}`", self.title)).with_help(help)
        })
    }
}

pub(super) struct Connector<'a> {
    pub registry: &'a Registry,
    pub graph: &'a mut Graph,
    pub problems: &'a mut Problems,
    /// The rank of the last cable so far.
    pub rank: &'a mut u32,
}

impl Connector<'_> {
    pub fn connect(&mut self, context: PatchContext, nodes: &LoweredNodes) {
        let mut collectors = HashMap::new();
        for (index, cable) in context.patch.cables.iter().enumerate() {
            let item = Item::Cable(index);
            self.problems.report_unknown_fields(context, &item, &cable.extras, CABLE_FIELDS);
            let from = self.find_end(context, &item, nodes, Side::Output, &cable.from);
            let to = self.find_end(context, &item, nodes, Side::Input, &cable.to);
            let (Some((source, output, from)), Some((target, input, to))) = (from, to) else { continue };
            let function = cable.function.unwrap_or(Function::default_into(to.port_type));
            if let Err((part, diagnostic)) = check_types(self.registry, cable, function, from, to) {
                self.problems.report(context, &item, part, diagnostic);
                continue;
            }

            let leaves_voices =
                source.scope.is_some_and(|voices| self.graph.units[voices].scope == target.scope);
            let ((unit, input), mut source) = (target.inputs[input], source.outputs[output]);
            if cable.tight {
                // The delay's own link knows the cable even in a sounit, so that an error can point to it.
                let seed = mix(mix(source.port as u64, self.graph.units[unit].seed), input as u64);
                let links = vec![Link { cable: Some(index), ..Link::plain(source, PortType::Signal) }];
                let delay = self.graph.units[source.unit].companion(Operation::FrameDelay, seed, links);
                source = self.graph.units.insert(delay).into();
            }
            if leaves_voices {
                source = *collectors.entry(source).or_insert_with(|| self.collector(source, from.port_type));
            }
            let links = &mut self.graph.units[unit].inputs[input].links;
            if function == Function::Passthrough {
                let hides_cable = links.iter().any(|link| link.rank > 0);
                for (part, warning) in passthrough_warnings(cable, hides_cable) {
                    self.problems.report(context, &item, part, warning);
                }
            }
            *self.rank += 1;
            links.push(Link {
                function,
                weight: cable.weight,
                rank: *self.rank,
                cable: context.sounit.is_none().then_some(index),
                ..Link::plain(source, to.port_type)
            });
        }
    }

    /// Gathers an output over all voices, for a shared node.
    fn collector(&mut self, source: Source, port_type: PortType) -> Source {
        let input = Input { links: vec![Link::plain(source, port_type)], ..Input::open(port_type) };
        let unit =
            self.graph.units[source.unit].companion(Operation::Collect, source.port as u64, Vec::new());
        self.graph.units.insert(Unit { inputs: vec![input], outputs: vec![port_type], ..unit }).into()
    }

    /// Finds the port that a cable or mapping names. Reports a missing one, unless its node is known to be broken.
    pub fn find_end<'a>(
        &mut self,
        context: PatchContext,
        item: &Item,
        nodes: &'a LoweredNodes,
        side: Side,
        port: &PortRef,
    ) -> Option<(&'a LoweredNode, usize, &'a Port)> {
        let found = match nodes.get(port.node.as_str()) {
            Some(lowered) => lowered.find(side, &port.port).map(|(index, port)| (lowered, index, port)),
            None if context.patch.nodes.contains_key(&port.node) => return None,
            None => Err(context.patch.no_such_node(&port.node)),
        };
        let field = Part::field(if side == Side::Input { "to" } else { "from" });
        found.map_err(|error| self.problems.report(context, item, field, error)).ok()
    }
}

fn check_types(
    registry: &Registry,
    cable: &Cable,
    function: Function,
    from: &Port,
    to: &Port,
) -> Result<(), (Part, Diagnostic)> {
    let (given, taken) = (from.port_type, to.port_type);
    if !given.fits(taken) {
        let message = format!("`{}` gives a {given}, but `{}` takes a {taken}", cable.from, cable.to);
        Err((Part::Whole, Diagnostic::error(message).with_help(registry.explain_mismatch(given, taken))))
    } else if !function.suits(taken) {
        let suitable: Vec<_> =
            Function::ALL.iter().filter(|one| one.suits(taken)).map(|one| format!("`{one}`")).collect();
        let message = format!("`{function}` does not work on a {taken}, which `{}` takes", cable.to);
        Err((
            Part::field("function"),
            Diagnostic::error(message).with_help(format!("use one of {}", suitable.join(", "))),
        ))
    } else if cable.tight && !taken.is_numeric() {
        let message = format!("only a Signal or a Control can be tight, and `{}` takes a {taken}", cable.to);
        Err((Part::field("tight"), Diagnostic::error(message)))
    } else if !cable.weight.is_finite() {
        Err((Part::field("weight"), Diagnostic::error("a cable's weight must be a finite number")))
    } else {
        Ok(())
    }
}

fn passthrough_warnings(cable: &Cable, hides_cable: bool) -> impl Iterator<Item = (Part, Diagnostic)> {
    let ignored_weight = (cable.weight != 1.0).then(|| {
        let warning = Diagnostic::warning(format!("the Passthrough into `{}` ignores its weight", cable.to));
        (Part::field("weight"), warning.with_help("choose another `function`, such as Add".to_owned()))
    });
    let hidden = hides_cable.then(|| {
        let warning =
            Diagnostic::warning(format!("this Passthrough hides an earlier cable into `{}`", cable.to));
        (Part::Whole, warning.with_help("give it `function: Add` to use both".to_owned()))
    });
    ignored_weight.into_iter().chain(hidden)
}
