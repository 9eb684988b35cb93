//! The cost of a change, counted as the inputs and paths that the engine works out in full.

use super::controller::Controller;
use crate::compile::Compiler;
use crate::engine::calls::LONGEST_ROW;
use crate::engine::work_count::WORK;
use crate::engine::{Cue, Engine, Score};
use crate::node::*;
use crate::patch::{Patch, PortRef};
use crate::registry::Registry;

declare! {
    /// Gives its level.
    Level in "Test";
    inputs {
        /// The level.
        level: Control = knob(1.0).within(0.0, 1.0),
    }
    outputs {
        /// The level.
        out: Control,
    }
}

#[derive(Default)]
struct Level;

impl Node for Level {
    fn process(&mut self, _: &Block, inputs: Inputs, outputs: Outputs, _: &Options) {
        outputs.out.copy_from(inputs.level);
    }
}

const BLOCKS: usize = 750;
const DIAL: Dial = Dial::Controller { channel: Some(0), source: ControllerId::Cc(1) };

/// The work of a second of many nodes, one of which is muted. `turn` may move the first one's knob before each block.
fn work(nodes: usize, turn: impl Fn(usize, &mut Controller) -> Option<Cue>) -> usize {
    let each = |write: fn(usize) -> String| (0..nodes).map(write).collect::<String>();
    let text = format!(
        r#"(format: 1, nodes: {{{} "out": (kind: "Output")}}, cables: [{}], mappings: [(cc: 1, to: "n0.level", takeover: false)])"#,
        each(|node| format!(r#""n{node}": (kind: "Level"),"#)),
        each(|node| format!(r#"(from: "n{node}.out", to: "out.left", weight: {}),"#, u8::from(node != 1))),
    );
    let mut registry = Registry::new();
    registry.add::<Level>();
    let program = Compiler::new(&registry).compile(&Patch::parse(&text).unwrap()).unwrap();
    let (mut engine, mut controller) = Engine::new(program, 48_000);
    let mut frames = [[0.0; 2]; BLOCK_FRAMES];
    engine.render(&mut frames, &mut Score::default());
    WORK.set(0);
    for block in 0..BLOCKS {
        let cue = turn(block, &mut controller);
        engine.render(&mut frames, &mut Score::new(cue.map(|cue| (0, cue))));
    }
    WORK.get()
}

/// A knob value that changes in every block.
fn sweep(block: usize) -> f32 {
    (1 + block % 127) as f32 / 128.0
}

#[test]
fn a_moving_knob_costs_the_same_in_a_patch_of_any_size() {
    let routes: [fn(usize, &mut Controller) -> Option<Cue>; 2] = [
        |block, _| Some(Cue::Move(DIAL, sweep(block))),
        |block, controller| {
            assert!(controller.turn(&PortRef::new("n0", "level"), sweep(block)));
            None
        },
    ];
    for turn in routes {
        for nodes in [250, 1000] {
            let extra = work(nodes, turn) - work(nodes, |_, _| None);
            // The knob in each block, and its row, listed and filled, once in each glide of 12 blocks.
            assert!((BLOCKS..=BLOCKS + BLOCKS.div_ceil(12) * 2 * LONGEST_ROW).contains(&extra), "{extra}");
        }
    }
}

#[test]
fn a_knob_that_has_stopped_or_is_sent_the_same_value_costs_nothing() {
    let idle = work(250, |_, _| None);
    assert_eq!(work(250, |_, _| Some(Cue::Move(DIAL, 1.0))), idle);
    let once = work(250, |block, _| (block == 0).then_some(Cue::Move(DIAL, 0.5)));
    assert!((12..=12 + 2 * 2 * LONGEST_ROW).contains(&(once - idle)), "{once} against {idle}");
}
