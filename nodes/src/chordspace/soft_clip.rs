use graph_compiler::node::*;

use crate::dsp::math::tanh;
use crate::dsp::resampling::oversampler::Oversampler;
use crate::dsp::simd::Vectors;

declare! {
    /// Rounds off peaks with a tanh curve, which adds odd harmonics. It has no delay, unless it oversamples.
    SoftClip in "ChordSpace";
    inputs {
        /// The sound.
        left: Signal,
        /// If unpatched, the same as the left.
        right: Option<Signal>,
        /// The gain of a quiet sound.
        drive: Control = knob(1.0).within(0.1, 30.0).unit(Unit::Gain).log(),
        /// The level that it nears and never passes.
        ceiling: Control = knob(1.0).within(0.01, 1.0).unit(Unit::Gain).log(),
    }
    outputs {
        /// The left channel.
        left_out: Signal,
        /// The right channel.
        right_out: Signal,
    }
    options {
        /// Runs it at 16 times the rate, so that it does not alias. It is then 31 frames late, and a sharp edge overshoots the ceiling.
        oversample: bool = false,
    }
}

#[derive(Default)]
pub struct SoftClip {
    vectors: Vectors,
    /// One for each side, if it oversamples.
    oversamplers: Vec<Oversampler>,
}

fn oversampler_count(setup: &Setup) -> usize {
    if setup.option("oversample") { 2 } else { 0 }
}

impl Node for SoftClip {
    const DESCRIPTION: Description = Description::PLAIN.can_rest().runs_by_frame();

    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, options: &Options) {
        let sides =
            [(inputs.left, outputs.left_out), (inputs.right.unwrap_or(inputs.left), outputs.right_out)];
        let (drives, ceilings) = (inputs.drive.samples(), inputs.ceiling.samples());
        let frames = block.live_frames().start..block.live_frames().end.min(BLOCK_FRAMES);
        fearless_simd::dispatch!(self.vectors.0, simd => for (side, (input, out)) in sides.into_iter().enumerate() {
            let Some(oversampler) = self.oversamplers.get_mut(side).filter(|_| options.oversample) else {
                for frame in frames.clone() {
                    out[frame] = clipped(input[frame], drives[frame], ceilings[frame]);
                }
                continue;
            };
            for frame in frames.clone() {
                let (drive, ceiling) = (drives[frame], ceilings[frame]);
                [_, out[frame]] = oversampler.tick(simd, input[frame], #[inline(always)] |samples| {
                    samples.map(#[inline(always)] |sample| clipped(sample, drive, ceiling))
                });
            }
        });
    }

    fn storage_bytes(setup: &Setup) -> usize {
        oversampler_count(setup) * size_of::<Oversampler>()
    }

    fn new(setup: &Setup) -> Self {
        Self {
            oversamplers: resident::filled(Oversampler::default(), oversampler_count(setup)),
            ..Self::default()
        }
    }

    fn reset(&mut self) {
        self.oversamplers.fill_with(Oversampler::default);
    }
}

#[inline(always)]
fn clipped(sample: f32, drive: f32, ceiling: f32) -> f32 {
    let ceiling = ceiling.max(1e-9);
    ceiling * tanh(sample * drive / ceiling)
}
