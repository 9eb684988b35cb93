use graph_compiler::node::*;

use crate::dsp::filter::svf::{HalfAngle, Section, Svf};
use crate::dsp::math::gain_of_decibels;
use crate::dsp::simd::{Vectors, vectorised};

const GAIN: Knob = knob(0.0).within(-24.0, 24.0).unit(Unit::Decibels);

declare! {
    /// A low shelf, a bell and a high shelf. It does the same to a Spectrum, so that a chord is judged as it is heard.
    Equalizer in "ChordSpace" draws EqualizerResponse;
    inputs {
        /// The sound.
        left: Signal,
        /// If unpatched, the same as the left.
        right: Option<Signal>,
        /// The sound's partials.
        spectrum_in: Spectrum,
        /// The gain below `low_freq`.
        low_gain: Control = GAIN,
        /// Where half of that gain is reached.
        low_freq: Control = knob(120.0).within(20.0, 2000.0).hz().folded(),
        /// The gain at `mid_freq`.
        mid_gain: Control = GAIN,
        /// The centre of the bell.
        mid_freq: Control = knob(1000.0).within(40.0, 16_000.0).hz(),
        /// Higher is narrower.
        mid_q: Control = knob(0.8).within(0.1, 20.0).log().folded(),
        /// The gain above `high_freq`.
        high_gain: Control = GAIN,
        /// Where half of that gain is reached.
        high_freq: Control = knob(4000.0).within(500.0, 18_000.0).hz().folded(),
    }
    outputs {
        /// The left channel.
        left_out: Signal,
        /// The right channel.
        right_out: Signal,
        /// The partials, with the same gains.
        spectrum_out: Spectrum,
    }
}

#[derive(Default)]
pub struct Equalizer {
    vectors: Vectors,
    filters: [[Svf; 3]; 2],
}

impl Node for Equalizer {
    const DESCRIPTION: Description = Description::PLAIN.can_rest().runs_by_frame();

    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, _: &Options) {
        let (frame_s, mid_q) = (block.sample_rate_hz.recip(), inputs.mid_q.latest());
        let gain = |decibels: f32| gain_of_decibels(decibels.clamp(-120.0, 120.0));
        let bands = [
            inputs
                .low_freq
                .map_with(inputs.low_gain, |hz, decibels| Section::low_shelf(hz * frame_s, gain(decibels))),
            inputs
                .mid_freq
                .map_with(inputs.mid_gain, |hz, decibels| Section::bell(hz * frame_s, mid_q, gain(decibels))),
            inputs
                .high_freq
                .map_with(inputs.high_gain, |hz, decibels| Section::high_shelf(hz * frame_s, gain(decibels))),
        ];
        let (dry, mut filters) = ([inputs.left, inputs.right.unwrap_or(inputs.left)], self.filters);
        for frame in block.live_frames() {
            [outputs.left_out[frame], outputs.right_out[frame]] = [0, 1].map(|side| {
                let stages = filters[side].iter_mut().zip(&bands);
                stages.fold(dry[side][frame], |sample, (filter, band)| filter.shape(sample, &band[frame]))
            });
        }
        self.filters = filters;
        outputs.spectrum_out.copy_from(inputs.spectrum_in);
        let [low, mid, high] = bands.each_ref().map(|band| band[BLOCK_FRAMES - 1]);
        vectorised!(self.vectors, {
            for (amplitude, hz) in
                outputs.spectrum_out.amplitudes_mut().iter_mut().zip(inputs.spectrum_in.hz())
            {
                let angle = HalfAngle::of(hz * frame_s);
                *amplitude *= (low.power_at(angle) * mid.power_at(angle) * high.power_at(angle)).sqrt();
            }
        });
    }
}
