//! Everything that makes one kind of agent differ from another.

use graph_compiler::node::choices;

use super::search::Search;
use crate::conchordal::bands::Band;
use crate::conchordal::harmonic_body::USUAL_BRIGHTNESS;

choices! {
    pub enum Brain { Entrain, Seq, Drone }
}

choices! {
    pub enum Phonation { Interval, Clock, Field, Hold, None }
}

choices! {
    pub enum Lifecycle { Sustain, Decay }
}

#[derive(Clone, Copy)]
pub struct Traits {
    pub body: Body,
    pub is_locked: bool,
    pub search: Search,
    pub articulation: Articulation,
    pub phrasing: Phrasing,
    pub envelope: Adsr,
    pub metabolism: Metabolism,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Body {
    pub is_harmonic: bool,
    pub amp: f32,
    pub brightness: f32,
    pub inharmonic: f32,
    pub width: f32,
    pub motion: f32,
}

#[derive(Clone, Copy)]
pub struct Articulation {
    pub brain: Brain,
    pub band: Band,
    pub duration_s: f32,
    pub sway: f32,
}

#[derive(Clone, Copy)]
pub struct Phrasing {
    pub phonation: Phonation,
    pub density: f32,
    pub sync: f32,
    pub legato: f32,
    pub sociality: f32,
}

#[derive(Clone, Copy)]
pub struct Adsr {
    pub attack_s: f32,
    pub decay_s: f32,
    pub sustain: f32,
    pub release_s: f32,
}

#[derive(Clone, Copy)]
pub struct Metabolism {
    pub lifecycle: Lifecycle,
    pub initial_energy: f32,
    pub half_life_s: f32,
    pub drain_per_s: f32,
    pub recharge_per_s: f32,
    pub breath_gain: f32,
    pub action_cost: f32,
}

/// The defaults of a Population's knobs, and of a script's species.
pub const USUAL: Traits = Traits {
    body: Body {
        is_harmonic: false,
        amp: 0.18,
        brightness: USUAL_BRIGHTNESS,
        inharmonic: 0.0,
        width: 0.0,
        motion: 0.0,
    },
    is_locked: false,
    search: Search::USUAL,
    articulation: Articulation { brain: Brain::Entrain, band: Band::Theta, duration_s: 1.0, sway: 0.7 },
    phrasing: Phrasing {
        phonation: Phonation::Interval,
        density: 0.5,
        sync: 0.5,
        legato: 0.5,
        sociality: 0.0,
    },
    envelope: Adsr { attack_s: 0.01, decay_s: 0.3, sustain: 0.3, release_s: 0.05 },
    metabolism: Metabolism {
        lifecycle: Lifecycle::Sustain,
        initial_energy: 1.0,
        half_life_s: 1.0,
        drain_per_s: 0.27,
        recharge_per_s: 0.5,
        breath_gain: 1.0,
        action_cost: 0.02,
    },
};
