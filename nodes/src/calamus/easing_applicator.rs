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
        /// When `progress` falls back, starts from the value that it has reached, so that an interrupted glide does not jump. A new voice starts afresh.
        resume: bool = false,
    }
}

#[derive(Default)]
pub struct EasingApplicator {
    /// With `resume`, the last frame's progress and value, and the value that this move began at.
    last: Option<(f32, f32)>,
    resumed_from: Option<f32>,
}

impl Node for EasingApplicator {
    const DESCRIPTION: Description = Description::PLAIN.runs_by_frame();

    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, options: &Options) {
        let Inputs { start_value, end_value, progress, easing_select, .. } = inputs;
        let eased = |from: f32, frame: usize| {
            let easing = match Easing::select(easing_select[frame]) {
                Easing::Linear if !easing_select.is_patched() => options.default_easing,
                selected => selected,
            };
            lerp(from, end_value[frame], easing.apply(options.default_mode, progress[frame]))
        };
        let sources = [start_value, end_value, progress, easing_select];
        outputs.eased_value.derive(&sources, |frame| eased(start_value[frame], frame));
        if !options.resume {
            return *self = Self::default();
        }
        for frame in block.live_frames() {
            if let Some((_, reached)) = self.last.filter(|&(before, _)| progress[frame] < before) {
                self.resumed_from = Some(reached);
            }
            let value = eased(self.resumed_from.unwrap_or(start_value[frame]), frame);
            (outputs.eased_value.samples_mut()[frame], self.last) = (value, Some((progress[frame], value)));
        }
    }
}
