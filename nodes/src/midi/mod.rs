//! Controllers, clocks, tunings, and other instruments.

mod inputs;
pub(crate) mod latest_pitch;
mod midi_bend;
mod midi_cc;
mod midi_clock;
mod midi_out;
mod note_filter;
mod osc_in;
mod transpose;
mod tuning;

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
