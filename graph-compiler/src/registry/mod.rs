//! What a patch's names refer to: kinds of node and other patches, the ports of its nodes, and the controls of its panel.

mod contents;
mod control;
mod ports;
mod resolve;

pub use contents::Registry;
pub(crate) use contents::{Embedded, port_names};
pub use control::PanelControl;
pub use ports::Ports;
pub(crate) use resolve::input_number;
