use graph_compiler::node::*;

use crate::dsp::analysis::field::Sampler;

declare! {
    /// Harmonicity less roughness: the landscape that agents live in.
    Consonance in "Conchordal";
    inputs {
        /// What attracts. The result has its points, or if it has none, those of the roughness.
        harmonicity: Spectrum,
        /// What repels.
        roughness: Spectrum,
        /// How much roughness counts.
        roughness_weight: Control = knob(1.0).within(0.0, 4.0),
    }
    outputs {
        /// From 0 to 1. Silence gives 0.5.
        field: Spectrum,
    }
}

#[derive(Default)]
pub struct Consonance;

impl Node for Consonance {
    fn process(&mut self, _: &Block, inputs: Inputs, outputs: Outputs, _: &Options) {
        let (harmonicity, roughness, weight) =
            (inputs.harmonicity, inputs.roughness, inputs.roughness_weight.latest());
        let combine = |harmonic: f32, rough: f32| ((harmonic - weight * rough).clamp(-1.0, 1.0) + 1.0) / 2.0;
        outputs.field.copy_from(if harmonicity.is_empty() { roughness } else { harmonicity });
        let values = outputs.field.amplitudes_mut().iter_mut();
        if harmonicity.is_empty() {
            values.for_each(|value| *value = combine(0.0, *value));
        } else if harmonicity.shares_grid_with(roughness) || harmonicity.hz() == roughness.hz() {
            values.zip(roughness.amplitudes()).for_each(|(value, &rough)| *value = combine(*value, rough));
        } else {
            let sampler = Sampler::new(roughness);
            values.zip(harmonicity.hz()).for_each(|(value, hz)| {
                *value = combine(*value, sampler.at(hz.max(1e-3).log2()).unwrap_or(0.0))
            });
        }
    }
}
