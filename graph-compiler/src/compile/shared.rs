//! Which nodes of a patch with voices run only once.

use std::collections::{HashMap, HashSet};

use crate::node::{Feed, Role};
use crate::patch::{Cable, Patch};
use crate::port::PortType;
use crate::registry::Registry;

impl Patch {
    /// The nodes that are marked `shared`, and those that have to follow them out of the voices. `file` is the patch, or
    /// has it among its `sounits`.
    #[doc(hidden)]
    pub fn shared_nodes(&self, file: &Patch, registry: &Registry) -> HashSet<&str> {
        let names = || self.nodes.iter().map(|(name, node)| (name.as_str(), node));
        let mut shared: HashSet<_> = names().filter(|(_, node)| node.shared).map(|(name, _)| name).collect();
        if self.voices.is_none() || shared.is_empty() {
            return HashSet::new();
        }
        let mut leaving: HashMap<&str, Vec<&Cable>> = HashMap::new();
        self.cables.iter().for_each(|cable| leaving.entry(&cable.from.node).or_default().push(cable));
        let downstream = |mut waiting: Vec<_>| {
            let mut reached = HashSet::new();
            while let Some(name) = waiting.pop() {
                if reached.insert(name) {
                    waiting
                        .extend(leaving.get(name).into_iter().flatten().map(|cable| cable.to.node.as_str()));
                }
            }
            reached
        };
        let takes_notes = |kind: &str| registry.kind(kind).is_some_and(|kind| kind.uses(Feed::Notes));
        let played =
            downstream(names().filter(|(_, node)| takes_notes(&node.kind)).map(|(name, _)| name).collect());
        let is_control = |cable: &Cable| {
            let ports =
                self.nodes.get(&cable.to.node).map(|node| registry.ports(file, node)).unwrap_or_default();
            ports
                .input(&cable.to.port)
                .is_some_and(|index| ports.inputs[index].port_type == PortType::Control)
        };
        // What only turns the knobs of shared nodes would otherwise stop between notes.
        let add_modulators = |shared: &mut HashSet<_>| {
            while let Some((&name, _)) = leaving.iter().find(|(name, cables)| {
                !(shared.contains(*name) || played.contains(*name))
                    && cables.iter().all(|cable| shared.contains(&*cable.to.node) && is_control(cable))
            }) {
                shared.insert(name);
            }
        };
        let inlets = names().filter(|(name, node)| node.role() == Role::Inlet && !played.contains(name));
        shared.extend(
            inlets
                .map(|(name, _)| name)
                .filter(|name| self.cables.iter().all(|cable| cable.to.node != *name)),
        );
        add_modulators(&mut shared);
        // Nothing that has left the voices can go back into them.
        let exits = self.cables.iter().filter(|cable| !shared.contains(&*cable.from.node));
        let after =
            downstream(exits.map(|cable| &*cable.to.node).filter(|name| shared.contains(name)).collect());
        shared.extend(after);
        add_modulators(&mut shared);
        // Each voice would add the same sound again.
        let leads_out = |name: &str| {
            self.nodes.get(name).is_some_and(|node| matches!(node.role(), Role::Output | Role::Outlet))
        };
        let ends = self
            .cables
            .iter()
            .filter(|cable| shared.contains(&*cable.from.node) && leads_out(&cable.to.node));
        shared.extend(ends.map(|cable| &*cable.to.node).collect::<Vec<_>>());
        shared
    }
}
