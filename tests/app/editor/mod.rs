//! Each gesture, through the editor's input events.

mod data_files;
mod filing;
mod finding;
mod first_try;
mod grouping;
mod history;
mod input;
mod learning;
mod library;
mod looks;
mod loops;
mod panel_making;
mod panel_playing;
mod patching;
mod references;
mod samples;
mod seeing;
mod sequencing;
mod sounits;
mod typing;
mod unpacking;
mod values;

use graph_compiler::Patch;

use crate::support::Sandbox;
use crate::support::editor_harness::EditorHarness;

/// ```text
/// tone ─► amp ─► out
/// lfo    series   filter
/// ```
const BENCH: &str = r#"Patch(format: 1, nodes: {
    "tone": (kind: "Oscillator", at: (0, 0)), "amp": (kind: "Gain", at: (400, 0), set: {"gain": 0.5}), "out": (kind: "Output", at: (800, 0)),
    "lfo": (kind: "Lfo", at: (0, 250)), "series": (kind: "HarmonicGenerator", at: (400, 250)), "filter": (kind: "Filter", at: (800, 250)),
    }, cables: [(from: "tone.out", to: "amp.in"), (from: "amp.out", to: "out.left")])"#;

/// Canvas with nothing on it.
const EMPTY: egui::Pos2 = egui::pos2(560.0, 80.0);

fn editing(text: &str) -> (EditorHarness, Sandbox) {
    let sandbox = Sandbox::new();
    (EditorHarness::new(&Patch::parse(text).unwrap(), &sandbox.path("own")), sandbox)
}

fn built_in(name: &str) -> Patch {
    reedbed::registry().patches().find(|(own, _)| *own == name).unwrap().1.clone()
}
