//! Which ports the engine is to report.

use crate::patch::PortRef;

/// Which of a node's ports a probe watches.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Side {
    /// An input, after its cables and limits have been applied.
    Input,
    /// An output.
    Output,
}

pub(super) struct ProbeRequest {
    pub key: u64,
    pub side: Side,
    pub port: PortRef,
}
