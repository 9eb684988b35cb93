use graph_compiler::node::*;

use crate::dsp::math::one_pole_share;

declare! {
    /// Follows the peak level of a sound.
    EnvelopeFollower in "Basic";
    inputs {
        /// The sound.
        r#in: Signal,
        /// The time to cover 63% of a rise.
        attack: Control = knob(0.005).within(0.0, 10.0).seconds(),
        /// The time to cover 63% of a fall.
        release: Control = knob(0.1).within(0.0, 10.0).seconds(),
    }
    outputs {
        /// Its level.
        out: Control = Knob::PLAIN.unit(Unit::Gain),
    }
}

#[derive(Default)]
pub struct EnvelopeFollower {
    // A slow follower's steps are too small for an f32 to accumulate.
    peak: f64,
    level: f64,
}

impl Node for EnvelopeFollower {
    const DESCRIPTION: Description = Description::PLAIN.runs_by_frame();

    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, _: &Options) {
        let shares =
            |time: &Control| time.map(|seconds| f64::from(one_pole_share(seconds, block.sample_rate_hz)));
        let (rise, fall) = (shares(inputs.attack), shares(inputs.release));
        let out = outputs.out.samples_mut();
        for frame in block.live_frames() {
            // Holding the peak first lets a steady tone read as its amplitude, whatever the attack.
            self.peak = f64::from(inputs.r#in[frame].abs()).max(self.peak * (1.0 - fall[frame]));
            self.level = self.peak.min(self.level + (self.peak - self.level) * rise[frame]);
            out[frame] = self.level as f32;
        }
    }
}
