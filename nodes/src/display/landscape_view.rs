use graph_compiler::node::*;

use crate::knobs::share;

declare! {
    /// Shows an ecosystem: its three fields, its agents with their trails, and the phases of its rhythms.
    LandscapeView in "Display" draws Landscape;
    inputs {
        /// From Roughness.
        roughness: Spectrum,
        /// From Harmonicity.
        harmonicity: Spectrum,
        /// From Consonance.
        consonance: Spectrum,
        /// From a Population or Conductor.
        agents: Spectrum,
        /// From NeuralRhythms.
        rhythms: Control = share(0.0).array(),
    }
    outputs {
        /// The same, unchanged.
        roughness_out: Spectrum = Knob::PLAIN.folded(),
        /// The same, unchanged.
        harmonicity_out: Spectrum = Knob::PLAIN.folded(),
        /// The same, unchanged.
        consonance_out: Spectrum = Knob::PLAIN.folded(),
        /// The same, unchanged.
        agents_out: Spectrum = Knob::PLAIN.folded(),
        /// The same, unchanged.
        rhythms_out: Control = Knob::PLAIN.folded().array(),
    }
}

#[derive(Default)]
pub struct LandscapeView;

impl Node for LandscapeView {
    fn process(&mut self, _: &Block, inputs: Inputs, outputs: Outputs, _: &Options) {
        outputs.roughness_out.copy_from(inputs.roughness);
        outputs.harmonicity_out.copy_from(inputs.harmonicity);
        outputs.consonance_out.copy_from(inputs.consonance);
        outputs.agents_out.copy_from(inputs.agents);
        outputs.rhythms_out.copy_from(inputs.rhythms);
    }
}
