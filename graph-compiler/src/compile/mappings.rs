//! A patch's MIDI mappings, checked and attached to their inputs.

use super::cables::{Connector, LoweredNodes};
use super::context::PatchContext;
use super::probe::Side;
use crate::diagnostic::{Diagnostic, Item};
use crate::engine::mapping::Mapped;
use crate::node::Taper;
use crate::patch::{Curve, MAPPING_FIELDS, Mapping, Part};
use crate::port::{ControllerId, Dial, PortType};

impl Connector<'_> {
    pub fn attach_mappings(&mut self, context: PatchContext, nodes: &LoweredNodes) {
        for (index, mapping) in context.patch.mappings.iter().enumerate() {
            let item = Item::Mapping(index);
            self.problems.report_unknown_fields(context, &item, &mapping.extras, MAPPING_FIELDS);
            let found = self.find_end(context, &item, nodes, Side::Input, &mapping.to);
            let Some((lowered, index, port)) = found else { continue };
            if let Some(message) = mapping_error(mapping, port.port_type) {
                self.problems.report(context, &item, Part::Whole, Diagnostic::error(message));
                continue;
            }
            let (unit, index) = lowered.inputs[index];
            let input = &mut self.graph.units[unit].inputs[index];
            let range = mapping.range.unwrap_or(input.limits);
            let default_curve = match port.knob.taper {
                Taper::Log if range.0 * range.1 > 0.0 => Curve::Exponential,
                Taper::Log if range.0 == 0.0 && port.knob.range.0 >= 0.0 => Curve::Square,
                Taper::ReverseLog => Curve::Root,
                _ => Curve::Linear,
            };
            let Mapping { source, invert, relative, takeover, .. } = *mapping;
            let dial = Dial::Controller { channel: mapping.channel.map(|channel| channel - 1), source };
            input.mappings.push(Mapped {
                travel: None,
                dial,
                range,
                curve: mapping.curve.unwrap_or(default_curve),
                invert,
                relative,
                takeover,
            });
        }
    }
}

fn mapping_error(mapping: &Mapping, port_type: PortType) -> Option<String> {
    let message = match *mapping {
        _ if port_type != PortType::Control => {
            return Some(format!("`{}` is a {port_type}, and has no knob to map", mapping.to));
        }
        Mapping { channel: Some(0 | 17..), .. } => "a mapping's `channel` is from 1 to 16",
        Mapping { source: ControllerId::Cc(128..), .. } => "a mapping's `cc` is from 0 to 127",
        Mapping { source: ControllerId::Cc14(32..), .. } => "a mapping's `cc14` is from 0 to 31",
        Mapping { source: ControllerId::Nrpn(16_384..), .. } => "a mapping's `nrpn` is from 0 to 16383",
        Mapping { source: ControllerId::Cc14(_) | ControllerId::Nrpn(_), relative: Some(_), .. } => {
            "only a `cc` can be `relative`"
        }
        Mapping { range: Some((from, to)), .. } if !(from.is_finite() && to.is_finite()) => {
            "a mapping's `range` must be finite"
        }
        _ => return None,
    };
    Some(message.into())
}
