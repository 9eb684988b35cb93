//! Agents living together. An eighth of them act at each tick, which spreads the work and the events evenly.

use graph_compiler::node::{Block, EventKind, Spectrum, Trigger, resident};

use super::agent::{Agent, Environment};
use super::landscape::Landscape;
use super::occupancy::Occupancy;
use super::pitch::pitch_of;
use super::spawning::Placement;
use super::traits::{Body, Traits};
use crate::conchordal::bands::Rhythms;
use crate::conchordal::hop::HOPS_PER_S;
use crate::conchordal::partials::lone_partial;
use crate::dsp::random::Rng;

const TICKS_PER_HOP: usize = 8;
pub const TICKS_PER_S: f64 = HOPS_PER_S * TICKS_PER_HOP as f64;
/// Social density compares the rates of onsets over these two times.
const SOCIAL_DENSITY_S: [f32; 2] = [0.05, 1.0];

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
    onsets_per_tick: [f32; 2],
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
        (self.rng, self.onsets_per_tick) = (Rng::new(seed), [0.0; 2]);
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
        (self.rng, self.births, self.onsets_per_tick) = (old.rng, old.births, old.onsets_per_tick);
    }

    /// Ends the notes of agents that are no longer there.
    pub fn end_stray_notes(&self, notes: &mut Trigger) {
        for index in 0..notes.held().len() {
            let note = notes.held()[index];
            if !self.agents.iter().any(|agent| agent.holds(note.id)) {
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
        placement: Placement,
        landscape: &mut Landscape,
    ) -> bool {
        let place = self.agents.iter().position(Agent::is_gone).unwrap_or(self.agents.len());
        if place == self.agents.capacity() {
            return false;
        }
        let mut rng = self.rng.fork();
        let rank = rank.unwrap_or(place) % count.max(1);
        let pitch = pitch_of(placement.choose((rank, count), landscape, &self.occupancy, &mut rng).exp2());
        self.births = self.births.wrapping_add(1);
        let agent = Agent::new(*traits, (group, self.births), pitch, rng);
        match self.agents.get_mut(place) {
            Some(gone) => *gone = agent,
            None => self.agents.push(agent),
        }
        self.occupancy.join(pitch);
        true
    }

    pub fn release(&mut self, is_meant: impl Fn(u32) -> bool) {
        self.agents
            .iter_mut()
            .filter(|agent| is_meant(agent.group))
            .for_each(|agent| agent.die(&mut self.occupancy));
    }

    /// Releases agents from the end, so that the rest keep their ranks.
    pub fn thin_to(&mut self, count: usize) {
        let excess = self.living().saturating_sub(count);
        self.agents
            .iter_mut()
            .rev()
            .filter(|agent| !agent.is_dying)
            .take(excess)
            .for_each(|agent| agent.die(&mut self.occupancy));
    }

    /// Changes the body of a group, and with a `pitch` locks it there.
    pub fn change(&mut self, group: u32, pitch: Option<f32>, body: Body) {
        for agent in self.agents.iter_mut().filter(|agent| agent.group == group) {
            agent.traits.body = body;
            if let Some(pitch) = pitch {
                agent.traits.is_locked = true;
                agent.jump_to(pitch, &mut self.occupancy);
            }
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
        let [lately, usually] = self.onsets_per_tick;
        let social_density = (2.0 * (lately - usually) / (usually + 1e-3)).clamp(-2.0, 2.0);
        let mut env = Environment {
            landscape,
            occupancy: &mut self.occupancy,
            rhythms: &tick.rhythms,
            coupling: tick.coupling,
            social_density,
        };
        let (due, mut onsets) =
            (self.agents.iter_mut().skip(tick.number as usize % TICKS_PER_HOP).step_by(TICKS_PER_HOP), 0.0);
        for agent in due.filter(|agent| !agent.is_gone()) {
            shared.into_iter().for_each(|traits| agent.adopt(traits, env.occupancy));
            let starts_note = agent.advance(&mut env);
            let output = usize::from(agent.traits.body.is_harmonic);
            agent.send_events(starts_note, (tick.block, tick.frame), notes[output]);
            onsets += f32::from(starts_note);
        }
        for (mean, time_s) in self.onsets_per_tick.iter_mut().zip(SOCIAL_DENSITY_S) {
            *mean += (onsets - *mean) / (time_s * TICKS_PER_S as f32);
        }
    }

    /// The pitch and energy of each living agent.
    pub fn list(&self, spectrum: &mut Spectrum) {
        for agent in self.agents.iter().filter(|agent| !agent.is_dying) {
            spectrum.push(lone_partial(agent.serial, agent.hz, agent.energy));
        }
    }
}
