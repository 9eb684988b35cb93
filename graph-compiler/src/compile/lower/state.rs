//! What is kept while a patch is flattened, and how units are added to it.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::Arc;

use crate::compile::budget::Budget;
use crate::compile::context::Problems;
use crate::compile::graph::{Graph, Input, Link, Operation, Source, Unit};
use crate::compile::probe::ProbeRequest;
use crate::engine::ids::UnitId;
use crate::node::Feed;
use crate::patch::Patch;
use crate::port::PortType;
use crate::registry::Registry;
use crate::seed::{hash_name, mix};

pub(super) struct Lowering<'a> {
    pub registry: &'a Registry,
    /// The probes whose node has not been met yet, by the node's path.
    pub pending_probes: HashMap<&'a str, Vec<&'a ProbeRequest>>,
    pub patch_seed: u64,
    pub graph: Graph,
    pub problems: Problems,
    pub rank: u32,
    pub budget: Budget,
    /// The patches being lowered, outermost first. The pointers are only compared.
    pub enclosing: Vec<*const Patch>,
    pub visited: HashSet<*const Patch>,
    pub channels: Channels,
}

/// The node that new units belong to.
#[derive(Clone)]
pub(super) struct Owner {
    pub path: Arc<str>,
    /// Absent for the outermost patch, which is no node.
    pub seed: Option<u64>,
    pub scope: Option<UnitId>,
}

/// The sources and sinks that connect a patch to whatever is around it.
#[derive(Clone)]
pub(super) struct PatchIo<'a> {
    pub notes: Source,
    pub inlets: HashMap<&'a str, Source>,
    /// The units that the patch's `Output` nodes feed, by the first of their channels.
    pub pairs: BTreeMap<usize, [UnitId; 2]>,
    pub outlets: HashMap<&'a str, UnitId>,
    pub notes_out: UnitId,
}

/// The units that carry each channel of sound into the outermost patch and out of it. They are made as needed.
#[derive(Default)]
pub(super) struct Channels {
    pub feeds: HashMap<(Feed, usize), UnitId>,
    pub sinks: Vec<UnitId>,
    /// What takes a channel out of a scope of voices.
    pub collectors: HashMap<(UnitId, usize), UnitId>,
}

impl Lowering<'_> {
    pub fn passes(&mut self, owner: &Owner, role: &str, inputs: Vec<Input>) -> Vec<(UnitId, usize)> {
        let passes = inputs.into_iter().map(|input| {
            let (role, outputs) = (format!("{role} {}", input.name), vec![input.port_type]);
            (self.unit(owner, &role, Operation::Pass, vec![input], outputs), 0)
        });
        passes.collect()
    }

    /// A unit with one open input, and one output of the same type.
    pub fn wiring(&mut self, owner: &Owner, role: &str, operation: Operation, port_type: PortType) -> UnitId {
        self.unit(owner, role, operation, vec![Input::open(port_type)], vec![port_type])
    }

    /// `role` tells apart the units of one owner.
    pub fn unit(
        &mut self,
        owner: &Owner,
        role: &str,
        operation: Operation,
        inputs: Vec<Input>,
        outputs: Vec<PortType>,
    ) -> UnitId {
        let own_seed = owner.seed.unwrap_or(0);
        // Wiring keeps its identity when the patch's seed changes, so that the nodes can cross-fade into it.
        let seed = mix(
            if matches!(operation, Operation::Node(_)) { self.patch_seed } else { hash_name(role) },
            own_seed,
        );
        let (path, scope) = (Arc::clone(&owner.path), owner.scope);
        self.graph.units.insert(Unit {
            path,
            operation,
            scope,
            seed,
            inputs,
            outputs,
            options: Vec::new(),
            probes: Vec::new(),
        })
    }

    /// Feeds a piece of wiring, which has only one input.
    pub fn link(&mut self, source: Source, unit: UnitId) {
        let input = &mut self.graph.units[unit].inputs[0];
        input.links.push(Link::plain(source, input.port_type));
    }
}
