//! One agent's life, a hop at a time.

use graph_compiler::node::{Block, Event, EventKind, Trigger};

use super::landscape::{Landscape, NEUTRAL};
use super::occupancy::Occupancy;
use super::phonation::{PhonationEngine, PhonationInput};
use super::pitch::pitch_of;
use super::search::SearchState;
use super::traits::{Brain, Lifecycle, Traits};
use crate::conchordal::bands::{Rhythms, USUAL_HZ, kuramoto_pull};
use crate::conchordal::hop::HOP_S;
use crate::dsp::math::lerp;
use crate::dsp::random::Rng;

/// An agent with less than this share of its first energy dies, and none stores more than `MOST_ENERGY`.
const LEAST_ENERGY: f32 = 0.001;
const MOST_ENERGY: f32 = 2.0;
/// About how long a sound takes to show in the field.
const HEARING_S: f32 = 0.15;
const SWAY_HZ: f32 = 0.05;
/// A change of level smaller than this share of it is not worth an event.
const LEAST_CHANGE: f32 = 0.02;

/// What all agents sense.
pub struct Environment<'a, 'b> {
    pub landscape: &'a mut Landscape<'b>,
    pub occupancy: &'a mut Occupancy,
    pub rhythms: &'a Rhythms,
    pub coupling: f32,
    pub social_density: f32,
}

#[derive(Clone, Copy)]
pub struct Agent {
    pub traits: Traits,
    pub group: u32,
    pub serial: u32,
    pub search_state: SearchState,
    /// The frequency of the sounding pitch, as of the last hop.
    pub hz: f32,
    pub energy: f32,
    /// Whether the agent is fading out. It then no longer counts as living.
    pub is_dying: bool,
    /// The phase of the agent's own beat, in turns.
    pub phase: f32,
    /// The rate of that beat, as a multiple of its band's.
    rate_ratio: f32,
    age_s: f32,
    /// How much of the agent's sound is in the field, from 0 to 1.
    presence: f32,
    phonation: PhonationEngine,
    /// The note as it was last sent.
    sent: Option<Event>,
    rng: Rng,
}

impl Agent {
    pub fn new(traits: Traits, (group, serial): (u32, u32), pitch: f32, mut rng: Rng) -> Self {
        Self {
            traits,
            group,
            serial,
            search_state: SearchState::new(pitch, &mut rng),
            hz: pitch.exp2(),
            energy: traits.metabolism.initial_energy,
            is_dying: false,
            phase: rng.uniform(),
            rate_ratio: rng.between(5.0 / 6.0, 7.0 / 6.0),
            age_s: 0.0,
            presence: 0.0,
            phonation: PhonationEngine::new(),
            sent: None,
            rng,
        }
    }

    pub fn is_gone(&self) -> bool {
        self.is_dying && self.sent.is_none()
    }

    pub fn holds(&self, note_id: u32) -> bool {
        self.sent.is_some_and(|sent| sent.id == note_id)
    }

    pub fn die(&mut self, occupancy: &mut Occupancy) {
        if !std::mem::replace(&mut self.is_dying, true) {
            occupancy.leave(self.search_state.target);
        }
    }

    /// Takes new traits. A locked agent moves with its centre.
    pub fn adopt(&mut self, traits: &Traits, occupancy: &mut Occupancy) {
        if traits.is_locked && traits.search.centre_hz != self.traits.search.centre_hz {
            let hz = self.search_state.target.exp2() * traits.search.centre_hz / self.traits.search.centre_hz;
            self.jump_to(pitch_of(hz), occupancy);
        }
        self.traits = *traits;
    }

    pub fn jump_to(&mut self, pitch: f32, occupancy: &mut Occupancy) {
        if !self.is_dying {
            occupancy.leave(self.search_state.target);
            occupancy.join(pitch);
            (self.search_state.pitch, self.search_state.target) = (pitch, pitch);
        }
    }

    /// Moves on by one hop. Returns whether the agent starts a note.
    pub fn advance(&mut self, env: &mut Environment) -> bool {
        if self.is_dying {
            self.phonation.fade();
            return false;
        }
        self.age_s += HOP_S;
        let (is_on_beat, traits) = (self.keep_time(env), &self.traits);
        if self.search_state.advance(&traits.search) && is_on_beat && !traits.is_locked {
            env.occupancy.leave(self.search_state.target);
            self.search_state.decide(
                &traits.search,
                env.landscape,
                env.occupancy,
                self.presence,
                &mut self.rng,
            );
            env.occupancy.join(self.search_state.target);
        }

        let pitch = self.search_state.pitch;
        self.hz = pitch.exp2();
        let own_share = self.presence / env.occupancy.count_at(pitch).max(1) as f32;
        let consonance = env.landscape.consonance_without(pitch, pitch, own_share).clamp(0.0, 1.0);
        let beat_hz = USUAL_HZ[traits.articulation.band as usize];
        let input = PhonationInput {
            is_on_beat,
            beat_hz,
            openness: env.rhythms.openness(),
            social_density: env.social_density,
            consonance,
        };
        let starts_note = self.phonation.advance(&traits.phrasing, &input, &mut self.rng);
        self.feed(consonance, starts_note);

        let Traits { articulation, metabolism, .. } = &self.traits;
        if self.energy <= LEAST_ENERGY * metabolism.initial_energy
            || (articulation.brain == Brain::Seq && self.age_s >= articulation.duration_s)
        {
            self.die(env.occupancy);
        }
        starts_note
    }

    /// Returns whether a beat falls now. Only an entrained agent has a beat of its own.
    fn keep_time(&mut self, env: &Environment) -> bool {
        let band = self.traits.articulation.band as usize;
        let (leader, rate_hz) = (env.rhythms.phases_turns[band], USUAL_HZ[band]);
        if self.traits.articulation.brain != Brain::Entrain {
            return std::mem::replace(&mut self.phase, leader) > leader + 0.5;
        }
        // The coupling is limited so that one hop cannot overshoot the leader's phase.
        let coupling_hz =
            (env.coupling * env.rhythms.strengths[band] * rate_hz).min(1.0 / (std::f32::consts::TAU * HOP_S));
        let ahead = self.phase + self.rate_ratio * rate_hz * HOP_S;
        let moved = (ahead + coupling_hz * kuramoto_pull(leader, ahead) * HOP_S).max(self.phase);
        self.phase = moved.fract();
        moved >= 1.0
    }

    fn feed(&mut self, consonance: f32, starts_note: bool) {
        let life = &self.traits.metabolism;
        self.energy = match life.lifecycle {
            Lifecycle::Decay => self.energy * (-HOP_S / life.half_life_s.max(1e-6)).exp2(),
            Lifecycle::Sustain => {
                let food = life.recharge_per_s * lerp(NEUTRAL, consonance, life.breath_gain);
                let gain = (food - life.drain_per_s) * HOP_S - f32::from(starts_note) * life.action_cost;
                (self.energy + gain).min(MOST_ENERGY * life.initial_energy).max(0.0)
            }
        };
    }

    /// Sends the note's start, change or end. If `notes` is full, the event is tried again at the next hop.
    pub fn send_events(&mut self, starts_note: bool, (block, frame): (&Block, usize), notes: &mut Trigger) {
        let Traits { body, articulation, metabolism, envelope, .. } = self.traits;
        let energy_share = (self.energy / metabolism.initial_energy.max(1e-9)).clamp(0.0, 1.0);
        let sway = match articulation.brain {
            Brain::Drone => {
                1.0 - articulation.sway
                    * (0.5 - 0.5 * (std::f32::consts::TAU * SWAY_HZ * self.rate_ratio * self.age_s).cos())
            }
            _ => 1.0,
        };
        let level = self
            .phonation
            .level(&envelope)
            .map(|level| level * sway * self.search_state.gate * energy_share.sqrt());
        // Loudness grows far more slowly than amplitude.
        self.presence +=
            (level.map_or(0.0, |level| level.max(0.0).sqrt()) - self.presence) * HOP_S / HEARING_S;

        if let Some(old) = self.sent.filter(|_| starts_note || level.is_none()) {
            self.sent = Some(old).filter(|old| !notes.push(old.with_kind(EventKind::Off).at(frame)));
        }
        let Some(level) = level else { return };
        let (kind, id) = self
            .sent
            .map_or_else(|| (EventKind::On, block.new_note_id()), |sent| (EventKind::Update, sent.id));
        let mut note = Event::new(kind, id, self.hz, (level * body.amp).max(0.0)).at(frame);
        (note.timbre, note.pressure) = (Some(body.brightness), Some(energy_share));
        (note.width, note.motion, note.inharmonic) = (body.width, body.motion, body.inharmonic);
        let tone = |note: &Event| (note.hz, note.timbre, note.width, note.motion, note.inharmonic);
        let is_same = |sent: Event| {
            tone(&sent) == tone(&note)
                && (sent.velocity - note.velocity).abs() <= LEAST_CHANGE * sent.velocity.max(0.01 * body.amp)
        };
        if !self.sent.is_some_and(is_same) && notes.push(note) {
            self.sent = Some(note);
        }
    }
}
