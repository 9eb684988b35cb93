//! Stops the unfolding of sounits, which multiplies them, before it has used up the memory.

use super::graph::Link;
use crate::diagnostic::Diagnostic;
use crate::patch::{Patch, Value};
use crate::quota::Quota;

/// About this many copies of the graph exist at once: the program's, the playing one and its plan, each with room to
/// grow.
const COPIES: usize = 6;

#[derive(Default)]
pub(super) struct Budget {
    nodes: usize,
    bytes: usize,
}

impl Budget {
    pub fn spend_on_patch(&mut self, patch: &Patch) -> Option<Diagnostic> {
        self.nodes += patch.nodes.len();
        let links = patch.cables.len() + patch.mappings.len() + patch.panel.len() * (1 + patch.presets.len());
        self.bytes += links * size_of::<Link>();
        self.refusal()
    }

    pub fn spend_on_options(&mut self, options: &[Value]) {
        self.bytes += options.iter().map(bytes_of).sum::<usize>();
    }

    pub fn refusal(&self) -> Option<Diagnostic> {
        let (quota, unit) = if self.nodes > Quota::Nodes.get() as usize {
            (Quota::Nodes, "nodes")
        } else if self.bytes.saturating_mul(COPIES) >> 20 >= Quota::MemoryMib.get() as usize {
            (Quota::MemoryMib, "MiB of cables and options")
        } else {
            return None;
        };
        let message = format!("with any sounits unfolded, the patch has more than {} {unit}", quota.get());
        Some(Diagnostic::error(message).with_help(quota.advice()))
    }
}

fn bytes_of(value: &Value) -> usize {
    size_of::<Value>()
        + match value {
            Value::Text(text) | Value::Verbatim(text) => text.len(),
            Value::List(items) => items.iter().map(bytes_of).sum(),
            // A file is shared, and is counted once the whole patch is known.
            Value::Number(_) | Value::Bool(_) | Value::File(_) => 0,
        }
}
