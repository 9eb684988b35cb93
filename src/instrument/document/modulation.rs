//! What a new cable does to a Control, judged by the units and ranges at its two ends.

use graph_compiler::node::{Port, Taper, Unit};
use graph_compiler::{Function, PortRef, PortType, Side, Value};

use super::scope::Scope;

/// No chain of nodes that only pass a value on is followed further.
const LONGEST_CHAIN: usize = 8;

impl Scope<'_> {
    /// A Control input's own value, and its limits.
    pub fn knob_of(&self, port: &PortRef, declared: &Port) -> (f32, (f32, f32)) {
        let (node, knob) = (&self.patch.nodes[&port.node], &declared.knob);
        let limits = node.limit(&port.port).filter(|(min, max)| min <= max).unwrap_or(knob.range);
        let chosen = |value: &Value| {
            knob.choices.iter().position(|name| Some(*name) == value.as_text()).map(|index| index as f32)
        };
        let value = node.setting(&port.port).and_then(|value| value.as_number().or_else(|| chosen(value)));
        (value.unwrap_or(knob.default).clamp(limits.0, limits.1), limits)
    }

    /// The knob that sets an input: its own, or that of the `Inlet` or `Constant` whose cable replaces it. `None` if
    /// anything else does.
    pub fn source_knob(&self, input: &PortRef) -> Option<PortRef> {
        let replacing = |input: &PortRef| {
            self.patch
                .cables
                .iter()
                .rfind(|cable| cable.to == *input && self.function_of(cable) == Function::Passthrough)
        };
        let Some(cable) = replacing(input) else { return Some(input.clone()) };
        let is_number = matches!(&*self.patch.nodes.get(&cable.from.node)?.kind, "Inlet" | "Constant");
        Some(PortRef::new(&cable.from.node, "value")).filter(|knob| is_number && replacing(knob).is_none())
    }

    /// The lowest and highest value that its cables can give an input that starts at `own`, if their ranges are known.
    /// With `is_own_cabled`, a plain cable is taken to bring that value.
    pub fn reach(&self, input: &PortRef, own: f32, is_own_cabled: bool) -> Option<(f32, f32)> {
        let (min, max) = self.port(Side::Input, input)?.knob.range;
        let cables = self.patch.cables.iter().filter(|cable| cable.to == *input);
        cables.filter(|cable| !is_own_cabled || cable.function.is_some()).try_fold(
            (own, own),
            |before, cable| {
                let function = cable.function.unwrap_or(Function::Passthrough);
                Some(function.reach(before, self.scale_of(&cable.from).1?, cable.weight, max - min))
            },
        )
    }

    /// The unit of an output, and its usual range if that is known. One that only passes a value on has its source's.
    pub fn scale_of(&self, output: &PortRef) -> (Unit, Option<(f32, f32)>) {
        let sources = std::iter::successors(Some(output), |output| {
            let ports = self.ports(&output.node);
            let input = PortRef::new(
                &output.node,
                &*ports.inputs[ports.through(&self.port(Side::Output, output)?)?].name,
            );
            let mut cables = self.patch.cables.iter().filter(|cable| cable.to == input);
            // A node with another number of any size may well rescale the value.
            let is_changed = ports.inputs.iter().any(|port| {
                port.port_type == PortType::Control
                    && !port.knob.through
                    && port.knob.declared_range().is_none()
            });
            cables
                .next()
                .filter(|cable| self.function_of(cable) == Function::Passthrough && !is_changed)
                .map(|cable| &cable.from)
        });
        let known = |port: Port| match (port.port_type, port.knob.unit, port.knob.declared_range()) {
            (PortType::Signal, ..) => Some((Unit::None, Some((-1.0, 1.0)))),
            (_, Unit::Gain, range) => Some((Unit::None, range.or(Some((0.0, 1.0))))),
            (_, Unit::None, None) => None,
            (_, unit, range) => Some((unit, range)),
        };
        sources
            .take(LONGEST_CHAIN)
            .find_map(|output| known(self.port(Side::Output, output)?))
            .unwrap_or((Unit::None, None))
    }

    /// The function and weight with which `from` moves a Control from its own value. `None` if it should be that value.
    pub fn modulation(&self, from: &PortRef, to: &PortRef) -> Option<(Function, f32)> {
        let ((Unit::None, Some((lowest, _))), input) = (self.scale_of(from), self.port(Side::Input, to)?)
        else {
            return None;
        };
        let (knob, (value, (min, max))) = (&input.knob, self.knob_of(to, &input));
        if input.port_type != PortType::Control
            || knob.through
            || knob.is_array
            || knob.declared_range().is_none()
        {
            return None;
        }
        let (is_bipolar, is_sound) =
            (lowest < 0.0, self.port_type(Side::Output, from) == Some(PortType::Signal));
        let is_pitch = knob.unit == Unit::Hz && ["pitch", "root"].contains(&&*input.name);
        let room = if is_bipolar {
            Some((value - min).min(max - value)).filter(|&room| room > 0.0).unwrap_or((max - min) / 2.0)
        } else {
            max - value
        };
        // A range that is this wide is there for extremes.
        let most = match knob.unit {
            Unit::Semitones | Unit::Decibels => 12.0,
            Unit::None | Unit::Gain | Unit::Seconds if knob.taper != Taper::Whole => 1.0,
            _ => 100.0,
        };
        Some(match knob.unit {
            Unit::Gain if value > 0.0 && is_bipolar => (Function::Add, value),
            Unit::Gain if value > 0.0 => (Function::Multiply, 1.0),
            // About a semitone of vibrato.
            _ if value > 0.0 && is_pitch => {
                (Function::Octaves, if is_bipolar && !is_sound { 0.08 } else { 1.0 })
            }
            Unit::Hz if value > 0.0 && !is_bipolar => {
                (Function::Octaves, (max / value).log2().floor().clamp(1.0, 3.0))
            }
            _ if value > 0.0 && min >= 0.0 && knob.taper == Taper::Log => (Function::Octaves, 1.0),
            _ if !is_bipolar && room < (max - min) / 4.0 && min == 0.0 => (Function::Multiply, 1.0),
            _ if !is_bipolar && room < (max - min) / 4.0 => (Function::Add, -(value - min).min(most)),
            _ => (Function::Add, (f64::from(room.min(most)) * 1e4).round() as f32 / 1e4),
        })
    }
}
