use graph_compiler::node::*;

use crate::dsp::random::WhiteNoise;
use crate::dsp::svf::{Response, Svf, Tuning};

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
    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, options: &Options) {
        let noise = outputs.noise_out;
        match inputs.noise_in {
            Some(external) => *noise = *external,
            None if options.use_internal => self.white.fill(block.seed, &mut noise[block.live_frames()]),
            None => {}
        }
        let tunings = Tuning::follow(inputs.color, inputs.filter_q, block.sample_rate_hz);
        for frame in block.live_frames() {
            noise[frame] = self.svf.tick(noise[frame], tunings[frame], options.filter_type);
        }
    }
}
