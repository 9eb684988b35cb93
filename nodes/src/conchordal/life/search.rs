//! One agent's search for a better pitch, and its hop there.

use super::landscape::Landscape;
use super::occupancy::{Occupancy, SAME_PITCH};
use super::pitch::pitch_of;
use crate::conchordal::hop::HOP_S;
use crate::dsp::random::Rng;

/// A move of over 10 cents is made in silence.
const LEAST_HOP: f32 = 10.0 / 1200.0;
const SNAP_BELOW: f32 = 0.1;
/// A pitch that scores this much more than staying is always taken.
const CLEAR_GAIN: f32 = 0.1;
const COST_PER_OCTAVE: f32 = 0.02;
/// A pitch costs this times ln(1 + the agents there). The logarithm leaves room for hundreds of agents.
const CROWDING: f32 = 0.6;
const FAMILIARITY: f32 = 0.2;
/// The share of an exposure that counts towards the pitch itself, rather than the pitches beside it.
const FOCUS: f32 = 0.375;

#[derive(Clone, Copy)]
pub struct Search {
    pub centre_hz: f32,
    pub range_octaves: f32,
    pub gravity: f32,
    pub exploration: f32,
    pub persistence: f32,
    pub interval_s: f32,
    pub hop_s: f32,
    pub has_memory: bool,
    pub adaptation: f32,
    /// How long boredom lasts at an `adaptation` of 0.5.
    pub memory_s: f32,
    pub novelty_bias: f32,
    pub self_focus: f32,
}

impl Search {
    pub fn bounds(&self) -> (f32, f32) {
        let reach = self.range_octaves.max(0.0) / 2.0;
        [-reach, reach].map(|octaves| pitch_of(self.centre_hz * octaves.exp2())).into()
    }
}

/// How much an agent has lately been at one pitch, and how much over a long time.
#[derive(Clone, Copy, Default)]
struct Memory {
    pitch: f32,
    boredom: f32,
    familiarity: f32,
}

#[derive(Clone, Copy, Default)]
pub struct SearchState {
    /// The pitch that is sounding.
    pub pitch: f32,
    pub target: f32,
    /// A gain that fades out before a jump in pitch, and back in after it.
    pub gate: f32,
    /// How much the last decision gained, from 0 to 1.
    pub salience: f32,
    /// Rises to 1 between decisions.
    readiness: f32,
    memories: [Memory; 8],
}

impl SearchState {
    /// Agents that are born together do not decide together.
    pub fn new(pitch: f32, rng: &mut Rng) -> Self {
        Self { pitch, target: pitch, gate: 1.0, readiness: rng.between(-0.3, 0.7), ..Self::default() }
    }

    /// Moves on by one hop of time. Returns whether it is ready to decide.
    pub fn advance(&mut self, search: &Search) -> bool {
        let step = HOP_S * (1.0 - SNAP_BELOW) / search.hop_s.max(1e-6);
        let is_hopping = (self.target - self.pitch).abs() > LEAST_HOP;
        self.gate = (self.gate + if is_hopping { -step } else { step }).clamp(0.0, 1.0);
        if !is_hopping || self.gate < SNAP_BELOW {
            self.pitch = self.target;
        }
        self.readiness += HOP_S / self.wait_s(search);
        self.readiness >= 1.0 && self.gate == 1.0
    }

    /// The consonance at its pitch, less its own share of it. `everyone` includes this agent.
    pub fn consonance(&self, landscape: &Landscape, everyone: &Occupancy, presence: f32) -> f32 {
        let own_share = presence / everyone.count_at(self.pitch).max(1) as f32;
        landscape.consonance_without(self.pitch, self.pitch, own_share).clamp(0.0, 1.0)
    }

    /// A low tone takes longer to hear.
    fn wait_s(&self, search: &Search) -> f32 {
        search.interval_s.max(0.0) + 10.0 / self.pitch.exp2()
    }

    /// Chooses the next target. `others` leaves this agent out, and `presence` is how much of its sound is in the
    /// field.
    pub fn decide(
        &mut self,
        search: &Search,
        landscape: &mut Landscape,
        others: &Occupancy,
        presence: f32,
        rng: &mut Rng,
    ) {
        self.readiness = rng.between(-0.2, 0.2);
        self.remember(search);
        landscape.update_peaks();
        let (low, high) = search.bounds();
        let own_share = presence / (1 + others.count_at(self.pitch)) as f32;
        let scored = |pitch: f32| {
            let consonance = landscape.consonance_without(pitch, self.pitch, own_share);
            (consonance + self.bias(pitch, search, others), pitch)
        };
        let (staying, stray) = (scored(self.pitch.max(low).min(high)), scored(rng.between(low, high)));
        let best = landscape
            .peaks_in((low, high))
            .map(scored)
            .fold(staying, |best, next| if next.0 > best.0 { next } else { best });

        let reluctance = search.persistence * ((staying.0 + 1.0) / 2.0).clamp(0.0, 1.0);
        let (score, target) = match (rng.uniform(), rng.uniform()) {
            (exploration_draw, _) if exploration_draw < search.exploration => stray,
            (_, persistence_draw) if best.0 > staying.0 + CLEAR_GAIN || persistence_draw >= reluctance => {
                best
            }
            _ => staying,
        };
        (self.target, self.salience) = (target, ((score - staying.0) / (2.0 * CLEAR_GAIN)).clamp(0.0, 1.0));
    }

    /// All that counts for or against a pitch besides its consonance.
    fn bias(&self, pitch: f32, search: &Search, others: &Occupancy) -> f32 {
        let neighbours = others.count_at(pitch) as f32;
        let costs = COST_PER_OCTAVE * (pitch - self.pitch).abs()
            + 0.2 * search.gravity * (pitch - pitch_of(search.centre_hz)).powi(2)
            + CROWDING * neighbours.ln_1p();
        if !search.has_memory {
            return -costs;
        }
        let own = self
            .memories
            .iter()
            .find(|memory| (memory.pitch - pitch).abs() < SAME_PITCH)
            .copied()
            .unwrap_or_default();
        let heard = (1.0 - search.self_focus) * neighbours / others.len().max(1) as f32;
        let [boredom, familiarity] =
            [own.boredom, own.familiarity].map(|own| (FOCUS * (search.self_focus * own + heard)).max(0.0));
        FAMILIARITY * familiarity - search.novelty_bias * boredom.sqrt() - costs
    }

    fn remember(&mut self, search: &Search) {
        let kept = |time_constant_s: f32| {
            (-self.wait_s(search) / (time_constant_s * 2.0 * search.memory_s).max(1e-3)).exp()
        };
        let (fast, slow) = (kept(0.1 + 0.8 * search.adaptation), kept(5.0 + 30.0 * search.adaptation));
        for memory in &mut self.memories {
            (memory.boredom, memory.familiarity) = (memory.boredom * fast, memory.familiarity * slow);
        }
        // Updates the memory of this pitch, or else replaces the least familiar one.
        let rank = |memory: &Memory| {
            if (memory.pitch - self.pitch).abs() < SAME_PITCH { -1.0 } else { memory.familiarity }
        };
        if let Some(memory) = self.memories.iter_mut().min_by(|a, b| rank(a).total_cmp(&rank(b))) {
            let before = if rank(memory) < 0.0 { *memory } else { Memory::default() };
            *memory = Memory {
                pitch: self.pitch,
                boredom: before.boredom + 1.0 - fast,
                familiarity: before.familiarity + 1.0 - slow,
            };
        }
    }
}
