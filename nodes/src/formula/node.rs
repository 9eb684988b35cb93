use graph_compiler::node::*;

use super::machine::Input;
use super::state::State;
use super::text::{Text, program};

declare! {
    /// Works out your own lines of `name = expression` in every frame. A name that is read before it is assigned has its value from the frame before, so `out = a + 0.5 * out` is a filter.
    Formula in "Basic";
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
    pub(super) state: State,
}

impl Node for Formula {
    const DESCRIPTION: Description = Description::PLAIN.vectorised();

    #[inline(always)]
    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, _: &Options) {
        let inputs = inputs.all().map(|control| Input {
            frames: control.samples().as_chunks().0.try_into().expect("a block"),
            is_steady: control.steady().is_some(),
        });
        let mut outputs = [outputs.out, outputs.out2];
        let frames =
            outputs.each_mut().map(|own| own.samples_mut().as_chunks_mut().0.try_into().expect("a block"));
        let steady = self.state.run(block.seed, &inputs, frames, block.live_frames().start);
        for (output, value) in outputs.into_iter().zip(steady) {
            value.into_iter().for_each(|value| output.set(value));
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

impl Formula {
    /// Renders only `frame`, and reads no other of the inputs.
    #[allow(dead_code)]
    #[inline(always)]
    pub(super) fn process_frame(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, frame: usize) {
        let inputs = inputs.all();
        let [out, out2] = self.state.run_frame(block.seed, |input| inputs[input][frame], frame);
        (outputs.out.samples_mut()[frame], outputs.out2.samples_mut()[frame]) = (out, out2);
    }
}

impl<'a> Inputs<'a> {
    #[inline(always)]
    fn all(&self) -> [&'a Control; 8] {
        [self.a, self.b, self.c, self.d, self.e, self.f, self.g, self.h]
    }
}
