//! A script's blueprint for agents, and the methods that change one.

use crate::conchordal::life::{Adsr, Body, Brain, Lifecycle, Phonation, Placement, Traits, USUAL, pitch_of};

#[derive(Clone, Copy)]
pub struct Species {
    pub body: Body,
    /// `None` for agents that search freely. With a placement, their pitch is locked.
    pub placement: Option<Placement>,
    brain: Brain,
    phonation: Phonation,
    drain_per_s: Option<f32>,
    envelope: Option<Adsr>,
}

#[derive(Clone, Copy)]
pub enum Change {
    Amp(f32),
    Freq(f32),
    Timbre(f32, f32),
    Place(Placement),
    Brain(Brain),
    Phonation(Phonation),
    Metabolism(f32),
    Adsr(Adsr),
}

pub fn presets() -> [(&'static str, Species); 5] {
    let with = |body| Species {
        body,
        placement: None,
        brain: USUAL.articulation.brain,
        phonation: USUAL.phrasing.phonation,
        drain_per_s: None,
        envelope: None,
    };
    let harmonic =
        |brightness, width, motion| with(Body { is_harmonic: true, brightness, width, motion, ..USUAL.body });
    [
        ("sine", with(USUAL.body)),
        ("harmonic", harmonic(USUAL.body.brightness, 0.0, 0.0)),
        ("saw", harmonic(0.85, 0.2, 0.0)),
        ("square", harmonic(0.65, 0.1, 0.0)),
        ("noise", harmonic(1.0, 0.35, 1.0)),
    ]
}

impl Species {
    pub fn changed(mut self, change: Change) -> Self {
        match change {
            Change::Amp(amp) => self.body.amp = amp.clamp(0.0, 1.0),
            Change::Freq(hz) => self.placement = Some(Placement::Linear((pitch_of(hz), pitch_of(hz)))),
            Change::Timbre(brightness, width) => {
                (self.body.brightness, self.body.width) = (brightness.clamp(0.0, 1.0), width.clamp(0.0, 1.0))
            }
            Change::Place(placement) => self.placement = Some(placement),
            Change::Brain(brain) => self.brain = brain,
            Change::Phonation(phonation) => self.phonation = phonation,
            Change::Metabolism(rate) => self.drain_per_s = Some(rate.max(0.0)),
            Change::Adsr(envelope) => self.envelope = Some(envelope),
        }
        self
    }

    /// If the script sets no metabolism, a held note or a drone lasts until it is released. Any other agent decays
    /// or, if it has an envelope, must feed on consonance.
    pub fn traits(&self) -> Traits {
        let mut traits = Traits { body: self.body, is_locked: self.placement.is_some(), ..USUAL };
        (traits.articulation.brain, traits.phrasing.phonation) = (self.brain, self.phonation);
        let is_lasting = self.phonation == Phonation::Hold || self.brain == Brain::Drone;
        traits.envelope = self.envelope.unwrap_or(if is_lasting {
            Adsr { sustain: 1.0, ..USUAL.envelope }
        } else {
            USUAL.envelope
        });
        let life = &mut traits.metabolism;
        match (self.drain_per_s, self.envelope) {
            (Some(drain_per_s), _) => life.drain_per_s = drain_per_s,
            _ if is_lasting => (life.drain_per_s, life.action_cost) = (0.0, 0.0),
            (None, Some(_)) => life.drain_per_s = 0.5,
            (None, None) => life.lifecycle = Lifecycle::Decay,
        }
        traits
    }

    pub fn placement(&self) -> Placement {
        let centre = pitch_of(USUAL.search.centre_hz);
        self.placement.unwrap_or(Placement::Linear((centre, centre)))
    }
}
