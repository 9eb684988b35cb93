//! Everything that makes one kind of agent differ from another.

use graph_compiler::node::choices;

use super::heredity::{Heredity, Timbre};
use super::metabolism::EnergyBudget;
use super::phonation::Phrasing;
use super::search::Search;
use super::spawning::Placement;
use crate::conchordal::bands::Band;

choices! {
    pub enum Brain { Entrain, Seq, Drone }
}

choices! {
    pub enum PitchMode { Free, Lock }
}

#[derive(Clone, Copy)]
pub struct Traits {
    pub body: Body,
    pub placement: Placement,
    pub is_locked: bool,
    pub search: Search,
    pub articulation: Articulation,
    pub phrasing: Phrasing,
    pub budget: EnergyBudget,
    pub heredity: Heredity,
    /// Whether another is born in its place when it dies by itself.
    pub is_reborn: bool,
}

#[derive(Clone, Copy)]
pub struct Body {
    pub is_harmonic: bool,
    pub amp: f32,
    pub timbre: Timbre,
    pub spread: f32,
}

#[derive(Clone, Copy)]
pub struct Articulation {
    pub brain: Brain,
    pub band: Band,
    pub coupling: f32,
    pub duration_s: f32,
    pub sway: f32,
}
