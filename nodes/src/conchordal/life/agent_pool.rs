//! Agents living together. An eighth of them act at each tick, which spreads the work and the events evenly.

use graph_compiler::node::{Block, EventKind, Spectrum, Trigger, resident};

use super::agent::{Agent, Environment, Member};
use super::heredity::{Genes, draw};
use super::landscape::Landscape;
use super::occupancy::Occupancy;
use super::phonation::SocialDensity;
use super::pitch::pitch_of;
use super::traits::Traits;
use crate::conchordal::bands::Rhythms;
use crate::conchordal::hop::HOPS_PER_S;
use crate::conchordal::partials::lone_partial;
use crate::dsp::random::Rng;

const TICKS_PER_HOP: usize = 8;
pub const TICKS_PER_S: f64 = HOPS_PER_S * TICKS_PER_HOP as f64;

pub struct Tick<'a> {
    pub block: &'a Block<'a>,
    pub number: u64,
    pub frame: usize,
    pub rhythms: Rhythms,
    pub coupling: f32,
}

#[derive(Default)]
pub struct AgentPool {
    /// An agent keeps its index for life, and so always acts on the same tick of a hop.
    agents: Vec<Agent>,
    occupancy: Occupancy,
    rng: Rng,
    births: u32,
    social_density: SocialDensity,
}

impl AgentPool {
    /// Keeps a large group from making one block late.
    pub const MOST_BIRTHS_A_TICK: usize = 8;

    pub fn storage_bytes(room: usize) -> usize {
        room.saturating_mul(size_of::<(Agent, f32)>())
    }

    pub fn new(room: usize) -> Self {
        Self {
            agents: resident::with_capacity(room),
            occupancy: Occupancy::with_capacity(room),
            ..Self::default()
        }
    }

    /// Releases the living agents and reseeds, so that what follows depends only on `seed`.
    pub fn begin(&mut self, seed: u64) {
        self.release(|_| true);
        (self.rng, self.social_density) = (Rng::new(seed), SocialDensity::default());
    }

    pub fn clear(&mut self) {
        self.agents.clear();
        self.occupancy.clear();
        self.births = 0;
    }

    /// Copies from a pool of another size. The notes of agents that do not fit need [`Self::end_stray_notes`].
    pub fn copy_from(&mut self, old: &Self) {
        self.agents.extend(old.agents.iter().take(self.agents.capacity()));
        self.agents
            .iter()
            .filter(|agent| !agent.is_dying)
            .for_each(|agent| self.occupancy.join(agent.search_state.target));
        (self.rng, self.births, self.social_density) = (old.rng, old.births, old.social_density);
    }

    /// Ends the notes of agents that are no longer there.
    pub fn end_stray_notes(&self, notes: &mut Trigger) {
        for index in 0..notes.held().len() {
            let note = notes.held()[index];
            if !self.agents.iter().any(|agent| agent.sender.held_id() == Some(note.id)) {
                notes.push(note.with_kind(EventKind::Off).at(0));
            }
        }
    }

    pub fn living(&self) -> usize {
        self.occupancy.len()
    }

    pub fn is_sounding(&self) -> bool {
        self.agents.iter().any(|agent| !agent.is_gone())
    }

    /// Returns false if there is no room. With no `rank`, the agent's index in the pool is used.
    pub fn spawn(
        &mut self,
        traits: &Traits,
        (group, rank, count): (u32, Option<usize>, usize),
        landscape: &mut Landscape,
    ) -> bool {
        let place = self.agents.iter().position(Agent::is_gone).unwrap_or(self.agents.len());
        let has_room = place < self.agents.capacity();
        if has_room {
            let rank = rank.unwrap_or(place) % count.max(1);
            self.spawn_at(place, traits, Member { group, rank, count }, landscape);
        }
        has_room
    }

    fn spawn_at(&mut self, place: usize, traits: &Traits, member: Member, landscape: &mut Landscape) {
        let (mut rng, mutation) = (self.rng.fork(), traits.heredity.mutation);
        let (placement, genes) = match self.draw_parent(traits, member.group, &mut rng) {
            Some(parent) => (
                traits.placement.near(parent.search_state.target, mutation),
                parent.genes.mutated(mutation, &mut rng),
            ),
            None => (traits.placement, Genes::default()),
        };
        let pitch = placement.choose((member.rank, member.count), landscape, &self.occupancy, &mut rng);
        let pitch = pitch_of(pitch.exp2());
        self.births = self.births.wrapping_add(1);
        let agent = Agent::new(*traits, genes, (member, self.births), pitch, rng);
        match self.agents.get_mut(place) {
            Some(gone) => *gone = agent,
            None => self.agents.push(agent),
        }
        self.occupancy.join(pitch);
    }

    /// A living member of the group. The more energy it has gained, the likelier it is.
    fn draw_parent(&self, traits: &Traits, group: u32, rng: &mut Rng) -> Option<&Agent> {
        let kin = self.agents.iter().filter(|agent| !agent.is_dying && agent.member.group == group);
        // Without heredity nothing is drawn, which leaves the agent's own random numbers as they are.
        let inherits = traits.heredity.chance > 0.0 && rng.uniform() < traits.heredity.chance;
        inherits.then(|| draw(kin.map(|agent| (agent, agent.vitals.surplus(&agent.traits.budget))), rng))?
    }

    pub fn release(&mut self, is_meant: impl Fn(u32) -> bool) {
        self.agents
            .iter_mut()
            .filter(|agent| is_meant(agent.member.group))
            .for_each(|agent| agent.release(&mut self.occupancy));
    }

    /// Releases agents from the end, so that the rest keep their ranks.
    pub fn thin_to(&mut self, count: usize) {
        let excess = self.living().saturating_sub(count);
        self.agents
            .iter_mut()
            .rev()
            .filter(|agent| !agent.is_dying)
            .take(excess)
            .for_each(|agent| agent.release(&mut self.occupancy));
    }

    /// Gives a group new traits, and with a `pitch` moves it there.
    pub fn change(&mut self, group: u32, traits: &Traits, pitch: Option<f32>) {
        for agent in self.agents.iter_mut().filter(|agent| agent.member.group == group) {
            agent.traits = *traits;
            pitch.into_iter().for_each(|pitch| agent.jump_to(pitch, &mut self.occupancy));
        }
    }

    /// With `shared`, every agent has those traits. The notes of harmonic bodies go to the second of `notes`.
    pub fn tick(
        &mut self,
        tick: &Tick,
        shared: Option<&Traits>,
        landscape: &mut Landscape,
        notes: &mut [&mut Trigger],
    ) {
        let (social_density, mut onsets) = (self.social_density.value(), 0.0);
        for place in (tick.number as usize % TICKS_PER_HOP..self.agents.len()).step_by(TICKS_PER_HOP) {
            let agent = &mut self.agents[place];
            if agent.is_gone() {
                continue;
            }
            let mut env = Environment {
                landscape,
                occupancy: &mut self.occupancy,
                rhythms: &tick.rhythms,
                coupling: tick.coupling,
                social_density,
            };
            shared.into_iter().for_each(|traits| agent.adopt(traits, env.occupancy));
            let starts_note = agent.advance(&mut env);
            let output = usize::from(agent.traits.body.is_harmonic);
            agent.send_events(starts_note, (tick.block, tick.frame), notes[output]);
            onsets += f32::from(starts_note);
            if agent.is_gone() && agent.traits.is_reborn {
                let (traits, member) = (agent.traits, agent.member);
                self.spawn_at(place, &traits, member, landscape);
            }
        }
        self.social_density.advance(onsets, TICKS_PER_S as f32);
    }

    /// The pitch and energy of each living agent.
    pub fn list(&self, spectrum: &mut Spectrum) {
        for agent in self.agents.iter().filter(|agent| !agent.is_dying) {
            spectrum.push(lone_partial(agent.serial, agent.hz, agent.vitals.energy));
        }
    }
}
