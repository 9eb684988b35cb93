//! Checks a patch, and flattens it into a program.

use super::probe::{ProbeRequest, Side};
use super::program::Program;
use super::{block_rate, loops, lower, mixes, panel, pinned, sizes, tight};
use crate::diagnostic::{Diagnostic, Diagnostics, Severity};
use crate::patch::{Patch, PortRef};
use crate::quota::Quotas;
use crate::registry::Registry;

/// Checks patches and turns them into programs.
pub struct Compiler<'a> {
    registry: &'a Registry,
    probes: Vec<ProbeRequest>,
    parameters: Vec<(u8, String)>,
}

impl<'a> Compiler<'a> {
    /// A compiler for patches made of the nodes in `registry`.
    pub fn new(registry: &'a Registry) -> Self {
        Self { registry, probes: Vec::new(), parameters: Vec::new() }
    }

    /// Has the engine report a port, connected or not, under `key`. In voices it is the newest voice's.
    /// A node inside a sounit is written `sounit/node`.
    pub fn probe(mut self, key: u64, side: Side, port: PortRef) -> Self {
        self.probes.push(ProbeRequest { key, side, port });
        self
    }

    /// Has each [`Dial::Parameter`](crate::Dial::Parameter) of these numbers turn the control of that name.
    #[doc(hidden)]
    pub fn parameters(self, parameters: Vec<(u8, String)>) -> Self {
        Self { parameters, ..self }
    }

    /// Gives the program, or everything that is wrong with the patch.
    pub fn compile(&self, patch: &Patch) -> Result<Program, Diagnostics> {
        let (mut graph, controls, mut diagnostics) = lower::lower(patch, self.registry, &self.probes);
        let has_errors = |found: &[Diagnostic]| found.iter().any(|one| one.severity == Severity::Error);
        let mut delayed_cables = Vec::new();
        if !has_errors(&diagnostics) {
            loops::delay_closing_links(&mut graph, |link| link.rank.into());
            delayed_cables.extend(graph.links().filter(|link| link.delayed).filter_map(|link| link.cable));
            diagnostics.extend(sizes::check_arrays(&graph, patch));
            diagnostics.extend(tight::errors(&graph, patch));
            diagnostics.extend(pinned::warnings(&graph, patch));
            panel::attach_parameters(&mut graph, &controls, &self.parameters);
            graph.prune();
            mixes::group(&mut graph);
            diagnostics.extend(sizes::check_memory(&graph, patch));
            diagnostics.extend(block_rate::warnings(&graph, patch));
        }
        if has_errors(&diagnostics) {
            return Err(Diagnostics(diagnostics));
        }
        let (quotas, tempo_and_metre) = (Quotas::current(), patch.tempo_and_metre());
        Ok(Program { graph, quotas, tempo_and_metre, warnings: diagnostics, delayed_cables })
    }
}

impl Default for Program {
    /// Silence.
    fn default() -> Self {
        Compiler::new(&Registry::new()).compile(&Patch::default()).expect("an empty patch has no mistakes")
    }
}
