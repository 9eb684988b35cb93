//! Which ports can be patched together.

use graph_compiler::node::{Port, Unit};
use graph_compiler::{Cable, Function, PortRef, PortType, Ports, Side};

use super::scope::Scope;

pub fn opposite(side: Side) -> Side {
    if side == Side::Input { Side::Output } else { Side::Input }
}

/// Whether a port of type `other` can be patched to one of type `own` that is on `side`.
pub fn fits(side: Side, own: PortType, other: PortType) -> bool {
    if side == Side::Output { own.fits(other) } else { other.fits(own) }
}

/// The ports among `ports` that suit a port of type `own` on `side`, best first.
pub fn partners(ports: &Ports, side: Side, own: PortType) -> Vec<&Port> {
    let candidates = if side == Side::Output { &ports.inputs } else { &ports.outputs };
    let mut partners: Vec<_> = candidates.iter().filter(|port| fits(side, own, port.port_type)).collect();
    partners.sort_by_key(|port| (port.knob.folded, port.port_type != own));
    partners
}

impl Scope<'_> {
    pub fn ports(&self, node: &str) -> Ports {
        self.patch.nodes.get(node).map(|node| self.registry.ports(self.file, node)).unwrap_or_default()
    }

    pub fn port(&self, side: Side, port: &PortRef) -> Option<Port> {
        let ports = self.ports(&port.node);
        match side {
            Side::Input => ports.input(&port.port).map(|index| ports.inputs[index].clone()),
            Side::Output => ports.output(&port.port).map(|index| ports.outputs[index].clone()),
        }
    }

    pub fn port_type(&self, side: Side, port: &PortRef) -> Option<PortType> {
        self.port(side, port).map(|port| port.port_type)
    }

    pub fn function_of(&self, cable: &Cable) -> Function {
        cable.function.unwrap_or_else(|| {
            self.port_type(Side::Input, &cable.to).map_or(Function::Add, Function::default_into)
        })
    }

    /// The input's type, or why there can be no such cable.
    pub fn check_connection(&self, from: &PortRef, to: &PortRef) -> Result<PortType, String> {
        let known = |side, port| {
            self.port_type(side, port).ok_or_else(|| format!("{port} is not a port that this version knows."))
        };
        let (given, taken) = (known(Side::Output, from)?, known(Side::Input, to)?);
        if !given.fits(taken) {
            Err(format!(
                "{} takes a {taken}, not a {given}: {}.",
                to.port,
                self.registry.explain_mismatch(given, taken)
            ))
        } else if self.patch.cables.iter().any(|cable| cable.from == *from && cable.to == *to) {
            Err("These two are already patched together.".into())
        } else {
            Ok(taken)
        }
    }

    /// The port of `node` to patch to `port`, which is on `side`: one of the same name or unit, or else a free one.
    pub fn best_partner(&self, node: &str, side: Side, port: &PortRef) -> Option<PortRef> {
        let ports = self.ports(node);
        let other = self.port(side, port)?;
        // A frequency or a pan is best moved both ways.
        let is_two_way = side == Side::Input
            && (other.knob.unit == Unit::Hz
                || other.knob.declared_range().is_some_and(|range| range.0 < 0.0));
        // A second sound is mixed with the first, unless the node has an input like that one for it.
        let is_last_of_its_kind = |own: &Port| {
            ports
                .inputs
                .iter()
                .filter(|input| {
                    input.port_type == own.port_type
                        && !input.name.contains("right")
                        && input.name != "side_chain"
                })
                .count()
                == 1
        };
        let takes_more = |own: &Port| own.port_type == PortType::Signal && is_last_of_its_kind(own);
        let best = partners(&ports, side, other.port_type).into_iter().min_by_key(|own| {
            let is_taken = self.patch.cables.iter().any(|cable| cable.to == PortRef::new(node, &*own.name));
            let has_unit =
                other.knob.unit != Unit::None && own.knob.unit == other.knob.unit && !own.knob.folded;
            let swings = is_two_way && own.name == "bipolar";
            (own.name != other.name, !(has_unit || swings), is_taken && !takes_more(own))
        });
        best.map(|own| PortRef::new(node, &*own.name))
    }

    /// The input and output of `node` that a cable would be routed through.
    pub fn route_through(&self, cable: usize, node: &str) -> Option<(PortRef, PortRef)> {
        let cable =
            self.patch.cables.get(cable).filter(|cable| cable.from.node != node && cable.to.node != node)?;
        let ports = self.ports(node);
        let main = |side, end| {
            let partners = partners(&ports, side, self.port_type(side, end)?);
            // A Control passes through an input that is meant for it, if there is one.
            let best =
                partners.iter().find(|port| port.knob.through || port.name == "in").or(partners.first())?;
            (!best.knob.folded).then(|| PortRef::new(node, &*best.name))
        };
        main(Side::Output, &cable.from).zip(main(Side::Input, &cable.to))
    }
}
