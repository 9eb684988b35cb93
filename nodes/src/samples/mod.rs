//! Playing recordings, and analysing sound into partials and notes.

mod convolver;
mod granulator;
mod partial_tracker;
mod passage;
mod pitch_tracker;
mod sampler;

pub(crate) fn register(registry: &mut graph_compiler::Registry) {
    registry.add::<sampler::Sampler>();
    registry.add::<granulator::Granulator>();
    registry.add::<convolver::Convolver>();
    registry.add::<partial_tracker::PartialTracker>();
    registry.add::<pitch_tracker::PitchTracker>();
}
