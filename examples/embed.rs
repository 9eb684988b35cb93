//! Embeds the engine, adds a node of our own, and edits the patch while it plays: `cargo run --example embed`.

use graph_compiler::node::*;
use graph_compiler::{Compiler, Diagnostics, Engine, Patch, Score};

declare! {
    /// Turns whatever passes a level back on itself.
    Fold in "Example";
    inputs {
        /// The sound.
        r#in: Signal,
        /// Where it turns back.
        level: Control = knob(1.0).within(0.0, 1.0),
    }
    outputs {
        /// The folded sound.
        out: Signal,
    }
}

#[derive(Default)]
pub struct Fold;

impl Node for Fold {
    fn process(&mut self, _: &Block, inputs: Inputs, outputs: Outputs, _: &Options) {
        for frame in FRAMES {
            let (sample, level) = (inputs.r#in[frame], inputs.level[frame]);
            outputs.out[frame] = 2.0 * sample.min(level).max(-level) - sample;
        }
    }
}

const PATCH: &str = r#"Patch(
    format: 1,
    nodes: {"tone": (kind: "Oscillator"), "fold": (kind: "Fold"), "out": (kind: "Output")},
    cables: [(from: "tone.out", to: "fold.in"), (from: "fold.out", to: "out.left")],
)"#;

/// The peak before and after an edit.
fn play() -> Result<[f32; 2], Diagnostics> {
    let mut registry = reedbed_nodes::registry();
    registry.add::<Fold>();
    let (compiler, mut patch) = (Compiler::new(&registry), Patch::parse(PATCH)?);
    // The engine belongs on an audio thread, and the controller on any other.
    let (mut engine, mut controller) = Engine::new(compiler.compile(&patch)?, 48_000);
    let mut peak_after_a_moment = || {
        let mut frames = [[0.0; 2]; 4800];
        engine.render(&mut frames, &mut Score::default());
        frames[2400..].iter().fold(0f32, |peak, [left, _]| peak.max(*left))
    };
    let before = peak_after_a_moment();
    patch.nodes["fold"].set.insert("level".into(), 0.6.into());
    controller.update(compiler.compile(&patch)?);
    Ok([before, peak_after_a_moment()])
}

fn main() -> Result<(), Diagnostics> {
    let [before, after] = play()?;
    println!("The peak was {before:.2}, and is {after:.2} now.");
    Ok(())
}

#[test]
fn the_edit_folds_the_sine() {
    let [before, after] = play().unwrap();
    assert!((before - 1.0).abs() < 0.01 && (after - 0.6).abs() < 0.01, "{before}, {after}");
}
