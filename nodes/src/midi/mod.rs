//! Controllers, clocks, tunings, and other instruments.

mod midi_bend;
mod midi_cc;
mod midi_clock;
mod midi_out;
mod note_filter;
mod osc_in;
mod transpose;
mod tuning;

use graph_compiler::node::{Control, Knob, knob};

use crate::knobs::whole;

pub(crate) fn register(registry: &mut graph_compiler::Registry) {
    registry.add::<midi_cc::MidiCc>();
    registry.add::<midi_bend::MidiBend>();
    registry.add::<midi_clock::MidiClock>();
    registry.add::<midi_out::MidiOut>();
    registry.add::<note_filter::NoteFilter>();
    registry.add::<transpose::Transpose>();
    registry.add::<tuning::Tuning>();
    registry.add::<osc_in::OscIn>();
}

/// 1 to 16, or 0 for no channel in particular.
const CHANNEL: Knob = whole(0.0, 0.0, 16.0);
const SMOOTHING: Knob = knob(0.005).within(0.0, 2.0).seconds().folded();

fn nearest_whole(control: &Control) -> u8 {
    (control.latest() + 0.5) as u8
}

/// Counted from 0, as events count them.
fn channel_of(control: &Control) -> Option<u8> {
    nearest_whole(control).min(16).checked_sub(1)
}
