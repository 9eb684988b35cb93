//! The knobs that the MIDI nodes share, and how they are read.

use graph_compiler::node::{Control, Knob, knob};

use crate::knobs::whole;

/// 1 to 16, or 0 for no channel in particular.
pub const CHANNEL: Knob = whole(0.0, 0.0, 16.0);
pub const SMOOTHING: Knob = knob(0.005).within(0.0, 2.0).seconds().folded();

pub fn nearest_whole(control: &Control) -> u8 {
    (control.latest() + 0.5) as u8
}

/// The knob's channel counted from 0, as in events. `None` for no channel in particular.
pub fn channel_of(control: &Control) -> Option<u8> {
    nearest_whole(control).min(16).checked_sub(1)
}
