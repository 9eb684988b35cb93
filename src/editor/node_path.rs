//! Names for nodes and ports inside sounits.

use graph_compiler::{PortRef, PortType, Side};

use crate::instrument::{Detail, Watch};

/// A node's path as the compiler knows it: `sounit/inner_sounit/node`.
pub fn path_of(trail: &[String], node: &str) -> String {
    trail.iter().flat_map(|sounit| [sounit, "/"]).chain([node]).collect()
}

/// An input reports only its value.
pub fn watch(trail: &[String], side: Side, port: &PortRef) -> Watch {
    let detail = if side == Side::Input { Detail::Value } else { Detail::All };
    Watch { side, port: PortRef::new(path_of(trail, &port.node), &port.port), detail }
}

/// As much of an output as its cables show.
pub fn activity(trail: &[String], output: &PortRef, port_type: PortType) -> Watch {
    let detail = if matches!(port_type, PortType::Signal | PortType::Spectrum) {
        Detail::Level
    } else {
        Detail::Value
    };
    Watch { detail, ..watch(trail, Side::Output, output) }
}
