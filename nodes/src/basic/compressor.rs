use graph_compiler::node::*;

use crate::dsp::math::{gain_of_decibels, log2, one_pole_share};

const fn decibels(default: f32, min: f32, max: f32) -> Knob {
    knob(default).within(min, max).unit(Unit::Decibels)
}

declare! {
    /// Turns a sound down while it is loud, or while another is, as a kick ducks a pad. It has no delay.
    Compressor in "Basic" draws Compression;
    inputs {
        /// The sound.
        left: Signal,
        /// If unpatched, the same as the left.
        right: Option<Signal>,
        /// If patched, the sound whose level counts.
        side_chain: Option<Signal>,
        /// The peak level above which it turns down.
        threshold: Control = decibels(-18.0, -60.0, 0.0),
        /// A rise of this many decibels above the threshold comes out as one.
        ratio: Control = knob(4.0).within(1.0, 50.0).log(),
        /// The time in which it makes 63% of a cut.
        attack: Control = knob(0.01).within(0.0, 1.0).seconds(),
        /// The time in which it undoes 63% of a cut.
        release: Control = knob(0.15).within(0.005, 5.0).seconds(),
        /// The width of the bend around the threshold.
        knee: Control = decibels(6.0, 0.0, 24.0).folded(),
        /// The gain afterwards.
        makeup: Control = decibels(0.0, 0.0, 36.0),
    }
    outputs {
        /// The left channel.
        left_out: Signal,
        /// The right channel.
        right_out: Signal,
        /// How far it has turned the sound down.
        reduction: Control = Knob::PLAIN.unit(Unit::Decibels),
    }
}

const DECIBELS_PER_DOUBLING: f32 = 6.0206;

/// How far a steady sound that is `over_db` above the threshold is turned down.
#[inline(always)]
pub fn cut_db(over_db: f32, knee_db: f32, ratio: f32) -> f32 {
    let knee_db = knee_db.max(1e-6);
    let in_knee_db = (over_db + knee_db / 2.0).clamp(0.0, knee_db);
    let bent_db = in_knee_db * in_knee_db / (2.0 * knee_db) + (over_db - knee_db / 2.0).max(0.0);
    bent_db * (1.0 - 1.0 / ratio.max(1.0))
}

#[derive(Default)]
pub struct Compressor {
    /// The cut that the latest peak asks for, and the cut that follows it.
    wanted_db: f32,
    cut_db: f32,
}

impl Node for Compressor {
    const DESCRIPTION: Description = Description::PLAIN.runs_by_frame();

    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, _: &Options) {
        let (left, right) = (inputs.left, inputs.right.unwrap_or(inputs.left));
        let [attack, release] = [inputs.attack, inputs.release]
            .map(|time| time.map(|seconds| one_pole_share(seconds, block.sample_rate_hz)));
        let reduction = outputs.reduction.samples_mut();
        for frame in block.live_frames() {
            let peak =
                inputs.side_chain.map_or(left[frame].abs().max(right[frame].abs()), |key| key[frame].abs());
            let over_db = DECIBELS_PER_DOUBLING * log2(peak.max(1e-9)) - inputs.threshold[frame];
            let cut_db = cut_db(over_db, inputs.knee[frame], inputs.ratio[frame]);
            self.wanted_db = cut_db.max(self.wanted_db + (cut_db - self.wanted_db) * release[frame]);
            self.cut_db += (self.wanted_db - self.cut_db) * attack[frame];
            let gain = gain_of_decibels(inputs.makeup[frame] - self.cut_db);
            (outputs.left_out[frame], outputs.right_out[frame]) = (left[frame] * gain, right[frame] * gain);
            reduction[frame] = self.cut_db;
        }
    }
}
