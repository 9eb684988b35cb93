use graph_compiler::node::batch::Batched;
use graph_compiler::node::*;

use crate::dsp::filter::svf::{Response, Svf};
use crate::dsp::filter::sweep::Sweeps;

declare! {
    /// A resonant 12 dB filter, or VCF, whose cutoff can be swept at audio rate.
    Filter in "Basic";
    inputs {
        /// The sound.
        r#in: Signal,
        /// The corner or centre frequency.
        cutoff: Control = knob(1000.0).within(10.0, 24_000.0).hz(),
        /// Resonance: 0.707 is flat, and higher values ring.
        q: Control = knob(0.707).within(0.1, 50.0).log(),
    }
    outputs {
        /// The filtered sound.
        out: Signal,
    }
    options {
        /// Which frequencies pass. The band-pass has unity gain at its centre.
        mode: Response = Response::Lowpass,
    }
}

#[derive(Default)]
pub struct Filter {
    svf: Svf,
}

impl Node for Filter {
    const DESCRIPTION: Description = Description::PLAIN.vectorised().fills_outputs().can_rest();

    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, options: &Options) {
        self.alone(block, inputs, outputs, options);
    }
}

impl Batched for Filter {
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
        sweeps.set(lane, block, self.svf, inputs.r#in, [inputs.cutoff, inputs.q], options.mode);
    }

    fn run(sweeps: &mut Sweeps, count: usize) {
        sweeps.run(count);
    }

    #[inline(always)]
    fn finish(&mut self, sweeps: &Sweeps, lane: usize, outputs: Outputs) {
        (self.svf, *outputs.out) = (sweeps.filter(lane), sweeps.sounds.0[lane]);
    }
}
