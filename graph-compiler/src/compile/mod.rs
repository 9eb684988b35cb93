//! From patch to plan.
//!
//! [`Compiler::compile`] checks a patch and flattens it into a graph (`lower`, `loops`). The controller
//! then merges that graph into the one that is playing (`merge`), sizes it (`sizes`), and orders it into a
//! plan (`schedule`) with its state (`state`).

mod budget;
mod cables;
pub(crate) mod graph;
mod loops;
mod lower;
mod mappings;
pub(crate) mod merge;
pub(crate) mod schedule;
mod settings;
mod site;
mod sizes;
pub(crate) mod state;

use graph::{Graph, Job};
pub(crate) use settings::check_setting;

use crate::diagnostic::{Diagnostic, Diagnostics, Severity};
use crate::node::Feed;
use crate::patch::{Patch, PortRef, Value};
use crate::registry::Registry;

/// Which of a node's ports a probe watches.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Side {
    /// An input, after its cables and limits have been applied.
    Input,
    /// An output.
    Output,
}

/// Checks patches and turns them into programs.
pub struct Compiler<'a> {
    registry: &'a Registry,
    probes: Vec<ProbeRequest>,
}

struct ProbeRequest {
    key: u64,
    side: Side,
    port: PortRef,
}

impl<'a> Compiler<'a> {
    /// A compiler for patches made of the nodes in `registry`.
    pub fn new(registry: &'a Registry) -> Self {
        Self { registry, probes: Vec::new() }
    }

    /// Has the engine report a port, connected or not, under `key`. In voices it is the newest voice's.
    /// A node inside a sounit is written `sounit/node`.
    pub fn probe(mut self, key: u64, side: Side, port: PortRef) -> Self {
        self.probes.push(ProbeRequest { key, side, port });
        self
    }

    /// Gives the program, or everything that is wrong with the patch.
    pub fn compile(&self, patch: &Patch) -> Result<Program, Diagnostics> {
        let (mut graph, mut diagnostics) = lower::lower(patch, self.registry, &self.probes);
        let has_errors = |found: &[Diagnostic]| found.iter().any(|one| one.severity == Severity::Error);
        let mut delayed_cables = Vec::new();
        if !has_errors(&diagnostics) {
            loops::delay_closing_links(&mut graph, |link| link.rank.into());
            delayed_cables.extend(graph.links().filter(|link| link.delayed).filter_map(|link| link.cable));
            graph.prune();
            diagnostics.extend(sizes::check_memory(&graph, patch));
        }
        if has_errors(&diagnostics) {
            return Err(Diagnostics(diagnostics));
        }
        Ok(Program { graph, warnings: diagnostics, delayed_cables })
    }
}

/// A checked patch, ready for an [`Engine`](crate::Engine) at any sample rate.
#[derive(Clone)]
pub struct Program {
    pub(crate) graph: Graph,
    warnings: Vec<Diagnostic>,
    delayed_cables: Vec<usize>,
}

impl Program {
    /// What is doubtful about the patch.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// The indices of the patch's cables that close a loop, and so are one block late.
    pub fn delayed_cables(&self) -> &[usize] {
        &self.delayed_cables
    }

    /// The options, in declared order, of each node of this kind that reaches an output or a probe.
    pub fn options_of(&self, kind: &str) -> impl Iterator<Item = &[Value]> {
        let units = self
            .graph
            .units
            .values()
            .filter(move |unit| matches!(unit.job, Job::Node(own) if own.name == kind));
        units.map(|unit| &unit.options[..])
    }

    /// Whether `feed` reaches an output or a probe; or for [`Feed::NotesOut`], whether anything reaches it.
    pub fn uses(&self, feed: Feed) -> bool {
        if feed == Feed::NotesOut {
            return self.graph.units[self.graph.sinks[2]].links().next().is_some();
        }
        self.graph
            .links()
            .any(|link| matches!(self.graph.units[link.source.unit].job, Job::Feed(used) if used == feed))
    }
}

impl Default for Program {
    /// Silence.
    fn default() -> Self {
        Compiler::new(&Registry::new()).compile(&Patch::default()).expect("an empty patch has no mistakes")
    }
}

impl std::fmt::Debug for Program {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_struct("Program").field("warnings", &self.warnings).finish_non_exhaustive()
    }
}
