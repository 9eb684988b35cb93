use graph_compiler::node::batch::Batched;
use graph_compiler::node::*;

use crate::dsp::filter::svf::{Response, Svf};
use crate::dsp::filter::sweep::Sweeps;
use crate::dsp::random::WhiteNoise;

declare! {
    /// Coloured noise, from dark breath to a hiss.
    NoiseColorFilter in "Calamus";
    inputs {
        /// A source to use in place of its own white noise.
        noise_in: Option<Signal> = Knob::PLAIN.folded(),
        /// The filter's cutoff: 100 Hz is a rumble, 2 kHz a "sh" and 8 kHz an "s".
        color: Control = knob(2000.0).within(100.0, 12_000.0).hz(),
        /// The filter's resonance.
        filter_q: Control = knob(1.0).within(0.5, 10.0).log(),
    }
    outputs {
        /// The noise.
        noise_out: Signal,
    }
    options {
        /// Which side of `color` passes.
        filter_type: Response = Response::Highpass,
        /// Makes white noise while `noise_in` is unpatched.
        use_internal: bool = true,
    }
}

#[derive(Default)]
pub struct NoiseColorFilter {
    white: WhiteNoise,
    svf: Svf,
}

impl Node for NoiseColorFilter {
    const DESCRIPTION: Description = Description::PLAIN.vectorised().fills_outputs().can_rest();

    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, options: &Options) {
        self.alone(block, inputs, outputs, options);
    }
}

impl Batched for NoiseColorFilter {
    type Lanes = Sweeps;

    #[inline(always)]
    fn prepare(
        &mut self,
        block: &Block,
        inputs: Inputs,
        options: &Options,
        sweeps: &mut Sweeps,
        lane: usize,
    ) {
        let noise = inputs.noise_in.unwrap_or(&[0.0; BLOCK_FRAMES]);
        sweeps.set(lane, block, self.svf, noise, [inputs.color, inputs.filter_q], options.filter_type);
        if inputs.noise_in.is_none() && options.use_internal {
            self.white.fill_live(block, &mut sweeps.sounds.0[lane]);
        }
    }

    fn run(sweeps: &mut Sweeps, count: usize) {
        sweeps.run(count);
    }

    #[inline(always)]
    fn finish(&mut self, sweeps: &Sweeps, lane: usize, outputs: Outputs) {
        (self.svf, *outputs.noise_out) = (sweeps.filter(lane), sweeps.sounds.0[lane]);
    }
}
