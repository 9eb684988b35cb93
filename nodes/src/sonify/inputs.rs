//! The knobs that the sonification nodes share.

use graph_compiler::node::{Knob, knob};

use crate::knobs::share;

pub const COORDINATES: Knob = knob(0.0).array();
/// Half the width of the region that the points move in.
pub const RANGE: Knob = knob(2.5).within(0.01, 1000.0).log();
/// A route input. At its default of 0.5 it leaves the knob that it scales unchanged.
pub const NEUTRAL: Knob = share(0.5).folded();
