//! What comes out for each level that goes in.

use super::diagram::{Diagram, Handle, Settings, graph};
use crate::basic::compressor::cut_db;
use crate::basic::shaper::curve_at;
use crate::dsp::math::lerp;

/// Both axes run from −60 to 0 dB. It leaves out the makeup gain.
pub fn compression(settings: &Settings) -> Diagram {
    let [threshold_db, knee_db, ratio] = ["threshold", "knee", "ratio"].map(|input| settings.number(input));
    let height = |x: f32| x - cut_db(60.0 * (x - 1.0) - threshold_db, knee_db, ratio) / 60.0;
    let knee = 1.0 + threshold_db / 60.0;
    let handles = vec![
        Handle { at: [knee, height(knee)], inputs: ["threshold", ""] },
        Handle { at: [1.0, height(1.0)], inputs: ["", "ratio"] },
    ];
    Diagram { curve: graph(40, height), baseline: 0.0, handles }
}

/// Both axes run from −1 to 1.
pub fn shaping(settings: &Settings) -> Diagram {
    let ([drive, mix], curve) = (
        ["drive", "mix"].map(|input| settings.number(input)),
        settings.read("shape").zip(settings.read("curve")),
    );
    let height = |x: f32| {
        let input = 2.0 * x - 1.0;
        let shaped = curve.as_ref().map_or(0.0, |(shape, custom)| curve_at(*shape, custom, input * drive));
        0.5 + 0.5 * lerp(input, shaped, mix)
    };
    let bend = 0.5 + 0.5 / (1.0 + drive.max(0.0));
    Diagram {
        curve: graph(120, height),
        baseline: 0.5,
        handles: vec![Handle { at: [bend, height(bend)], inputs: ["drive", ""] }],
    }
}
