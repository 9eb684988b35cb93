//! An ecosystem of sounding agents that seek consonance, after Koichi Takahashi's Conchordal.

mod bands;
mod choir;
mod conductor;
mod consonance;
mod dorsal_stream;
mod field_pitch;
mod field_sampler;
mod grid_options;
mod harmonic_body;
mod harmonicity;
mod kuramoto_oscillator;
mod life;
mod neural_rhythms;
mod nsgt;
mod pitch_controller;
mod population;
mod roughness;
mod script;
mod search_knobs;
mod sine_body;
mod spectral_front_end;
mod spectral_smoother;

use graph_compiler::Partial;
pub use script::script_length_s;

/// How often the landscape is worked out and each agent acts: every 512 frames at 48 kHz.
const HOPS_PER_S: f64 = 93.75;
const HOP_S: f32 = (1.0 / HOPS_PER_S) as f32;
/// Roughness and Harmonicity take this many of the strongest partials.
const MOST_PEAKS: usize = 256;

/// A note that has only its fundamental.
#[inline]
fn lone_partial(note: u32, hz: f32, amplitude: f32) -> Partial {
    Partial { hz, amplitude, note, fundamental_hz: hz, number: 1, phase_turns: 0.0 }
}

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
    registry.add::<sine_body::SineBody>();
    registry.add::<harmonic_body::HarmonicBody>();
    registry.add::<conductor::Conductor>();
}
