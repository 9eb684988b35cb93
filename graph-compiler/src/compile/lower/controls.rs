//! Leads a Sounit node's ports to the controls inside it.

use super::state::Lowering;
use crate::compile::context::PatchContext;
use crate::compile::graph::Link;
use crate::compile::panel::LoweredControl;
use crate::compile::settings::ResolvedNode;
use crate::diagnostic::{Diagnostic, Item};
use crate::engine::ids::UnitId;
use crate::names::same_name;
use crate::patch::{Part, Patch, Value};
use crate::port::PortType;

impl Lowering<'_> {
    /// `entries` are the units of the node's inputs. A port takes the place of its control's own value, so the cables
    /// inside still act on it.
    pub(super) fn lead_to_controls(
        &mut self,
        context: PatchContext,
        sounit: ResolvedNode,
        entries: &[(UnitId, usize)],
        inner: &Patch,
        controls: Vec<LoweredControl>,
    ) {
        self.check_preset(context, sounit, inner);
        let outer = context.patch;
        let ends = (outer.cables.iter().map(|cable| &cable.to))
            .chain(outer.mappings.iter().map(|mapping| &mapping.to))
            .chain(outer.panel.iter().filter_map(|entry| entry.to.as_ref()));
        let driven: Vec<_> = ends.filter(|end| end.node == sounit.name).collect();
        for (control, place) in controls {
            let entry_of = |name: &str| sounit.ports.input(name).map(|index| entries[index]);
            let inlet = entry_of(&control.to.node).filter(|_| inner.is_control_inlet(&control.to.node));
            let Some((port, _)) = entry_of(&control.name).filter(|&port| Some(port) != inlet) else {
                continue;
            };
            let (unit, index) = inlet.unwrap_or(place);
            let value = self.graph.units[port].inputs[0].value;
            let input = &mut self.graph.units[unit].inputs[index];
            if inlet.is_none() || sounit.node.setting(&control.name).is_some() {
                input.value = input.clamped(value);
            }
            if driven.iter().any(|end| same_name(&end.port, &control.name)) {
                input.links.insert(0, Link::plain(port.into(), PortType::Control));
            } else {
                // A port that nothing moves costs nothing. With no name, it cannot be turned without compiling.
                self.graph.units[port].inputs[0].name = "".into();
            }
        }
    }

    fn check_preset(&mut self, context: PatchContext, sounit: ResolvedNode, inner: &Patch) {
        let name = sounit.node.setting("preset").and_then(Value::as_text).filter(|name| !name.is_empty());
        if let Some((name, Err(help))) = name.map(|name| (name, inner.preset(name))) {
            let error = Diagnostic::error(format!("the patch of `{}` has no preset `{name}`", sounit.name));
            let item = Item::Node(sounit.name.into());
            self.problems.report(context, &item, Part::Value("preset".into()), error.with_help(help));
        }
    }
}
