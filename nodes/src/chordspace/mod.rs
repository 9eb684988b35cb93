//! Voices that give their exact partials beside their sound, and the nodes that judge and tune chords by them,
//! after the ChordSpace design.

mod adaptive_tuning;
mod chord;
mod chorus;
mod dissonance;
mod dissonance_curve;
mod equalizer;
mod play;
mod reverb;
mod soft_clip;
mod stereo_width;
mod timbre;
mod voices;

pub use timbre::Preset;

pub(crate) fn register(registry: &mut graph_compiler::Registry) {
    registry.add::<timbre::Timbre>();
    registry.add::<voices::subtractive::SubtractiveVoice>();
    registry.add::<voices::fm::FmVoice>();
    registry.add::<voices::additive::AdditiveVoice>();
    registry.add::<voices::wavetable::WavetableVoice>();
    registry.add::<voices::plucked::PluckedVoice>();
    registry.add::<voices::modal::ModalVoice>();
    registry.add::<voices::waveshaping::WaveshapingVoice>();
    registry.add::<dissonance::Dissonance>();
    registry.add::<dissonance_curve::DissonanceCurve>();
    registry.add::<chord::Chord>();
    registry.add::<adaptive_tuning::AdaptiveTuning>();
    registry.add::<chorus::Chorus>();
    registry.add::<reverb::Reverb>();
    registry.add::<equalizer::Equalizer>();
    registry.add_stepped::<stereo_width::StereoWidth>();
    registry.add::<soft_clip::SoftClip>();
}
