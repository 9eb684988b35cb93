//! The nodes that every modular system has.

mod adsr;
mod audio_in;
mod clock;
pub mod compressor;
mod constant;
mod delay;
mod envelope_follower;
pub mod filter;
mod gain;
pub mod ladder;
mod lfo;
mod limiter;
mod map_range;
mod math;
mod mixer;
mod noise;
mod note_in;
mod oscillator;
mod pan;
mod sample_hold;
pub mod shaper;
mod slew;
mod step_sequencer;
mod switch;
mod threshold;

pub(crate) fn register(registry: &mut graph_compiler::Registry) {
    registry.add::<note_in::NoteIn>();
    registry.add::<audio_in::AudioIn>();
    registry.add_stepped::<constant::Constant>();
    registry.add_stepped::<gain::Gain>();
    registry.add_stepped::<oscillator::Oscillator>();
    registry.add_stepped::<lfo::Lfo>();
    registry.add_stepped::<filter::Filter>();
    registry.add_stepped::<ladder::Ladder>();
    registry.add::<shaper::Shaper>();
    registry.add::<noise::Noise>();
    registry.add::<adsr::Adsr>();
    registry.add_stepped::<mixer::Mixer>();
    registry.add_stepped::<pan::Pan>();
    registry.add::<delay::Delay>();
    registry.add::<compressor::Compressor>();
    registry.add::<limiter::Limiter>();
    registry.add_stepped::<map_range::MapRange>();
    registry.add::<math::Math>();
    registry.add::<slew::Slew>();
    registry.add::<switch::Switch>();
    registry.add::<sample_hold::SampleHold>();
    registry.add::<envelope_follower::EnvelopeFollower>();
    registry.add::<threshold::Threshold>();
    registry.add::<clock::Clock>();
    registry.add::<step_sequencer::StepSequencer>();
}
