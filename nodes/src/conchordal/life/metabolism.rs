//! An agent's energy: what it gains from consonance, and what living costs.

use graph_compiler::node::choices;

use super::landscape::NEUTRAL;
use crate::conchordal::hop::HOP_S;
use crate::dsp::math::lerp;

/// An agent with less than this share of its first energy dies, and none stores more than `MOST_ENERGY`.
const LEAST_ENERGY: f32 = 0.001;
const MOST_ENERGY: f32 = 2.0;

choices! {
    pub enum Lifecycle { Sustain, Decay }
}

#[derive(Clone, Copy)]
pub struct EnergyBudget {
    pub lifecycle: Lifecycle,
    pub initial_energy: f32,
    pub half_life_s: f32,
    pub drain_per_s: f32,
    /// What each minute of age adds to the drain.
    pub ageing: f32,
    pub recharge_per_s: f32,
    pub breath_gain: f32,
    pub action_cost: f32,
}

#[derive(Clone, Copy, Default)]
pub struct Vitals {
    pub energy: f32,
    pub age_s: f32,
}

impl Vitals {
    pub fn new(budget: &EnergyBudget) -> Self {
        Self { energy: budget.initial_energy, age_s: 0.0 }
    }

    /// Moves on by one hop, in which `onsets` notes were started.
    pub fn advance(&mut self, budget: &EnergyBudget, consonance: f32, onsets: f32) {
        self.age_s += HOP_S;
        self.energy = match budget.lifecycle {
            Lifecycle::Decay => self.energy * (-HOP_S / budget.half_life_s.max(1e-6)).exp2(),
            Lifecycle::Sustain => {
                let food = budget.recharge_per_s * lerp(NEUTRAL, consonance, budget.breath_gain);
                let drain = budget.drain_per_s + budget.ageing * self.age_s / 60.0;
                let gain = (food - drain) * HOP_S - onsets * budget.action_cost;
                (self.energy + gain).min(MOST_ENERGY * budget.initial_energy).max(0.0)
            }
        };
    }

    pub fn is_starved(&self, budget: &EnergyBudget) -> bool {
        self.energy <= LEAST_ENERGY * budget.initial_energy
    }

    /// The share of its first energy that is left, up to 1. The agent's amplitude is the root of this.
    pub fn share(&self, budget: &EnergyBudget) -> f32 {
        (self.energy / budget.initial_energy.max(1e-9)).clamp(0.0, 1.0)
    }

    /// The energy that it has gained since its birth, if any.
    pub fn surplus(&self, budget: &EnergyBudget) -> f32 {
        (self.energy - budget.initial_energy).max(0.0)
    }
}
