use fearless_simd::Level;
use graph_compiler::node::in_lanes::{InLanes, LaneReport, Ports};
use graph_compiler::node::*;

use super::lanes::Together;
use super::state::State;
use super::text::{Text, program};
use crate::dsp::simd::Vectors;

declare! {
    /// Works out your own lines of `name = expression` in every frame. A name that is read before it is assigned has its value from the frame before, so `out = a + 0.5 * out` is a filter.
    Formula in "Basic" draws Script;
    inputs {
        /// The formula's `a`.
        a: Control = knob(0.0).through(),
        /// The formula's `b`.
        b: Control = knob(0.0),
        /// The formula's `c`.
        c: Control = knob(0.0),
        /// The formula's `d`.
        d: Control = knob(0.0),
        /// The formula's `e`.
        e: Control = knob(0.0).folded(),
        /// The formula's `f`.
        f: Control = knob(0.0).folded(),
        /// The formula's `g`.
        g: Control = knob(0.0).folded(),
        /// The formula's `h`.
        h: Control = knob(0.0).folded(),
    }
    outputs {
        /// What the formula assigns to `out`.
        out: Control,
        /// What it assigns to `out2`.
        out2: Control,
    }
    options {
        /// It can use `+ - * / % ^`, comparisons, `x ? y : z`, `pi`, the sample rate `sr`, `noise()`, `delay(x, frames)`, and functions such as `sin`, `tanh`, `exp`, `abs`, `clamp` and `mix`.
        text: Text = Text::default(),
    }
}

#[derive(Default)]
pub struct Formula {
    state: State,
}

impl Node for Formula {
    const DESCRIPTION: Description = Description::PLAIN.vectorised().runs_by_frame();

    #[inline(always)]
    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, _: &Options) {
        let (inputs, mut outputs, live) = (inputs.all(), [outputs.out, outputs.out2], block.live_frames());
        let steady = if live.len() == 1 {
            self.state.run_frame(block.seed, |input| inputs[input][live.start], live.start).map(Some)
        } else {
            let inputs = inputs
                .map(|input| &input.samples().as_chunks().0[..input.steady().map_or(BLOCK_FRAMES, |_| 1)]);
            let frames = outputs.each_mut().map(|own| own.samples_mut().as_chunks_mut().0);
            self.state.run(block.seed, &inputs, frames, live.start)
        };
        for (output, value) in outputs.into_iter().zip(steady) {
            match (value, output[live.start]) {
                (Some(value), _) => output.set(value),
                (None, first) => output.samples_mut()[..live.start].fill(first),
            }
        }
    }

    fn is_ringing(&self) -> bool {
        self.state.is_ringing()
    }

    fn storage_bytes(setup: &Setup) -> usize {
        State::storage_bytes(&program(setup), setup.sample_rate_hz)
    }

    fn table_key(setup: &Setup) -> u64 {
        setup.options_key()
    }

    fn new(setup: &Setup) -> Self {
        Self { state: State::new(program(setup), setup.sample_rate_hz) }
    }

    fn reset(&mut self) {
        self.state.reset();
    }

    fn carry_over(&mut self, old: &mut Self) {
        self.state.carry_over(&mut old.state);
    }
}

impl InLanes for Formula {
    const FEWEST_LANES: usize = 3;

    type Together = Together;

    fn together(options: &Options) -> Together {
        Together::new(options.text.program.clone())
    }

    fn load(&mut self, together: &mut Together, lane: usize, seed: u64) {
        together.load(&mut self.state, lane, seed);
    }

    fn run(level: Level, together: &mut Together, ports: &mut Ports) -> LaneReport {
        together.run(Vectors(level), ports)
    }

    fn store(&mut self, together: &mut Together, lane: usize) {
        together.store(&mut self.state, lane);
    }
}

impl<'a> Inputs<'a> {
    #[inline(always)]
    fn all(&self) -> [&'a Control; 8] {
        [self.a, self.b, self.c, self.d, self.e, self.f, self.g, self.h]
    }
}
