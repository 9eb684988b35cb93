//! An ecosystem of sounding agents that seek consonance, after Koichi Takahashi's Conchordal.

mod bands;
mod body_voices;
mod conductor;
mod consonance;
mod dorsal_stream;
mod field_pitch;
mod field_sampler;
mod grid_options;
mod harmonic_body;
mod harmonicity;
mod hop;
mod kuramoto_oscillator;
mod life;
mod metabolism;
mod neural_rhythms;
mod nsgt;
mod partials;
mod phonation;
mod pitch_controller;
mod population;
mod roughness;
mod script;
mod sine_body;
mod spectral_front_end;
mod spectral_smoother;
mod trait_knobs;

pub use script::script_length_s;

pub(crate) fn register(registry: &mut graph_compiler::Registry) {
    registry.add::<nsgt::Nsgt>();
    registry.add::<spectral_smoother::SpectralSmoother>();
    registry.add::<spectral_front_end::SpectralFrontEnd>();
    registry.add::<roughness::Roughness>();
    registry.add::<harmonicity::Harmonicity>();
    registry.add::<consonance::Consonance>();
    registry.add::<field_sampler::FieldSampler>();
    registry.add::<field_pitch::FieldPitch>();
    registry.add::<dorsal_stream::DorsalStream>();
    registry.add::<neural_rhythms::NeuralRhythms>();
    registry.add::<kuramoto_oscillator::KuramotoOscillator>();
    registry.add::<population::Population>();
    registry.add::<pitch_controller::PitchController>();
    registry.add::<metabolism::Metabolism>();
    registry.add::<phonation::Phonation>();
    registry.add::<sine_body::SineBody>();
    registry.add::<harmonic_body::HarmonicBody>();
    registry.add::<conductor::Conductor>();
}
