//! The compiler's result.

use super::graph::{Graph, Operation};
use crate::diagnostic::Diagnostic;
use crate::node::{Feed, OptionValues};
use crate::patch::Value;
use crate::port::transport::Metre;
use crate::quota::Quotas;

/// A checked patch, ready for an [`Engine`](crate::Engine) at any sample rate.
#[derive(Clone)]
pub struct Program {
    pub(crate) graph: Graph,
    pub(crate) quotas: Quotas,
    pub(crate) tempo_and_metre: (f64, Metre),
    pub(super) warnings: Vec<Diagnostic>,
    pub(super) delayed_cables: Vec<usize>,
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

    /// The options of each node of this kind that reaches an output or a probe.
    pub fn nodes_of(&self, kind: &str) -> impl Iterator<Item = OptionValues<'_>> {
        self.graph.units.values().filter_map(move |unit| match unit.operation {
            Operation::Node(node) if node.kind.name == kind => {
                Some(OptionValues::new(node.kind.options, &unit.options))
            }
            _ => None,
        })
    }

    /// Like [`nodes_of`](Self::nodes_of), with the options in declared order.
    pub fn options_of(&self, kind: &str) -> impl Iterator<Item = &[Value]> {
        self.nodes_of(kind).map(|options| options.values)
    }

    /// Whether `feed` reaches an output or a probe; or for [`Feed::NotesOut`], whether anything reaches it.
    pub fn uses(&self, feed: Feed) -> bool {
        if feed == Feed::NotesOut {
            return self.graph.units[self.graph.sinks[0]].links().next().is_some();
        }
        self.feeds().any(|(used, _)| used == feed)
    }

    /// The highest channel of the audio input that reaches an output or a probe, counted from 1; or 0.
    pub fn input_channels(&self) -> usize {
        self.feeds()
            .filter(|&(feed, _)| feed != Feed::Notes)
            .map(|(_, channel)| channel + 1)
            .max()
            .unwrap_or(0)
    }

    /// The highest channel that an `Output` has, counted from 1; at least 2.
    pub fn output_channels(&self) -> usize {
        self.graph.sinks.len() - 1
    }

    fn feeds(&self) -> impl Iterator<Item = (Feed, usize)> {
        self.graph.links().filter_map(|link| match self.graph.units[link.source.unit].operation {
            Operation::Feed(feed, channel) => Some((feed, channel)),
            _ => None,
        })
    }
}

impl std::fmt::Debug for Program {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_struct("Program").field("warnings", &self.warnings).finish_non_exhaustive()
    }
}
