//! The eleven containers of Calamus, a voice-like additive synthesiser.

mod breath_turbulence;
mod drift_engine;
mod easing_applicator;
mod envelope_engine;
mod formant_body;
mod gate_processor;
mod harmonic_generator;
mod noise_color_filter;
mod physics_system;
mod rolloff_processor;
mod spectrum_to_signal;

pub(crate) fn register(registry: &mut graph_compiler::Registry) {
    registry.add::<harmonic_generator::HarmonicGenerator>();
    registry.add::<rolloff_processor::RolloffProcessor>();
    registry.add::<spectrum_to_signal::SpectrumToSignal>();
    registry.add_stepped::<formant_body::FormantBody>();
    registry.add_stepped::<breath_turbulence::BreathTurbulence>();
    registry.add_stepped::<noise_color_filter::NoiseColorFilter>();
    registry.add::<drift_engine::DriftEngine>();
    registry.add::<physics_system::PhysicsSystem>();
    registry.add::<easing_applicator::EasingApplicator>();
    registry.add::<gate_processor::GateProcessor>();
    registry.add::<envelope_engine::EnvelopeEngine>();
}
