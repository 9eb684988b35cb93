//! The nodes that draw what they give, and the room that each needs for it.

use egui::{Vec2, vec2};
use graph_compiler::node::Kind;

use super::scene::NODE_WIDTH;

#[derive(Clone, Copy)]
pub enum Picture {
    /// Whatever suits the one output.
    Port,
    Meter,
    Landscape,
    Chord,
    Grains,
    Points,
    Polynomial,
}

impl Picture {
    pub fn of(kind: &Kind) -> Option<Self> {
        match kind.name {
            "Meter" => Some(Self::Meter),
            "LandscapeView" => Some(Self::Landscape),
            "ChordView" => Some(Self::Chord),
            "GrainView" => Some(Self::Grains),
            "PointsFile" => Some(Self::Points),
            "Polynomial" => Some(Self::Polynomial),
            _ => (kind.family == "Display").then_some(Self::Port),
        }
    }

    pub fn size(self) -> Vec2 {
        match self {
            Self::Port => vec2(NODE_WIDTH, 96.0),
            Self::Meter => vec2(NODE_WIDTH, 30.0),
            Self::Landscape => vec2(900.0, 330.0),
            Self::Chord => vec2(900.0, 340.0),
            Self::Grains => vec2(900.0, 240.0),
            Self::Points => vec2(260.0, 250.0),
            Self::Polynomial => vec2(640.0, 320.0),
        }
    }
}
