//! A voice pool, with one method's state for each slot. Only this thin layer is generic over the method.

use graph_compiler::allocator::Allocator;
use graph_compiler::node::*;

use super::method::{Method, Source};
use super::params::VoiceParams;
use super::profile::Profile;
use super::tone_filters::ToneFilters;
use super::voice_pool::{Mix, PolySettings, VoicePool};

pub struct PolySynth<M: Method> {
    pub pool: VoicePool,
    states: Vec<M::State>,
}

impl<M: Method> Default for PolySynth<M> {
    fn default() -> Self {
        Self { pool: VoicePool::default(), states: Vec::new() }
    }
}

fn slots(setup: &Setup) -> usize {
    Allocator::instances_for(setup.upper_limit("polyphony").max(1.0) as usize)
}

impl<M: Method> PolySynth<M> {
    pub fn points(setup: &Setup) -> usize {
        slots(setup).saturating_mul(Profile::ROOM / 4).max(Profile::ROOM)
    }

    /// Allows for a plucked string's delay line in each slot.
    pub fn storage_bytes(setup: &Setup) -> usize {
        let histories = 5 * ToneFilters::history_len(setup.sample_rate_hz) * size_of::<f32>();
        slots(setup).saturating_mul(VoicePool::SLOT_BYTES + size_of::<M::State>() + histories)
    }

    pub fn new(setup: &Setup, layer: u32) -> Self {
        let states = (0..slots(setup)).map(|_| M::state(setup.sample_rate_hz)).collect();
        Self { pool: VoicePool::new(slots(setup), setup.sample_rate_hz, layer), states }
    }

    pub fn carry_over(&mut self, old: &mut Self) {
        self.pool.carry_over(&mut old.pool);
        self.states.iter_mut().zip(&mut old.states).for_each(|(new, old)| std::mem::swap(new, old));
        self.states.iter_mut().for_each(M::redesign);
    }

    pub fn play(
        &mut self,
        notes: (&Block, &Trigger),
        method: Option<(&M, &M::Design)>,
        settings: (&VoiceParams, PolySettings),
        mix: &mut Mix,
    ) {
        let mut source = method.map(|(method, design)| (method, design, &mut self.states[..]));
        self.pool.play(notes, source.as_mut().map(|source| source as &mut dyn Source), settings, mix);
    }
}
