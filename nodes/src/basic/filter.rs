use graph_compiler::node::*;

use crate::dsp::svf::{Response, Svf, Tuning};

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
    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, options: &Options) {
        let tunings = Tuning::follow(inputs.cutoff, inputs.q, block.sample_rate_hz);
        for frame in block.live_frames() {
            outputs.out[frame] = self.svf.tick(inputs.r#in[frame], tunings[frame], options.mode);
        }
    }
}
