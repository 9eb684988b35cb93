//! Nodes that pass their input on unchanged. The editor draws what goes through them.

mod chord_view;
mod grain_view;
mod landscape_view;
mod meter;
mod scope;
mod spectrum_view;

pub(crate) fn register(registry: &mut graph_compiler::Registry) {
    registry.add::<scope::Scope>();
    registry.add::<spectrum_view::SpectrumView>();
    registry.add::<meter::Meter>();
    registry.add::<landscape_view::LandscapeView>();
    registry.add::<chord_view::ChordView>();
    registry.add::<grain_view::GrainView>();
}
