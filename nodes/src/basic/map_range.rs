use graph_compiler::node::step::*;

use crate::dsp::math::{exp2, log2};

choices! {
    pub enum Spacing { Linear, Exponential }
}

declare_stepped! {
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

impl Stepped for MapRange {
    const DESCRIPTION: Description = Description::PLAIN.can_rest();

    type State<S: Simd> = ();

    #[inline(always)]
    fn step<S: Simd>(_: &mut (), _: &Context<S>, inputs: Inputs<S>) -> Outputs<S> {
        let Inputs { out_min: from, out_max: to, .. } = inputs;
        let (offset, width) = (inputs.r#in - inputs.in_min, inputs.in_max - inputs.in_min);
        let along = width.abs().exceeds(1e-12).select(offset / width, offset.exceeds(0.0).select(1.0, 0.0));
        let along = inputs.clamp.select(along.max(0.0).min(1.0), along);
        let (mut mapped, is_exponential) =
            (from.lerp(to, along), inputs.curve.is(Spacing::Exponential) & (from * to).exceeds(0.0));
        if is_exponential.any() {
            // Counting from the nearer end makes both ends exact.
            let is_upper = along.exceeds(0.5);
            let octaves = (to / from).map(log2) * is_upper.select(along - 1.0, along);
            mapped = is_exponential.select(is_upper.select(to, from) * octaves.map(exp2), mapped);
        }
        Outputs { out: mapped.max(f32::MIN).min(f32::MAX) }
    }
}
