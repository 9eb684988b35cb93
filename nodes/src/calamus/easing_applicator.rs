use graph_compiler::node::*;

use crate::dsp::math::lerp;
use crate::dsp::modulation::easing::{Easing, Mode};
use crate::knobs::share;

declare! {
    /// Goes from one value to another along an easing curve, as in a glide.
    EasingApplicator in "Calamus";
    inputs {
        /// The value at progress 0.
        start_value: Control = knob(0.0),
        /// The value at progress 1.
        end_value: Control = knob(1.0).through(),
        /// How far along it is.
        progress: Control = share(0.0),
        /// The curve.
        easing_select: Control = selector::<Easing>(),
    }
    outputs {
        /// The value now.
        eased_value: Control,
    }
    options {
        /// Which end of the curve is gentle: the start (In), the end (Out) or both.
        default_mode: Mode = Mode::InOut,
        /// The curve while `easing_select` is unpatched and left at Linear.
        default_easing: Easing = Easing::Linear,
    }
}

#[derive(Default)]
pub struct EasingApplicator;

impl Node for EasingApplicator {
    const DESCRIPTION: Description = Description::PLAIN.runs_by_frame();

    fn process(&mut self, _: &Block, inputs: Inputs, outputs: Outputs, options: &Options) {
        let Inputs { start_value, end_value, progress, easing_select, .. } = inputs;
        outputs.eased_value.derive(&[start_value, end_value, progress, easing_select], |frame| {
            let easing = match Easing::select(easing_select[frame]) {
                Easing::Linear if !easing_select.is_patched() => options.default_easing,
                selected => selected,
            };
            lerp(start_value[frame], end_value[frame], easing.apply(options.default_mode, progress[frame]))
        });
    }
}
