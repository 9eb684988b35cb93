//! Musical time, and the nodes that make notes or choose among them.

mod arpeggiator;
mod chance;
mod divider;
mod euclid;
mod note_maker;
mod pattern;
mod pattern_notes;
mod quantizer;
mod transport;

pub use pattern_notes::{PatternNote, PatternNotes};

pub(crate) fn register(registry: &mut graph_compiler::Registry) {
    registry.add::<transport::Transport>();
    registry.add::<pattern::Pattern>();
    registry.add::<divider::Divider>();
    registry.add::<euclid::Euclid>();
    registry.add::<chance::Chance>();
    registry.add::<arpeggiator::Arpeggiator>();
    registry.add::<note_maker::NoteMaker>();
    registry.add::<quantizer::Quantizer>();
}
