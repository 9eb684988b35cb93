//! A stage, with the state of one method for each of its seats. Only this much is compiled once for each method.

use graph_compiler::allocator::Allocator;
use graph_compiler::node::*;

use super::stage::Stage;
use super::tone::Tone;
use super::{Character, Method, Mix, Moment, Profile, Staging};
use crate::dsp::filter::svf::Section;

/// A method at work, without its type.
pub trait Source {
    /// Gives the filters for what it has written.
    fn render(&mut self, seat: usize, now: &Moment, out: &mut Signal) -> [Section; 2];
    fn declare(&mut self, seat: usize, now: &Moment, profile: &mut Profile);
}

impl<M: Method> Source for (&M, &M::Design, &mut [M::State]) {
    fn render(&mut self, seat: usize, now: &Moment, out: &mut Signal) -> [Section; 2] {
        let (method, design, states) = self;
        method.render(design, &mut states[seat], now, out);
        method.filters(&mut states[seat], now)
    }

    fn declare(&mut self, seat: usize, now: &Moment, profile: &mut Profile) {
        let (method, design, states) = self;
        method.declare(design, &mut states[seat], now, profile);
    }
}

pub struct Ensemble<M: Method> {
    pub stage: Stage,
    states: Vec<M::State>,
}

impl<M: Method> Default for Ensemble<M> {
    fn default() -> Self {
        Self { stage: Stage::default(), states: Vec::new() }
    }
}

fn seats(setup: &Setup) -> usize {
    Allocator::instances_for(setup.upper_limit("polyphony").max(1.0) as usize)
}

impl<M: Method> Ensemble<M> {
    pub fn points(setup: &Setup) -> usize {
        seats(setup).saturating_mul(Profile::ROOM / 4).max(Profile::ROOM)
    }

    /// With room for a string in each seat.
    pub fn storage_bytes(setup: &Setup) -> usize {
        let histories = 5 * Tone::history_len(setup.sample_rate_hz) * size_of::<f32>();
        seats(setup).saturating_mul(Stage::SEAT_BYTES + size_of::<M::State>() + histories)
    }

    pub fn new(setup: &Setup, layer: u32) -> Self {
        let states = (0..seats(setup)).map(|_| M::state(setup.sample_rate_hz)).collect();
        Self { stage: Stage::new(seats(setup), setup.sample_rate_hz, layer), states }
    }

    pub fn carry_over(&mut self, old: &mut Self) {
        self.stage.carry_over(&mut old.stage);
        self.states.iter_mut().zip(&mut old.states).for_each(|(new, old)| std::mem::swap(new, old));
        self.states.iter_mut().for_each(M::redesign);
    }

    pub fn play(
        &mut self,
        notes: (&Block, &Trigger),
        method: Option<(&M, &M::Design)>,
        manner: (&Character, Staging),
        mix: &mut Mix,
    ) {
        let mut source = method.map(|(method, design)| (method, design, &mut self.states[..]));
        self.stage.play(notes, source.as_mut().map(|source| source as &mut dyn Source), manner, mix);
    }
}
