use graph_compiler::node::*;

use crate::dsp::math::lerp;

choices! {
    pub enum Spacing { Linear, Exponential }
}

declare! {
    /// Rescales a value from one range to another.
    MapRange in "Basic";
    inputs {
        /// The value.
        r#in: Control = knob(0.0).through(),
        /// The value that becomes `out_min`.
        in_min: Control = knob(0.0),
        /// The value that becomes `out_max`.
        in_max: Control = knob(1.0),
        /// One end of the new range.
        out_min: Control = knob(0.0),
        /// The other end.
        out_max: Control = knob(1.0),
    }
    outputs {
        /// The rescaled value.
        out: Control,
    }
    options {
        /// Exponential moves in equal ratios, as pitches should. It needs both ends on one side of 0.
        curve: Spacing = Spacing::Linear,
        /// Keeps the result within the new range.
        clamp: bool = true,
    }
}

#[derive(Default)]
pub struct MapRange;

impl Node for MapRange {
    const DESCRIPTION: Description = Description::PLAIN.can_rest();

    fn process(&mut self, _: &Block, inputs: Inputs, outputs: Outputs, options: &Options) {
        let Inputs { r#in: value, in_min, in_max, out_min, out_max, .. } = inputs;
        outputs.out.derive(&[value, in_min, in_max, out_min, out_max], |frame| {
            let (offset, width) = (value[frame] - in_min[frame], in_max[frame] - in_min[frame]);
            let along = if width.abs() > 1e-12 { offset / width } else { f32::from(offset > 0.0) };
            let along = if options.clamp { along.clamp(0.0, 1.0) } else { along };
            let (from, to) = (out_min[frame], out_max[frame]);
            let is_exponential = options.curve == Spacing::Exponential && from * to > 0.0;
            let mapped = if is_exponential { from * (to / from).powf(along) } else { lerp(from, to, along) };
            mapped.clamp(f32::MIN, f32::MAX)
        });
    }
}
