use graph_compiler::node::*;

use crate::dsp::analysis::field::Sampler;
use crate::knobs::pitch;

declare! {
    /// The value of a field at one pitch.
    FieldSampler in "Conchordal";
    inputs {
        /// Any spectrum. A partial falls to 0 a semitone either way.
        field: Spectrum,
        /// Where to read it.
        pitch: Control = pitch(440.0),
    }
    outputs {
        /// The value there; 0 beyond the ends of the field.
        out: Control,
    }
}

#[derive(Default)]
pub struct FieldSampler;

impl Node for FieldSampler {
    fn process(&mut self, _: &Block, inputs: Inputs, outputs: Outputs, _: &Options) {
        outputs.out.set(Sampler::new(inputs.field).at(inputs.pitch.latest().max(1e-3).log2()).unwrap_or(0.0));
    }
}
