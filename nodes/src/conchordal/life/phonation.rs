//! When an agent starts a note, and how the note rises and falls.

use graph_compiler::node::choices;

use crate::conchordal::hop::HOP_S;
use crate::dsp::math::lerp;
use crate::dsp::random::Rng;

/// Note lengths are counted in theta beats.
const BEAT_S: f32 = 1.0 / 6.0;
/// Social density compares the rates of onsets over these two times.
const SOCIAL_DENSITY_S: [f32; 2] = [0.05, 1.0];

choices! {
    pub enum PhonationType { Interval, Clock, Field, Hold, None }
}

#[derive(Clone, Copy)]
pub struct Phrasing {
    pub phonation: PhonationType,
    pub density: f32,
    pub sync: f32,
    pub legato: f32,
    pub sociality: f32,
    pub envelope: Adsr,
}

#[derive(Clone, Copy)]
pub struct Adsr {
    pub attack_s: f32,
    pub decay_s: f32,
    pub sustain: f32,
    pub release_s: f32,
}

/// The mean number of onsets in a step, lately and usually.
#[derive(Clone, Copy, Default)]
pub struct SocialDensity([f32; 2]);

impl SocialDensity {
    pub fn advance(&mut self, onsets: f32, steps_per_s: f32) {
        for (mean, time_s) in self.0.iter_mut().zip(SOCIAL_DENSITY_S) {
            *mean += (onsets - *mean) / (time_s * steps_per_s);
        }
    }

    /// Above 0 while more notes are starting than usual.
    pub fn value(&self) -> f32 {
        let [lately, usually] = self.0;
        (2.0 * (lately - usually) / (usually + 1e-3)).clamp(-2.0, 2.0)
    }
}

/// What decides whether an agent starts a note at this hop.
pub struct PhonationInput {
    pub is_on_beat: bool,
    pub beat_hz: f32,
    pub openness: f32,
    pub social_density: f32,
    pub consonance: f32,
}

#[derive(Clone, Copy, Default)]
pub struct PhonationEngine {
    /// A note is due when this reaches 1.
    accumulator: f32,
    /// Whether the next note waits for a beat.
    keeps_time: bool,
    /// `None` between notes.
    age_s: Option<f32>,
    length_s: f32,
    /// The level at which the release began.
    held_level: f32,
}

impl PhonationEngine {
    pub fn new() -> Self {
        Self { accumulator: 1.0, ..Self::default() }
    }

    /// Returns whether a note starts now.
    pub fn advance(&mut self, phrasing: &Phrasing, input: &PhonationInput, rng: &mut Rng) -> bool {
        self.age_s = self.age_s.map(|age_s| age_s + HOP_S);
        let rate_hz = 0.5 + 3.5 * phrasing.density;
        let rate_scale = input.openness * (phrasing.sociality * input.social_density).exp();
        let beats = (1.0 + 8.0 * phrasing.legato).round();
        let (gain, length_s) = match phrasing.phonation {
            PhonationType::Interval => (rate_hz * HOP_S * rate_scale, beats * BEAT_S),
            PhonationType::Clock => (
                f32::from(input.is_on_beat) * 1.001 / (input.beat_hz / rate_hz).round().max(1.0),
                beats * BEAT_S,
            ),
            PhonationType::Field => {
                let (shortest, longest) = (0.1 + 0.2 * phrasing.legato, 0.6 + 0.4 * phrasing.legato);
                (
                    rate_hz * HOP_S * rate_scale * (2.0 * input.consonance).powi(2),
                    lerp(shortest, longest, input.consonance) * BEAT_S,
                )
            }
            PhonationType::Hold if self.length_s == f32::INFINITY => return false,
            PhonationType::Hold => (1.0, f32::INFINITY),
            PhonationType::None => (0.0, 0.0),
        };
        if self.length_s == f32::INFINITY {
            self.release();
        }
        self.accumulator += gain;
        let must_wait = self.keeps_time && !input.is_on_beat && phrasing.phonation != PhonationType::Hold;
        if self.accumulator < 1.0 || must_wait || length_s == 0.0 {
            return false;
        }
        let is_regular = phrasing.phonation == PhonationType::Clock;
        let (unevenness, draw) = (rng.between(-0.5, 0.5), rng.uniform());
        *self = Self {
            accumulator: if is_regular { 0.0 } else { unevenness },
            keeps_time: draw < phrasing.sync,
            age_s: Some(0.0),
            length_s,
            held_level: 0.0,
        };
        true
    }

    /// Call in place of `advance` to release the note and start no other.
    pub fn fade(&mut self) {
        self.release();
        self.age_s = self.age_s.map(|age_s| age_s + HOP_S);
    }

    fn release(&mut self) {
        self.length_s = self.length_s.min(self.age_s.unwrap_or(0.0));
    }

    /// The envelope, a hop ahead so that a short attack starts at full velocity. `None` between notes.
    pub fn level(&mut self, envelope: &Adsr) -> Option<f32> {
        let age_s = self.age_s?;
        if age_s <= self.length_s {
            let decayed = (age_s - envelope.attack_s).max(0.0) / envelope.decay_s.max(1e-6);
            let risen = ((age_s + HOP_S) / envelope.attack_s.max(1e-6)).min(1.0);
            self.held_level = risen * lerp(envelope.sustain, 1.0, (-3.0 * decayed).exp());
            return Some(self.held_level);
        }
        let left = 1.0 - (age_s - self.length_s) / envelope.release_s.max(1e-6);
        self.age_s = self.age_s.filter(|_| left > 0.0);
        self.age_s.map(|_| self.held_level * left)
    }
}
