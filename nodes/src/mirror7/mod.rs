//! Binaural grains, timed and placed by the golden ratio, after Alemusica's Mirror7.

mod binaural;
mod crusher;
mod dialogue;
mod early_reflections;
mod grain;
mod grain_cloud;
mod grain_length;
mod grain_scheduler;
pub(crate) mod head;
mod hemisphere_coupling;
mod low_discrepancy;
mod modal_resonator;
mod noise_family;
mod phi_pan;
mod pinna_notch;
mod quantiser;
mod ratios;
mod room;
mod sequences;
mod stage;
mod stutter;
mod swarm;
mod tape;
mod tempo;
mod timing;
mod vhs_modulation;

pub(crate) fn register(registry: &mut graph_compiler::Registry) {
    registry.add::<tempo::Tempo>();
    registry.add::<grain_scheduler::GrainScheduler>();
    registry.add::<grain_length::GrainLength>();
    registry.add::<low_discrepancy::LowDiscrepancy>();
    registry.add::<hemisphere_coupling::HemisphereCoupling>();
    registry.add::<phi_pan::PhiPan>();
    registry.add::<dialogue::Dialogue>();
    registry.add::<noise_family::NoiseFamily>();
    registry.add::<grain_cloud::GrainCloud>();
    registry.add::<binaural::Binaural>();
    registry.add::<early_reflections::EarlyReflections>();
    registry.add::<pinna_notch::PinnaNotch>();
    registry.add::<modal_resonator::ModalResonator>();
    registry.add::<vhs_modulation::VhsModulation>();
    registry.add::<crusher::Crusher>();
}
