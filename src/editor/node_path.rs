//! Names for nodes and ports inside sounits.

use graph_compiler::{PortRef, Side};

use crate::instrument::Watch;

/// A node's path as the compiler knows it: `sounit/inner_sounit/node`.
pub fn path_of(trail: &[String], node: &str) -> String {
    trail.iter().flat_map(|sounit| [sounit, "/"]).chain([node]).collect()
}

pub fn watch(trail: &[String], side: Side, port: &PortRef) -> Watch {
    Watch { side, port: PortRef::new(path_of(trail, &port.node), &port.port) }
}
