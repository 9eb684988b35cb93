use graph_compiler::node::*;

use crate::dsp::filter::svf::{Response, Svf, Tuning};
use crate::dsp::math::gain_of_decibels;
use crate::knobs::share;

declare! {
    /// The dip that the outer ear makes, a little lower on the left than on the right.
    PinnaNotch in "Mirror7";
    inputs {
        /// The sound.
        left: Signal,
        /// If unpatched, the same as the left.
        right: Option<Signal>,
        /// How deep the dip is at its centre.
        depth: Control = knob(12.0).within(0.0, 24.0).unit(Unit::Decibels),
        /// Halfway between the two ears' dips.
        centre: Control = knob(7800.0).within(3000.0, 14_000.0).hz(),
        /// At 1 each is 1,100 Hz from there.
        width: Control = share(1.0),
    }
    outputs {
        /// The left channel.
        left_out: Signal,
        /// The right channel.
        right_out: Signal,
    }
}

const Q: f32 = 5.0;

#[derive(Default)]
pub struct PinnaNotch {
    filters: [Svf; 2],
}

impl Node for PinnaNotch {
    const DESCRIPTION: Description = Description::PLAIN.runs_by_frame();

    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, _: &Options) {
        let cuts = inputs.depth.map(|decibels| 1.0 - gain_of_decibels(-decibels));
        let ears = [
            (inputs.left, outputs.left_out, -1100.0),
            (inputs.right.unwrap_or(inputs.left), outputs.right_out, 1100.0),
        ];
        for (filter, (dry, out, offset_hz)) in self.filters.iter_mut().zip(ears) {
            let tunings = inputs.centre.map_with(inputs.width, |hz, width| {
                Tuning::new((hz + offset_hz * width) / block.sample_rate_hz, Q)
            });
            for frame in block.live_frames() {
                out[frame] =
                    dry[frame] - cuts[frame] * filter.tick(dry[frame], tunings[frame], Response::Bandpass);
            }
        }
    }
}
