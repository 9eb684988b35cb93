//! The clock that all the sonification nodes share.

use crate::dsp::modulation::ticker::Ticker;
use graph_compiler::node::Block;

/// The points move, and are measured, this often.
pub const TICKS_PER_S: f64 = 60.0;

/// The frame of this block's tick, if it has one. All nodes tick together, whenever they were added.
pub fn tick(block: &Block) -> Option<usize> {
    Ticker::shared_ticks(TICKS_PER_S, block).map(|(_, frame)| frame).next()
}
