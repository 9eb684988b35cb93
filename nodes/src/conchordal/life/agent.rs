//! One agent's life, a hop at a time.

use std::f32::consts::{GOLDEN_RATIO, TAU};

use graph_compiler::node::{Block, Event, EventKind, Trigger};

use super::heredity::Genes;
use super::landscape::Landscape;
use super::metabolism::Vitals;
use super::note_sender::NoteSender;
use super::occupancy::Occupancy;
use super::phonation::{PhonationEngine, PhonationInput};
use super::pitch::pitch_of;
use super::search::SearchState;
use super::traits::{Brain, Traits};
use crate::conchordal::bands::{Rhythms, USUAL_HZ, kuramoto_pull};
use crate::conchordal::hop::HOP_S;
use crate::dsp::random::Rng;

/// About how long a sound takes to show in the field.
const HEARING_S: f32 = 0.15;
const SWAY_HZ: f32 = 0.05;
/// The time in which a fully coupled agent takes up the rate of its band.
const TEMPO_LEARNING_S: f32 = 0.3;

/// What all agents sense.
pub struct Environment<'a, 'b> {
    pub landscape: &'a mut Landscape<'b>,
    pub occupancy: &'a mut Occupancy,
    pub rhythms: &'a Rhythms,
    pub coupling: f32,
    pub social_density: f32,
}

/// Which agent of which group this is.
#[derive(Clone, Copy)]
pub struct Member {
    pub group: u32,
    /// Counted from 0.
    pub rank: usize,
    pub count: usize,
}

#[derive(Clone, Copy)]
pub struct Agent {
    pub traits: Traits,
    pub genes: Genes,
    pub member: Member,
    pub serial: u32,
    pub search_state: SearchState,
    /// The frequency of the sounding pitch, as of the last hop.
    pub hz: f32,
    pub vitals: Vitals,
    /// Whether the agent is fading out. It then no longer counts as living.
    pub is_dying: bool,
    /// The phase of the agent's own beat, in turns.
    phase: f32,
    /// The rate of that beat, as a multiple of its band's.
    rate_ratio: f32,
    /// The band's rate as the agent has learnt it, as a multiple of the usual one.
    tempo: f32,
    /// How much of the agent's sound is in the field, from 0 to 1.
    presence: f32,
    phonation: PhonationEngine,
    pub sender: NoteSender,
    rng: Rng,
}

impl Agent {
    pub fn new(
        traits: Traits,
        genes: Genes,
        (member, serial): (Member, u32),
        pitch: f32,
        mut rng: Rng,
    ) -> Self {
        Self {
            traits,
            genes,
            member,
            serial,
            search_state: SearchState::new(pitch, &mut rng),
            hz: pitch.exp2(),
            vitals: Vitals::new(&traits.budget),
            is_dying: false,
            phase: rng.uniform(),
            rate_ratio: rng.between(5.0 / 6.0, 7.0 / 6.0),
            tempo: 1.0,
            presence: 0.0,
            phonation: PhonationEngine::new(),
            sender: NoteSender::default(),
            rng,
        }
    }

    pub fn is_gone(&self) -> bool {
        self.is_dying && self.sender.held_id().is_none()
    }

    fn die(&mut self, occupancy: &mut Occupancy) {
        if !std::mem::replace(&mut self.is_dying, true) {
            occupancy.leave(self.search_state.target);
        }
    }

    /// Ends its life, with no rebirth.
    pub fn release(&mut self, occupancy: &mut Occupancy) {
        self.traits.is_reborn = false;
        self.die(occupancy);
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
        let ((is_on_beat, beat_hz), traits) = (self.keep_time(env), &self.traits);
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

        self.hz = self.search_state.pitch.exp2();
        let consonance = self.search_state.consonance(env.landscape, env.occupancy, self.presence);
        let input = PhonationInput {
            is_on_beat,
            beat_hz,
            openness: env.rhythms.openness(),
            social_density: env.social_density,
            consonance,
        };
        let starts_note = self.phonation.advance(&traits.phrasing, &input, &mut self.rng);
        self.vitals.advance(&traits.budget, consonance, starts_note.into());
        if self.vitals.is_starved(&traits.budget)
            || (traits.articulation.brain == Brain::Seq
                && self.vitals.age_s >= traits.articulation.duration_s)
        {
            self.die(env.occupancy);
        }
        starts_note
    }

    /// Returns whether a beat falls now, and the rate of the beats. Only an entrained agent has a beat of its own.
    fn keep_time(&mut self, env: &Environment) -> (bool, f32) {
        let band = self.traits.articulation.band as usize;
        let (leader, leader_hz) = (env.rhythms.phases_turns[band], env.rhythms.rates_hz[band]);
        if self.traits.articulation.brain != Brain::Entrain {
            return (std::mem::replace(&mut self.phase, leader) > leader + 0.5, leader_hz);
        }
        let coupling = env.coupling * self.traits.articulation.coupling * env.rhythms.strengths[band];
        // A pull on the phase alone cannot hold a beat whose rate is far from the leader's.
        let learnt = (coupling * HOP_S / TEMPO_LEARNING_S).clamp(0.0, 1.0);
        self.tempo += (leader_hz / USUAL_HZ[band] - self.tempo) * learnt;
        let rate_hz = self.tempo * USUAL_HZ[band];
        // The coupling is limited so that one hop cannot overshoot the leader's phase.
        let coupling_hz = (coupling * rate_hz).min(1.0 / (TAU * HOP_S));
        let ahead = self.phase + self.rate_ratio * rate_hz * HOP_S;
        let moved = (ahead + coupling_hz * kuramoto_pull(leader, ahead) * HOP_S).max(self.phase);
        self.phase = moved.fract();
        (moved >= 1.0, rate_hz)
    }

    /// Sends the note's start, change or end.
    pub fn send_events(&mut self, starts_note: bool, (block, frame): (&Block, usize), notes: &mut Trigger) {
        let Traits { body, articulation, budget, phrasing, .. } = &self.traits;
        let energy_share = self.vitals.share(budget);
        let sway = match articulation.brain {
            Brain::Drone => {
                1.0 - articulation.sway
                    * (0.5 - 0.5 * (TAU * SWAY_HZ * self.rate_ratio * self.vitals.age_s).cos())
            }
            _ => 1.0,
        };
        let level = self
            .phonation
            .level(&phrasing.envelope)
            .map(|level| level * sway * self.search_state.gate * energy_share.sqrt());
        // Loudness grows far more slowly than amplitude.
        self.presence +=
            (level.map_or(0.0, |level| level.max(0.0).sqrt()) - self.presence) * HOP_S / HEARING_S;

        let mut note = Event::new(EventKind::On, 0, self.hz, body.amp).at(frame);
        let [brightness, inharmonic, width, motion] = self.genes.express(body.timbre);
        (note.timbre, note.pressure) = (Some(brightness), Some(energy_share));
        (note.width, note.motion, note.inharmonic) = (width, motion, inharmonic);
        // Steps of the golden ratio fill the stereo field evenly, however many agents there are.
        let place = (f64::from(self.serial) * f64::from(GOLDEN_RATIO)).fract() as f32;
        note.pan = (body.spread > 0.0).then(|| body.spread.min(1.0) * (2.0 * place - 1.0));
        self.sender.send(note, level, starts_note, block, notes);
    }
}
